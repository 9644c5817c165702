import { build, type Histogram } from 'hdr-histogram-js';
import { sampleStandardDeviation, sum } from 'simple-statistics';
import { at, round } from '../numbers.js';
import type { Spread } from './result.js';

const MICROSECONDS_PER_MS = 1000;
const PERCENTILES = [1, 5, 10, 20, 30, 40, 50, 60, 70, 80, 85, 90, 93, 95, 97, 98, 99, 99.5, 99.9, 100];
/** With fewer, the 99th percentile is merely the largest. */
export const SAMPLES_FOR_P99 = 100;
const MOST_BATCHES = 32;
const LEAST_BATCHES = 5;
const MARGIN_DIGITS = 3;
const NORMAL_QUANTILE_975 = 1.96;

/** The 97.5th percentile of Student's t, by Abramowitz and Stegun's series 26.7.5: within 1% from 4 degrees. */
function studentQuantile975(degrees: number): number {
  const z = NORMAL_QUANTILE_975;
  return z + (z ** 3 + z) / (4 * degrees) + (5 * z ** 5 + 16 * z ** 3 + 3 * z) / (96 * degrees ** 2);
}

/**
 * How sure a ratio of two totals is, such as bytes over time. Neighbouring requests are alike, so the scatter is
 * taken among long batches of them: the method of batch means. Batches merge as the run grows.
 */
export class BatchedRatio {
  private readonly amounts = new Float64Array(MOST_BATCHES);
  private readonly weights = new Float64Array(MOST_BATCHES);
  private samples = 0;
  private samplesPerBatch = 1;

  add(amount: number, weight: number): void {
    if (this.samples === MOST_BATCHES * this.samplesPerBatch) this.mergePairs();
    const batch = Math.floor(this.samples++ / this.samplesPerBatch);
    this.amounts[batch] = at(this.amounts, batch) + amount;
    this.weights[batch] = at(this.weights, batch) + weight;
  }

  /** Half the width of the 95% confidence interval, as a share of the ratio. Null with too few samples. */
  relativeMargin(): number | null {
    const batches = Math.ceil(this.samples / this.samplesPerBatch);
    const amounts = [...this.amounts.subarray(0, batches)];
    const [totalAmount, totalWeight] = [sum(amounts), sum([...this.weights])];
    if (batches < LEAST_BATCHES || totalAmount === 0 || totalWeight === 0) return null;
    const residuals = amounts.map(
      (amount, batch) => amount - (totalAmount / totalWeight) * at(this.weights, batch),
    );
    return (
      (studentQuantile975(batches - 1) * sampleStandardDeviation(residuals) * Math.sqrt(batches)) /
      totalAmount
    );
  }

  private mergePairs(): void {
    for (const totals of [this.amounts, this.weights]) {
      for (let batch = 0; batch < MOST_BATCHES; batch++)
        totals[batch] = (totals[2 * batch] ?? 0) + (totals[2 * batch + 1] ?? 0);
    }
    this.samplesPerBatch *= 2;
  }
}

/** The half-width of `value`'s interval, in its own unit. */
export function marginOf(value: number, ratio: BatchedRatio): number | null {
  const share = ratio.relativeMargin();
  return share === null ? null : Number((share * value).toPrecision(MARGIN_DIGITS));
}

/**
 * The expected wait of a request that arrives at a random moment: equation 2 of the Virtual IO paper. For a
 * request served as one command with no idle time it is equation 1, half that command's duration.
 */
export class ExpectedWait {
  private squaresMs2 = 0;

  addCommand(durationMs: number): void {
    this.squaresMs2 += durationMs * durationMs;
  }

  /** `totalMs` is the commands' time and the idle time between them. */
  overMs(totalMs: number): number {
    return totalMs > 0 ? this.squaresMs2 / (2 * totalMs) : 0;
  }
}

/**
 * The share that pauses have of a run's time or of its mean urgent response, whichever is the greater. A request
 * that arrives during a pause waits for half of it, so they count by their squares, as commands do in the expected wait.
 */
export function weightOfPauses(
  pauses: { totalMs: number; squaresMs2: number },
  elapsedMs: number,
  meanUrgentMs: number | null,
): number {
  if (elapsedMs === 0) return 0;
  const addedToMeanMs = pauses.squaresMs2 / (2 * elapsedMs);
  return Math.min(Math.max(pauses.totalMs / elapsedMs, meanUrgentMs ? addedToMeanMs / meanUrgentMs : 0), 1);
}

/** A distribution of durations, in constant memory. */
export class Durations {
  private readonly histogram: Histogram = build({ numberOfSignificantValueDigits: 3 });
  private readonly batches = new BatchedRatio();
  private totalMs = 0;
  private longestMs = 0;

  get count(): number {
    return this.histogram.totalCount;
  }

  add(durationMs: number): void {
    this.histogram.recordValue(Math.max(Math.round(durationMs * MICROSECONDS_PER_MS), 0));
    this.batches.add(durationMs, 1);
    this.totalMs += durationMs;
    this.longestMs = Math.max(this.longestMs, durationMs);
  }

  private percentileMs(percentile: number): number {
    return round(
      Math.min(this.histogram.getValueAtPercentile(percentile) / MICROSECONDS_PER_MS, this.longestMs),
      3,
    );
  }

  /** Rows of [percentile, ms]. */
  percentiles(): [number, number][] {
    return PERCENTILES.map((percentile) => [percentile, this.percentileMs(percentile)]);
  }

  meanMarginMs(): number | null {
    return marginOf(this.totalMs / this.count, this.batches);
  }

  spread(): Spread {
    if (this.count === 0) return { mean: null, p50: null, p99: null, max: null };
    const mean = round(this.totalMs / this.count, 3);
    return { mean, p50: this.percentileMs(50), p99: this.percentileMs(99), max: round(this.longestMs, 3) };
  }
}
