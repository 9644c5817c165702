// Holds a seek curve, and the places of the blocks, against seeks that had no part in making them.
import { clamp } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import { blocksIn, commonRanges, nthBlock, randomBlock } from '../../profile/ranges.js';
import type { BlockRange, SeekData } from '../../profile/schema.js';
import { SeekCurve } from '../../profile/seek-curve.js';
import type { Random } from '../../random.js';
import type { Pair, SeekTimer } from './timer.js';

/** About the executor's margin for a seek. */
const TOLERANCE_MS = 0.35;
/** Real seek curves have spikes that no sampling finds. */
const MOST_MISSED_SHARE = 0.1;
/** None off in 64 makes it as unlikely that one seek in twenty is as two off in 128 do. */
const SAMPLES = { usual: 128, flawless: 64, whenLate: 32 };
/** Short seeks go from a thousandth to a tenth of the blocks, where a misplaced band matters most. */
const SHORT_SEEK_DECADES = [-3, -1] as const;

/** A block of these ranges, and another under the same actuator, if the ranges have blocks with a place. */
export function randomPair(
  random: Random,
  layout: Layout,
  ranges: readonly BlockRange[],
  length: 'short' | 'any',
): Pair | undefined {
  const placed = commonRanges(ranges, layout.placedRanges);
  if (placed.length === 0) return undefined;
  const from = randomBlock(random, placed);
  const [first, end] = layout.actuators[layout.actuatorOf(from)] ?? [from, from];
  const own = commonRanges(placed, [[first, end]]);
  if (length === 'any') return [from, randomBlock(random, own)];
  const [low, high] = SHORT_SEEK_DECADES;
  const blocks = blocksIn(own);
  const apart = Math.floor(blocks * 10 ** (low + (high - low) * random.next()));
  const index = blocksIn(commonRanges(own, [[first, from]]));
  return [from, nthBlock(own, clamp(index + (index + apart < blocks ? apart : -apart), 0, blocks - 1))];
}

/** How much longer than predicted this seek takes. It is infinite if the seek could not be timed. */
export function seekErrorMs(timer: SeekTimer, layout: Layout, curve: SeekCurve, pair: Pair): number {
  const [thereMs, backMs] = predictedMs(layout, curve, pair);
  const meanMs = (thereMs + backMs) / 2;
  const once = (): number => timer.timeMs(pair, meanMs, thereMs / meanMs - 1) - meanMs;
  const firstMs = once();
  return firstMs > TOLERANCE_MS ? Math.min(firstMs, once()) : firstMs;
}

function predictedMs(layout: Layout, curve: SeekCurve, pair: Pair): [thereMs: number, backMs: number] {
  const [from, to] = [layout.locate(pair[0]), layout.locate(pair[1])];
  return [curve.betweenMs(from, to), curve.betweenMs(to, from)];
}

/** Tries seeks among the blocks of these ranges, half of them short. Undefined if too many were off. */
export function checkSeeks(
  timer: SeekTimer,
  layout: Layout,
  seek: SeekData,
  ranges: readonly BlockRange[],
): SeekData['check'] {
  const curve = new SeekCurve(seek);
  const count = timer.hasTime ? SAMPLES.usual : SAMPLES.whenLate;
  const misses: number[] = [];
  let samples = 0;
  for (let index = 0; index < count && misses.length <= MOST_MISSED_SHARE * count; index++) {
    const pair = randomPair(timer.lab.random, layout, ranges, index % 2 === 0 ? 'short' : 'any');
    if (!pair || (samples === SAMPLES.flawless && misses.length === 0)) break;
    const [thereMs, backMs] = predictedMs(layout, curve, pair);
    // Only a seek that fails the quick look is timed in full.
    const isNear = timer.liesBetween(pair, thereMs + TOLERANCE_MS, backMs - TOLERANCE_MS);
    const errorMs = isNear ? 0 : seekErrorMs(timer, layout, curve, pair);
    if (!Number.isFinite(errorMs)) continue;
    samples++;
    if (Math.abs(errorMs) > TOLERANCE_MS) misses.push(errorMs);
  }
  const offBy = misses.map((errorMs) => errorMs.toFixed(2)).join(', ') || 'none';
  timer.lab.log('seek', `Timed ${samples} fresh seeks. Errors past ${TOLERANCE_MS} ms: ${offBy}.`);
  const holds = samples >= count / 2 && misses.length <= MOST_MISSED_SHARE * samples;
  return holds ? { samples, predicted: samples - misses.length, toleranceMs: TOLERANCE_MS } : undefined;
}
