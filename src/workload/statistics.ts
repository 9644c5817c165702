import { build, type Histogram } from 'hdr-histogram-js';
import { round } from '../numbers.js';
import type { Spread } from './result.js';

const MICROSECONDS_PER_MS = 1000;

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

/** A distribution of durations, in constant memory. */
export class Durations {
  private readonly histogram: Histogram = build({ numberOfSignificantValueDigits: 3 });
  private totalMs = 0;
  private longestMs = 0;

  get count(): number {
    return this.histogram.totalCount;
  }

  add(durationMs: number): void {
    this.histogram.recordValue(Math.max(Math.round(durationMs * MICROSECONDS_PER_MS), 0));
    this.totalMs += durationMs;
    this.longestMs = Math.max(this.longestMs, durationMs);
  }

  percentileMs(percentile: number): number {
    return round(
      Math.min(this.histogram.getValueAtPercentile(percentile) / MICROSECONDS_PER_MS, this.longestMs),
      3,
    );
  }

  spread(): Spread {
    if (this.count === 0) return { mean: null, p50: null, p99: null, max: null };
    const mean = round(this.totalMs / this.count, 3);
    return { mean, p50: this.percentileMs(50), p99: this.percentileMs(99), max: round(this.longestMs, 3) };
  }
}
