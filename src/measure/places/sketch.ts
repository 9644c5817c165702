import { median } from 'simple-statistics';
import { times } from '../../numbers.js';
import type { BlockRange, MappingMethod } from '../../profile/schema.js';
import { MS_PER_SECOND } from '../../units.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { filler, type Stretch } from '../mapping/draft.js';
import { followRamp } from '../mapping/ramp.js';

const PIECES = 12;
/** Surfaces differ in density, so a piece takes the median of several tracks where there is time. */
const TRACKS_PER_PIECE = 3;
const AMPLE_MS = 45 * MS_PER_SECOND;
const ATTEMPTS_PER_TRACK = 3;
/** A shorter part of a track gives its size too roughly. */
const SHORTEST_SPAN_TURNS = 0.15;

/**
 * Covers blocks that were not mapped with tracks of a sampled size. That places them along the arm's travel,
 * which seeks need, but says nothing about their angles. Undefined if a size could not be had.
 */
export function sketch(
  lab: Lab,
  meter: AngleMeter,
  [first, end]: BlockRange,
  method: MappingMethod,
): Stretch[] | undefined {
  const edge = (piece: number): number =>
    piece === PIECES ? end : lab.aligned(first + (piece * (end - first)) / PIECES);
  const ranges = times(PIECES, (piece): BlockRange => [edge(piece), edge(piece + 1)]).filter(
    ([from, to]) => from < to,
  );
  const stretches: Stretch[] = [];
  for (const range of ranges) {
    const sizes = times(lab.hasLeft(AMPLE_MS) ? TRACKS_PER_PIECE : 1, () =>
      sampleTrackSize(lab, meter, range),
    );
    const known = sizes.filter((size) => size !== undefined);
    const size =
      known.length > 0 ? Math.round(median(known)) * lab.sectorBlocks : stretches.at(-1)?.sectorsPerTrack;
    if (size === undefined) return undefined;
    const stretch = filler(range, size);
    if (method === 'translate') {
      stretch.cylinder = lab.disk.translate(range[0]).cylinder;
      stretch.cylinderStep = (lab.disk.translate(range[1] - 1).cylinder - stretch.cylinder) / stretch.tracks;
    }
    stretches.push(stretch);
  }
  return stretches;
}

/** In sectors, from the slope of the rest of a track near the middle of the range. */
function sampleTrackSize(lab: Lab, meter: AngleMeter, [first, end]: BlockRange): number | undefined {
  const quarter = (end - first) / 4;
  for (let attempt = 0; attempt < ATTEMPTS_PER_TRACK; attempt++) {
    const lba = lab.randomLba(Math.floor(first + quarter), end - quarter);
    const start = meter.settledAngle(lba);
    const angleAt = (offset: number): number => meter.angle(lba + offset * lab.sectorBlocks) - start;
    const { sectors, spanTurns } = followRamp(
      angleAt,
      (end - lba) / lab.sectorBlocks,
      2 * meter.toleranceTurns,
    );
    if (spanTurns >= SHORTEST_SPAN_TURNS) return (sectors - 1) / spanTurns;
  }
  return undefined;
}
