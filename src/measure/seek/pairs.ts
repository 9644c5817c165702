// Chooses the blocks between which seeks are timed.
import { round } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import type { Lab } from '../lab.js';
import type { Pair } from './timer.js';

const ATTEMPTS = 24;
/** Against the error in distance, as a share of that distance. */
const COST_OF_HEAD_SWITCH = 0.1;
const COST_OF_UNMAPPED = 0.15;
const MOST_TRACKS_SEARCHED = 4096;
/** Cylinders from timing do not line up exactly, since surfaces differ in track pitch. */
const ABOUT_SAME_CYLINDER = 1.5;

export interface Span {
  pair: Pair;
  distance: number;
}

/** A random pair about this far apart, on one surface if possible. Distance 0 asks for adjacent tracks. */
export function pairAt(lab: Lab, layout: Layout, wanted: number): Span | undefined {
  let best: (Span & { cost: number }) | undefined;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const from = layout.lbaNear(
      layout.lowestCylinder + lab.random.next() * Math.max(layout.strokeCylinders - wanted, 0),
    );
    const start = layout.locate(from);
    // Along a band, the next tracks are the nearest; further off, only a search finds the cylinder.
    const alongBand = from - start.sector + Math.round((Math.max(wanted, 1) + 0.5) * start.sectorsPerTrack);
    for (const lba of [alongBand, layout.lbaNear(start.cylinder + wanted)]) {
      const to = Math.min(lba, layout.endLba - 1);
      const end = layout.locate(to);
      const distance = round(Math.abs(end.cylinder - start.cylinder), 2);
      const cost =
        Math.abs(distance - wanted) / (wanted + 1) +
        (start.head === end.head ? 0 : COST_OF_HEAD_SWITCH) +
        (start.mapped && end.mapped ? 0 : COST_OF_UNMAPPED);
      const isUsable = distance > 0 && layout.isPlaced(from) && layout.isPlaced(to);
      if (isUsable && (!best || cost < best.cost)) best = { cost, distance, pair: [from, to] };
    }
  }
  return best;
}

/** A random block, and one in its cylinder on another surface. Undefined where the map shows none. */
export function headSwitchPair(lab: Lab, layout: Layout): Pair | undefined {
  const fromLba = lab.randomLba();
  const from = layout.locate(fromLba);
  const isAcross = (lba: number): boolean => {
    const { head, cylinder, mapped } = layout.locate(lba);
    const areNumbered = Number.isInteger(cylinder) && Number.isInteger(from.cylinder);
    const isSameCylinder = areNumbered
      ? cylinder === from.cylinder
      : Math.abs(cylinder - from.cylinder) < ABOUT_SAME_CYLINDER;
    return mapped && head !== from.head && isSameCylinder;
  };
  if (!from.mapped) return undefined;
  let lba = fromLba;
  for (let track = 0; track < MOST_TRACKS_SEARCHED && layout.covers(lba); track++) {
    if (isAcross(lba)) return [fromLba, lba];
    lba += layout.locate(lba).contiguous;
  }
  const far = layout.lbaNear(from.cylinder, from.head === 0 ? 1 : 0);
  return isAcross(far) ? [fromLba, far] : undefined;
}
