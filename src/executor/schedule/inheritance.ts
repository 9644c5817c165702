import type { IoRequest } from '../request.js';
import type { Overlaps } from './overlaps.js';

/** Later urgent requests may take this much of a blocker's time at once, and this share of it in the long run. */
const PASSING_ALLOWANCE_MS = 25;
const PASSING_SHARE = 0.1;

/**
 * A bulk request that an urgent one waits for, its blocker, takes that one's place in the queue. A blocker can be
 * a second's work, so later urgent requests may still pass it, but only for a small share of the time.
 */
export class Inheritance {
  /** Urgent requests that wait for others, oldest first. */
  private readonly held = new Set<IoRequest>();
  private oldestHeld: IoRequest | undefined;
  private firstInChain: IoRequest | undefined;
  private allowanceMs = PASSING_ALLOWANCE_MS;
  private updatedMs = 0;
  private isBeingPassed = false;

  constructor(private readonly overlaps: Overlaps) {}

  get blocker(): IoRequest | undefined {
    if (!this.oldestHeld) return undefined;
    this.firstInChain ??= this.overlaps.firstInChain(this.oldestHeld);
    return this.firstInChain.priority === 'bulk' ? this.firstInChain : undefined;
  }

  hold(urgent: IoRequest): void {
    this.held.add(urgent);
    this.oldestHeld ??= urgent;
  }

  /** The request is held no more, or has left the queue. */
  release(request: IoRequest): void {
    if (!this.oldestHeld) return;
    this.firstInChain = undefined;
    if (this.held.delete(request)) this.oldestHeld = this.held.values().next().value;
  }

  /** Whether the blocker goes before this ready urgent request. */
  outranks(urgent: IoRequest, nowMs: number): boolean {
    this.isBeingPassed = this.blocker !== undefined && urgent.sequence > (this.oldestHeld?.sequence ?? 0);
    if (!this.isBeingPassed) return false;
    this.earnAllowance(nowMs);
    return this.allowanceMs <= 0;
  }

  /** Takes in a step of an urgent request, which began when `outranks` was last asked. */
  charge(nowMs: number): void {
    if (this.isBeingPassed) this.allowanceMs -= nowMs - this.updatedMs;
  }

  private earnAllowance(nowMs: number): void {
    const earnedMs = PASSING_SHARE * (nowMs - this.updatedMs);
    this.allowanceMs = Math.min(this.allowanceMs + earnedMs, PASSING_ALLOWANCE_MS);
    this.updatedMs = nowMs;
  }
}
