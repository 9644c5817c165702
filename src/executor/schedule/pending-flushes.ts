import type { IoRequest } from '../request.js';

/**
 * Urgent requests keep the drive from draining. They may delay a bulk flush by as long again as the drive needs, and
 * by this much more. An urgent flush gets only the time that the drive needs.
 */
const GRACE_MS = 100;

/**
 * Flushes and durable writes whose data has all been sent, and which wait only for a flush command. The next such
 * command serves them all.
 */
export class PendingFlushes {
  private readonly requests = new Set<IoRequest>();
  /** When the first of them began to wait. */
  sinceMs = 0;
  /** From then on the flush goes before anything else. */
  deadlineMs = 0;
  hasUrgent = false;
  hasBulk = false;

  get isEmpty(): boolean {
    return this.requests.size === 0;
  }

  add(request: IoRequest, nowMs: number, drainMs: number): void {
    if (this.isEmpty) {
      this.sinceMs = nowMs;
      this.deadlineMs = nowMs + 2 * drainMs + GRACE_MS;
      this.hasUrgent = false;
      this.hasBulk = false;
    }
    this.hasBulk ||= request.priority === 'bulk';
    if (request.priority === 'urgent') {
      this.hasUrgent = true;
      this.deadlineMs = Math.min(this.deadlineMs, nowMs + drainMs);
    }
    this.requests.add(request);
  }

  /** False if the request was not here. */
  remove(request: IoRequest): boolean {
    return this.requests.delete(request);
  }

  /** In the order in which they came. */
  takeAll(): IoRequest[] {
    const all = [...this.requests];
    this.requests.clear();
    return all;
  }
}
