// Holds the finished map against fresh random blocks, part by part. What fails here is never called mapped.
import { quantile } from 'simple-statistics';
import { at, round, signedTurn, times } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import { blocksIn, mergeRanges, nthBlock } from '../../profile/ranges.js';
import type { BlockRange, LayoutData } from '../../profile/schema.js';
import { MS_PER_SECOND } from '../../units.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { PLACEMENT_TOLERANCE_MS } from './tuning.js';

const PARTS = 128;
const SAMPLES_PER_PART = 6;
const SAMPLES_PER_PART_IN_A_HURRY = 2;
/** With less than this left, the time goes to the experiments that are still to come. */
const HURRY_MS = 30 * MS_PER_SECOND;
/** A part with any miss gets this many more samples, and fails if more than the share below miss. */
const SECOND_LOOK_SAMPLES = 24;
const MAX_MISS_SHARE = 0.1;

export function placementErrorMs(lab: Lab, meter: AngleMeter, layout: Layout, lba: number): number {
  const { angle, sectorsPerTrack } = layout.locate(lba);
  const errorMs = (measured: number): number =>
    Math.abs(signedTurn(measured - angle - lab.sectorBlocks / sectorsPerTrack)) * meter.periodMs;
  const first = meter.angle(lba);
  return errorMs(first) <= PLACEMENT_TOLERANCE_MS ? errorMs(first) : errorMs(meter.settledAngle(lba, first));
}

export function isAtItsAngle(errorMs: number): boolean {
  return errorMs <= PLACEMENT_TOLERANCE_MS;
}

export interface MapCheck {
  uncertaintyMs: number;
  totals: LayoutData['check'];
  failed: BlockRange[];
  /** Parts that failed, or passed with errors that measuring again should better. */
  doubtful: BlockRange[];
}

export function checkMap(
  lab: Lab,
  meter: AngleMeter,
  layout: Layout,
  mapped: readonly BlockRange[],
): MapCheck {
  const blocks = blocksIn(mapped);
  const parts = Math.min(PARTS, Math.floor(blocks / lab.sectorBlocks));
  const lbaAt = (part: number): number =>
    lab.aligned(nthBlock(mapped, Math.min(Math.floor((part * blocks) / parts), blocks - 1)));
  const errorMs = (lba: number): number => placementErrorMs(lab, meter, layout, lba);
  const sample = (part: number, count: number): { lba: number; errorMs: number }[] =>
    times(count, () => lbaAt(part + lab.random.next())).map((lba) => ({ lba, errorMs: errorMs(lba) }));
  const isHurried = !lab.hasLeft(HURRY_MS);
  const looks = times(parts, (part) =>
    sample(part, isHurried ? SAMPLES_PER_PART_IN_A_HURRY : SAMPLES_PER_PART),
  );

  // Misses are taken up only now, so that one busy moment on the host cannot condemn a part.
  const failed: BlockRange[] = [];
  const doubtful: BlockRange[] = [];
  for (const [part, samples] of looks.entries()) {
    const misses = samples.filter((one) => !isAtItsAngle(one.errorMs));
    for (const miss of misses) miss.errorMs = errorMs(miss.lba);
    if (misses.every((miss) => isAtItsAngle(miss.errorMs))) continue;
    const more = isHurried
      ? undefined
      : sample(part, SECOND_LOOK_SAMPLES).filter((one) => !isAtItsAngle(one.errorMs)).length;
    const range: BlockRange = [lbaAt(part), part + 1 < parts ? lbaAt(part + 1) : at(mapped, -1)[1]];
    const again =
      more === undefined ? 'There is no time for more' : `So did ${more} of ${SECOND_LOOK_SAMPLES} more`;
    const missed = misses.map((miss) => `${miss.lba} by ${miss.errorMs.toFixed(2)} ms`).join(', ');
    lab.log('check', `Blocks missed their angles: ${missed}. ${again}.`);
    if (more !== 0) doubtful.push(range);
    if (more === undefined || more > MAX_MISS_SHARE * SECOND_LOOK_SAMPLES) failed.push(range);
  }
  // Only first looks go into the totals, which would otherwise lean towards bad parts.
  const errorsMs = looks.flat().map((one) => one.errorMs);
  return {
    uncertaintyMs: errorsMs.length > 0 ? round(quantile(errorsMs, 0.9), 4) : 0,
    totals: {
      samples: errorsMs.length,
      placed: errorsMs.filter(isAtItsAngle).length,
      toleranceMs: PLACEMENT_TOLERANCE_MS,
    },
    failed: mergeRanges(failed),
    doubtful: mergeRanges(doubtful),
  };
}
