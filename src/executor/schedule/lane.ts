import type { DriveInfo } from '../../disk/disk.js';
import type { IoRequest } from '../request.js';
import { Merger } from './merging.js';
import type { Order } from './order.js';
import { ReadyRequests } from './ready.js';

/** The ready requests of one priority, and the one whose turn it is. */
export class Lane {
  readonly ready = new ReadyRequests();
  private readonly order: Order;
  private readonly merger: Merger;
  private chosen: IoRequest | undefined;
  private hasBegun = false;
  /** Things have changed since the choice was made, so it is made again unless it has begun. */
  private isStale = false;
  private servedEndLba = -1;
  /** Where the choice ends, if it is merged from writes that go on from the last request; otherwise -1. */
  private streamEndLba = -1;

  constructor(
    createOrder: (ready: ReadyRequests) => Order,
    /** The oldest request is passed by none that came this much later. */
    private readonly maxAgeMs: (ready: ReadyRequests) => number,
    drive: DriveInfo,
  ) {
    this.order = createOrder(this.ready);
    this.merger = new Merger(this.ready, drive);
  }

  add(request: IoRequest, nowMs: number): void {
    this.ready.add(request);
    this.order.add?.(request);
    // While the arm has yet to leave, the newcomer may be the better choice.
    if (this.chosen && this.chosen.leaveByMs > nowMs) this.isStale = true;
  }

  /** Does nothing if the request was not ready. */
  remove(request: IoRequest): void {
    if (request === this.chosen || this.merger.includes(request)) this.dropChoice();
    if (this.ready.remove(request)) this.order.remove?.(request);
  }

  /** The request to serve now, chosen afresh if need be. */
  next(nowMs: number): IoRequest | undefined {
    if (this.isStale && !this.hasBegun) this.dropChoice();
    return this.current(nowMs);
  }

  /** The same, but a stale choice will do, and costs nothing. */
  current(nowMs: number): IoRequest | undefined {
    const { oldest } = this.ready;
    if (this.chosen || !oldest) return this.chosen;
    const latestQueuedMs = oldest.queuedMs + this.maxAgeMs(this.ready);
    const request = this.order.choose(nowMs, latestQueuedMs) ?? oldest;
    this.chosen = this.merger.merge(request, latestQueuedMs);
    const { kind, lba, endLba } = this.chosen;
    if (this.chosen !== request && kind === 'write' && lba === this.servedEndLba) this.streamEndLba = endLba;
    return this.chosen;
  }

  /** Puts this ready request in the place of the choice. */
  prefer(request: IoRequest): IoRequest {
    if (request !== this.chosen) this.dropChoice();
    this.chosen = request;
    return request;
  }

  /** The arm has gone elsewhere. */
  disturb(): void {
    if (!this.chosen) return;
    this.isStale = true;
    this.chosen.leaveByMs = Number.NaN;
  }

  /** It did so for an urgent request. */
  overtake(nowMs: number): void {
    this.disturb();
    this.order.overtaken?.(nowMs);
  }

  /** A merged write may have taken all that its stream had queued, but the stream is likely to go on. */
  expectsWriteAt(lba: number): boolean {
    return lba === this.streamEndLba || this.ready.startingAt(lba, 'write') !== undefined;
  }

  /** Takes in a step of the choice, and returns a request that is over, if any. Ask until there is none. */
  takeFinished(nowMs: number): IoRequest | undefined {
    const { chosen, merger } = this;
    if (!chosen) return undefined;
    if (!this.hasBegun && chosen.doneBlocks > 0) {
      if (!Number.isNaN(chosen.leaveByMs)) this.order.began?.(chosen, nowMs);
      chosen.leaveByMs = Number.NaN;
      this.hasBegun = true;
    }
    let finished = chosen.isOver ? chosen : undefined;
    if (merger.whole) finished = merger.takeFinished();
    if (finished) {
      this.noteServed(finished);
      this.remove(finished);
    } else if (chosen.isOver) {
      this.dropChoice();
    }
    return finished;
  }

  noteServed(request: IoRequest): void {
    this.servedEndLba = request.endLba;
    this.order.served?.(request);
  }

  private dropChoice(): void {
    if (this.chosen) this.chosen.leaveByMs = Number.NaN;
    this.merger.dissolve();
    this.chosen = undefined;
    this.hasBegun = false;
    this.isStale = false;
    this.streamEndLba = -1;
  }
}
