import type { IoRequest } from '../request.js';
import { RangeTree } from './range-tree.js';

/**
 * Holds a request back while the result would differ if it went before an earlier one: anything waits for an
 * overlapping write, and a write also for an overlapping read.
 */
export class Overlaps {
  private readonly reads = new RangeTree();
  private readonly writes = new RangeTree();
  /** Each held request is listed under the last one that it waits for, so a pile on one block wakes one by one. */
  private readonly waiters = new Map<IoRequest, Set<IoRequest>>();
  private readonly awaited = new Map<IoRequest, IoRequest>();

  /** `onReady` is told of each request as soon as it waits for no other. */
  constructor(private readonly onReady: (request: IoRequest) => void) {}

  add(request: IoRequest): void {
    this.holdOrRelease(request);
    this.treeOf(request)?.add(request);
  }

  remove(request: IoRequest): void {
    this.treeOf(request)?.remove(request);
    const awaited = this.awaited.get(request);
    if (awaited) {
      this.waiters.get(awaited)?.delete(request);
      this.awaited.delete(request);
    }
    const waiters = this.waiters.get(request);
    if (!waiters) return;
    this.waiters.delete(request);
    for (const waiter of waiters) this.holdOrRelease(waiter);
  }

  isHeld(request: IoRequest): boolean {
    return this.awaited.has(request);
  }

  /** The request to serve so that this one gets nearer to its turn: itself, if it is not held. */
  firstInChain(request: IoRequest): IoRequest {
    const write = this.writes.firstBefore(request);
    const earlier = request.kind === 'write' ? this.reads.firstBefore(request, write) : write;
    return earlier ? this.firstInChain(earlier) : request;
  }

  private holdOrRelease(request: IoRequest): void {
    const write = this.writes.lastBefore(request);
    const earlier = request.kind === 'write' ? this.reads.lastBefore(request, write) : write;
    if (earlier) {
      this.awaited.set(request, earlier);
      this.waiters.set(earlier, (this.waiters.get(earlier) ?? new Set()).add(request));
    } else {
      this.awaited.delete(request);
      this.onReady(request);
    }
  }

  /** Nothing waits for a flush. */
  private treeOf({ kind }: IoRequest): RangeTree | undefined {
    if (kind === 'flush') return undefined;
    return kind === 'read' ? this.reads : this.writes;
  }
}
