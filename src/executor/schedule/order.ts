import type { IoRequest } from '../request.js';

/** A rule for which of the ready requests goes next. */
export interface Order {
  /**
   * Asked only when some request is ready, and perhaps again before the choice is served. Requests queued
   * after `latestQueuedMs` must be passed over; the oldest never is one of them.
   */
  choose(nowMs: number, latestQueuedMs: number): IoRequest | undefined;
  /** The request has become ready. */
  add?(request: IoRequest): void;
  /** It is ready no more: done, failed or cancelled. */
  remove?(request: IoRequest): void;
  /** The first blocks of the choice, or of what it was merged into, have been transferred. */
  began?(request: IoRequest, nowMs: number): void;
  /** It is done or has failed. */
  served?(request: IoRequest): void;
  /** An urgent request has gone ahead of these. */
  overtaken?(nowMs: number): void;
}
