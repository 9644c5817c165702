// Keeps urgent requests that never let up from starving bulk work.
import type { IoRequest } from '../request.js';

/**
 * After `afterMs` without progress, bulk work goes first for `turnMs`, and for at least one command. A caller who
 * says "urgent" is taken at their word. Where vio only guessed, bulk work keeps a third of the time, and the turn
 * is long against the seek that begins it.
 */
const TURNS = {
  labelled: { afterMs: 500, turnMs: 0 },
  guessed: { afterMs: 100, turnMs: 50 },
};

export class BulkTurns {
  private waitingSinceMs = 0;
  private turnEndsMs = Number.NEGATIVE_INFINITY;

  /** Bulk work has made progress, or has just arrived. */
  restart(nowMs: number): void {
    this.waitingSinceMs = nowMs;
  }

  /** Whether waiting bulk work goes before this urgent request. */
  goesBefore(urgent: IoRequest, nowMs: number): boolean {
    const { afterMs, turnMs } = urgent.isAuto ? TURNS.guessed : TURNS.labelled;
    if (nowMs - this.waitingSinceMs <= afterMs) return urgent.isAuto && nowMs < this.turnEndsMs;
    this.turnEndsMs = nowMs + turnMs;
    return true;
  }
}
