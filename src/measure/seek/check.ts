import { times } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import { blocksIn, nthBlock } from '../../profile/ranges.js';
import type { SeekData } from '../../profile/schema.js';
import { SeekCurve } from '../../profile/seek-curve.js';
import { MS_PER_SECOND } from '../../units.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { type Pair, SeekTimer } from './timer.js';

const TOLERANCE_MS = 0.4;
const SAMPLES = 32;
const SAMPLES_WHEN_LATE = 12;
const LATE_MS = 14 * MS_PER_SECOND;
/** Real seek curves have spikes that no sampling finds. */
const MOST_MISSED_SHARE = 0.1;
/** Short seeks go from a thousandth to a tenth of the blocks, where a misplaced band matters most. */
const SHORT_SEEK_DECADES = [-3, -1] as const;

/** How much longer than predicted fresh seeks take. */
export function seekErrorsMs(
  lab: Lab,
  meter: AngleMeter,
  layout: Layout,
  seek: SeekData,
  kinds: readonly ('short' | 'any')[],
): number[] {
  const { random } = lab;
  const curve = new SeekCurve(seek);
  const timer = new SeekTimer(lab, meter, layout);
  timer.tilt = seek.tilt ?? 0;
  const blocks = blocksIn(layout.placedRanges);
  const [lowDecade, highDecade] = SHORT_SEEK_DECADES;
  return (blocks > 0 ? kinds : [])
    .map((kind) => {
      const apart = Math.floor(blocks * 10 ** (lowDecade + (highDecade - lowDecade) * random.next()));
      const first = random.integer(0, blocks - apart);
      const second = kind === 'short' ? first + apart : random.integer(0, blocks);
      const pair: Pair = [nthBlock(layout.placedRanges, first), nthBlock(layout.placedRanges, second)];
      const [from, to] = [layout.locate(pair[0]), layout.locate(pair[1])];
      const predictedMs = (curve.betweenMs(from, to) + curve.betweenMs(to, from)) / 2;
      const errorMs = (): number => timer.timeMs(pair, predictedMs) - predictedMs;
      const firstMs = errorMs();
      return firstMs > TOLERANCE_MS ? Math.min(firstMs, errorMs()) : firstMs;
    })
    .filter(Number.isFinite);
}

/** Tries the curve, and the places of the blocks, on fresh pairs. Undefined if too many were off. */
export function checkSeeks(lab: Lab, meter: AngleMeter, layout: Layout, seek: SeekData): SeekData['check'] {
  const count = lab.hasLeft(LATE_MS) ? SAMPLES : SAMPLES_WHEN_LATE;
  const errorsMs = seekErrorsMs(
    lab,
    meter,
    layout,
    seek,
    times(count, (index) => (index % 2 === 0 ? 'short' : 'any')),
  );
  const predicted = errorsMs.filter((errorMs) => Math.abs(errorMs) <= TOLERANCE_MS).length;
  const holds = errorsMs.length >= count / 2 && predicted >= (1 - MOST_MISSED_SHARE) * errorsMs.length;
  return holds ? { samples: errorsMs.length, predicted, toleranceMs: TOLERANCE_MS } : undefined;
}
