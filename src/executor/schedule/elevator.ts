import { at } from '../../numbers.js';
import type { IoRequest } from '../request.js';
import type { Order } from './order.js';
import type { SortedList } from './sorted-list.js';

/** Ascending sweeps. Each serves only what was queued when it began, so that no request is passed for ever. */
export class Elevator implements Order {
  private newestSequence = 0;
  private sweepSequence = 0;
  private sweepLba = 0;

  constructor(private readonly byLba: SortedList<IoRequest>) {}

  add({ sequence }: IoRequest): void {
    this.newestSequence = Math.max(this.newestSequence, sequence);
  }

  choose(_nowMs: number, latestQueuedMs: number): IoRequest | undefined {
    const next = this.nextInSweep(latestQueuedMs);
    if (next) return next;
    this.sweepSequence = this.newestSequence;
    return this.nextInSweep(latestQueuedMs);
  }

  served({ lba }: IoRequest): void {
    this.sweepLba = lba;
  }

  /** The nearest request at or after the last one served, wrapping round to the lowest. */
  nextInSweep(latestQueuedMs: number): IoRequest | undefined {
    const { items, size } = this.byLba;
    const first = this.byLba.lastIndexAtMost(this.sweepLba - 1) + 1;
    for (let passed = 0; passed < size; passed++) {
      const request = at(items, (first + passed) % size);
      if (request.sequence <= this.sweepSequence && request.queuedMs <= latestQueuedMs) return request;
    }
    return undefined;
  }
}
