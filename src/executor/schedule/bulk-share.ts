// Keeps urgent requests that never let up from starving bulk work.
import type { IoRequest } from '../request.js';

/**
 * After `afterMs` without progress, bulk work goes first for `sliceMs`, and for at least one command. A caller who
 * says "urgent" is taken at their word. Where vio only guessed, bulk work keeps a third of the time, and the slice
 * is long against the seek that begins it.
 */
const SLICES = {
  labelled: { afterMs: 500, sliceMs: 0 },
  guessed: { afterMs: 100, sliceMs: 50 },
};

export class BulkShare {
  private waitingSinceMs = 0;
  private sliceEndsMs = Number.NEGATIVE_INFINITY;

  /** Bulk work has made progress, or has just arrived. */
  restart(nowMs: number): void {
    this.waitingSinceMs = nowMs;
  }

  /** Whether waiting bulk work goes before this urgent request. */
  goesBefore(urgent: IoRequest, nowMs: number): boolean {
    const { afterMs, sliceMs } = urgent.isAuto ? SLICES.guessed : SLICES.labelled;
    if (nowMs - this.waitingSinceMs <= afterMs) return urgent.isAuto && nowMs < this.sliceEndsMs;
    this.sliceEndsMs = nowMs + sliceMs;
    return true;
  }
}
