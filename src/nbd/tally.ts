import type { Priority, PriorityChoice } from '../executor/request.js';
import { round } from '../numbers.js';
import { megabytesPerSecond } from '../units.js';
import { Durations } from '../workload/statistics.js';
import type { ExportStatistics, Figures } from './events.js';

/** Requests that succeeded. */
class Tally {
  private readonly latenciesMs = new Durations();
  private bytes = 0;
  private firstMs: number | undefined;
  private lastMs = 0;

  add(sizeBytes: number, arrivedMs: number, doneMs: number): void {
    this.firstMs ??= arrivedMs;
    this.lastMs = doneMs;
    this.latenciesMs.add(doneMs - arrivedMs);
    this.bytes += sizeBytes;
  }

  figures(elapsedMs = this.lastMs - (this.firstMs ?? 0)): Figures {
    const { bytes, latenciesMs } = this;
    return {
      requests: latenciesMs.count,
      bytes,
      throughputMBps: round(megabytesPerSecond(bytes, elapsedMs), 3),
      latencyMs: latenciesMs.spread(),
    };
  }
}

/** What an export did over some stretch of time. */
export class ExportTally {
  private readonly all = new Tally();
  private readonly classes: Record<Priority, Tally> | undefined;
  private errors = 0;

  constructor(private readonly name: PriorityChoice) {
    this.classes = name === 'auto' ? { urgent: new Tally(), bulk: new Tally() } : undefined;
  }

  addSuccess(priority: Priority, sizeBytes: number, arrivedMs: number, doneMs: number): void {
    this.all.add(sizeBytes, arrivedMs, doneMs);
    this.classes?.[priority].add(sizeBytes, arrivedMs, doneMs);
  }

  addError(): void {
    this.errors++;
  }

  /** Throughput is over `elapsedMs`, or without it from the first request to the last. */
  statistics(elapsedMs?: number): ExportStatistics {
    const { name, errors, classes } = this;
    const { requests, ...figures } = this.all.figures(elapsedMs);
    const statistics = { name, requests: requests + errors, errors, ...figures };
    if (!classes) return statistics;
    const { urgent, bulk } = classes;
    return { ...statistics, classes: { urgent: urgent.figures(elapsedMs), bulk: bulk.figures(elapsedMs) } };
  }
}
