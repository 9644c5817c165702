import { quantile } from 'simple-statistics';
import { round, signedTurn, times } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import type { BlockRange, LayoutData } from '../../profile/schema.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';

/** Less than the executor's usual margin, so that a block placed this well is caught. */
const PLACEMENT_TOLERANCE_MS = 0.15;
const REGIONS = 128;
const SAMPLES_PER_REGION = 6;
const SAMPLES_PER_REGION_WHEN_LATE = 2;
/** A region with any miss gets this many more samples, and fails if more than the share below miss. */
const SECOND_LOOK_SAMPLES = 24;
const MAX_MISS_SHARE = 0.1;

export function placementErrorMs(lab: Lab, meter: AngleMeter, layout: Layout, lba: number): number {
  const { angle, sectorsPerTrack } = layout.locate(lba);
  const errorMs = (measured: number): number =>
    Math.abs(signedTurn(measured - angle - lab.sectorBlocks / sectorsPerTrack)) * meter.periodMs;
  const first = meter.angle(lba);
  return errorMs(first) <= PLACEMENT_TOLERANCE_MS ? errorMs(first) : errorMs(meter.settledAngle(lba, first));
}

export function isPlaced(errorMs: number): boolean {
  return errorMs <= PLACEMENT_TOLERANCE_MS;
}

export function addRange(ranges: BlockRange[], first: number, end: number): void {
  const last = ranges.at(-1);
  if (last?.[1] === first) last[1] = end;
  else if (first < end) ranges.push([first, end]);
}

interface MapCheck extends Pick<LayoutData, 'uncertaintyMs' | 'check' | 'unmapped'> {
  /** Regions that failed, or passed with errors that measuring again should better. */
  doubtful: BlockRange[];
}

interface Look {
  range: BlockRange;
  samples: { lba: number; errorMs: number }[];
}

/** Times a region's misses again, correcting `samples`, and if any remains judges the region on new blocks. */
function holdsOnSecondLook(lab: Lab, { range, samples }: Look, errorMs: (lba: number) => number): boolean {
  const misses = samples.filter((sample) => !isPlaced(sample.errorMs));
  if (misses.length > 0 && lab.isLate) return false;
  for (const miss of misses) miss.errorMs = errorMs(miss.lba);
  if (misses.every((miss) => isPlaced(miss.errorMs))) return true;
  const placed = times(SECOND_LOOK_SAMPLES, () => errorMs(lab.randomLba(...range))).filter(isPlaced);
  return placed.length >= (1 - MAX_MISS_SHARE) * SECOND_LOOK_SAMPLES;
}

/** Holds the map against fresh random blocks before `endLba`, region by region. */
export function checkMap(lab: Lab, meter: AngleMeter, layout: Layout, endLba: number): MapCheck {
  const edge = (region: number): number =>
    lab.aligned(lab.firstLba + (region * (endLba - lab.firstLba)) / REGIONS);
  const regions = times(REGIONS, (region): BlockRange => [edge(region), edge(region + 1)]).filter(
    ([first, end]) => first < end,
  );
  const errorMs = (lba: number): number => placementErrorMs(lab, meter, layout, lba);
  const looks = regions.map((range) => {
    const lbas = times(lab.isLate ? SAMPLES_PER_REGION_WHEN_LATE : SAMPLES_PER_REGION, () =>
      lab.randomLba(...range),
    );
    return { range, samples: lbas.map((lba) => ({ lba, errorMs: errorMs(lba) })) };
  });

  // Misses are taken up only now, so that one busy moment on the host cannot condemn a region.
  const unmapped: BlockRange[] = [];
  const doubtful: BlockRange[] = [];
  const poorMs = Math.min(1.5 * meter.toleranceTurns * meter.periodMs, PLACEMENT_TOLERANCE_MS);
  for (const look of looks) {
    const holds = holdsOnSecondLook(lab, look, errorMs);
    const poorSamples = look.samples.filter((sample) => sample.errorMs > poorMs);
    if (!holds) addRange(unmapped, ...look.range);
    if (!holds || poorSamples.length >= 2) addRange(doubtful, ...look.range);
  }
  // Only first looks go into the totals, which would otherwise lean towards bad regions.
  const errorsMs = looks.flatMap(({ samples }) => samples.map((sample) => sample.errorMs));
  return {
    uncertaintyMs: errorsMs.length > 0 ? round(quantile(errorsMs, 0.9), 4) : 0,
    check: {
      samples: errorsMs.length,
      placed: errorsMs.filter(isPlaced).length,
      toleranceMs: PLACEMENT_TOLERANCE_MS,
    },
    unmapped,
    doubtful,
  };
}
