import { round } from '../numbers.js';
import { megabytesPerSecond } from '../units.js';
import type { Spread } from '../workload/result.js';
import { Durations } from '../workload/statistics.js';

export interface Figures {
  requests: number;
  errors: number;
  bytes: number;
  throughputMBps: number;
  latencyMs: Spread;
}

/** What an export did over some stretch of time. */
export class Tally {
  private readonly latenciesMs = new Durations();
  private errors = 0;
  private bytes = 0;
  private firstMs: number | undefined;
  private lastMs = 0;

  addSuccess(sizeBytes: number, arrivedMs: number, doneMs: number): void {
    this.firstMs ??= arrivedMs;
    this.lastMs = doneMs;
    this.latenciesMs.add(doneMs - arrivedMs);
    this.bytes += sizeBytes;
  }

  addError(): void {
    this.errors++;
  }

  /** Throughput is over `elapsedMs`, which is from the first request to the last unless it is given. */
  figures(elapsedMs = this.lastMs - (this.firstMs ?? 0)): Figures {
    const { errors, bytes, latenciesMs } = this;
    return {
      requests: latenciesMs.count + errors,
      errors,
      bytes,
      throughputMBps: round(megabytesPerSecond(bytes, elapsedMs), 3),
      latencyMs: latenciesMs.spread(),
    };
  }
}
