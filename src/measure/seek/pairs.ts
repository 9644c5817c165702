// Chooses the blocks between which seeks are timed. The layout is that of one actuator.
import { round } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import { randomBlock } from '../../profile/ranges.js';
import type { Random } from '../../random.js';
import type { Pair } from './timer.js';

const ATTEMPTS = 24;
/** A pair is judged by its error in distance, as a share of that distance. These count as so much error. */
const COST = { negligible: 0.01, headSwitch: 0.1, unmapped: 0.15 };
/** Unmapped tracks are placed only to about a band, which is too rough for seeks over less of the stroke. */
const LEAST_UNMAPPED_SHARE = 0.01;
/** Cylinders from timing do not line up exactly, since surfaces differ in track pitch. */
const ABOUT_SAME_CYLINDER = 1.5;

export interface Span {
  pair: Pair;
  cylinders: [from: number, to: number];
  distance: number;
}

/**
 * A random pair about this far apart, on one surface if possible. Distance 0 asks for adjacent tracks.
 * `within` narrows where it lies, from 0 as far out as it fits to 1 as far in.
 */
export function pairAt(
  random: Random,
  layout: Layout,
  wanted: number,
  within: readonly [number, number] = [0, 1],
): Span | undefined {
  const room = Math.max(layout.strokeCylinders - wanted, 0);
  let best: Span | undefined;
  let leastCost = Number.POSITIVE_INFINITY;
  for (let attempt = 0; attempt < ATTEMPTS && leastCost > COST.negligible; attempt++) {
    const share = within[0] + random.next() * (within[1] - within[0]);
    const from = layout.lbaNear(layout.lowestCylinder + share * room);
    const start = layout.locate(from);
    // Along a band, the next tracks are the nearest; further off, only a search finds the cylinder.
    const alongBand = from - start.sector + Math.round((Math.max(wanted, 1) + 0.5) * start.sectorsPerTrack);
    for (const lba of [alongBand, layout.lbaNear(start.cylinder + wanted)]) {
      const to = Math.min(lba, layout.endLba - 1);
      const end = layout.locate(to);
      const distance = round(Math.abs(end.cylinder - start.cylinder), 2);
      const cost =
        Math.abs(distance - wanted) / (wanted + 1) +
        (start.head === end.head ? 0 : COST.headSwitch) +
        (start.mapped && end.mapped ? 0 : COST.unmapped);
      if (!(start.mapped && end.mapped) && distance < LEAST_UNMAPPED_SHARE * layout.strokeCylinders) continue;
      if (cost >= leastCost || distance === 0 || !layout.isPlaced(from) || !layout.isPlaced(to)) continue;
      best = { pair: [from, to], cylinders: [start.cylinder, end.cylinder], distance };
      leastCost = cost;
    }
  }
  return best;
}

/** A random block, and one in its cylinder on another surface. Undefined where the map shows none. */
export function headSwitchPair(random: Random, layout: Layout): Pair | undefined {
  const fromLba = randomBlock(random, layout.placedRanges);
  const from = layout.locate(fromLba);
  const isAcross = (lba: number): boolean => {
    const { head, cylinder, mapped } = layout.locate(lba);
    const areNumbered = Number.isInteger(cylinder) && Number.isInteger(from.cylinder);
    const isSameCylinder = Math.abs(cylinder - from.cylinder) < (areNumbered ? 1 : ABOUT_SAME_CYLINDER);
    return mapped && head !== from.head && isSameCylinder;
  };
  if (!from.mapped) return undefined;
  const far = [from.head + 1, from.head - 1]
    .map((head) => layout.lbaNear(from.cylinder, head))
    .find(isAcross);
  return far === undefined ? undefined : [fromLba, far];
}
