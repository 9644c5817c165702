// Decides which urgent and which bulk request is next. Reordering is what makes a queue fast, and it must never change
// what a read returns. So a request waits in `overlaps.ts` until no earlier one conflicts with it, and then in the
// `lane.ts` of its priority. There one order (`fifo.ts`, `elevator.ts` or `soonest.ts`) chooses among the ready requests.
// A request that lacks only a flush waits in `pending-flushes.ts`, where it holds up no other.
import assert from 'node:assert/strict';
import type { DriveInfo } from '../../disk/disk.js';
import type { VioError } from '../../errors.js';
import type { DriveView } from '../drive-state/view.js';
import type { IoRequest, Priority } from '../request.js';
import { DEFAULT_MAX_COST_PERCENT, type ExecutorSettings } from '../settings.js';
import { Elevator } from './elevator.js';
import { Fifo } from './fifo.js';
import { Inheritance } from './inheritance.js';
import { Lane } from './lane.js';
import type { Order } from './order.js';
import { Overlaps } from './overlaps.js';
import { PendingFlushes } from './pending-flushes.js';
import type { ReadyRequests } from './ready.js';
import { Soonest } from './soonest.js';

/** The deepest queue of one priority that a workload or the library builds. Only a caller can hold requests back. */
export const MAX_QUEUED_REQUESTS = 1024;
/** A backstop: the credit for age serves a full queue of small requests within this by itself. */
const DEFAULT_MAX_AGE_MS = 10_000;
/** About two requests' time: enough to swap neighbours, and too little to notice. */
const URGENT_MAX_AGE_MS = 25;
const noBound = (): number => Number.POSITIVE_INFINITY;

/** Where urgency was only guessed and many requests look alike, they are sorted as freely as bulk ones. */
function urgentAgeMs({ oldest, byLba }: ReadyRequests): number {
  return URGENT_MAX_AGE_MS * (oldest?.isAuto ? byLba.size : 1);
}

function createLanes(
  settings: ExecutorSettings,
  drive: DriveInfo,
  view: DriveView | undefined,
  writesToCache: () => boolean,
): Record<Priority, Lane> {
  const {
    order = 'fifo',
    maxAgeMs = DEFAULT_MAX_AGE_MS,
    maxCostPercent = DEFAULT_MAX_COST_PERCENT,
  } = settings;
  const fifo = (ready: ReadyRequests): Order => new Fifo(ready);
  const elevator = (ready: ReadyRequests): Order => new Elevator(ready.byLba);
  const bulkAgeMs = order === 'soonest' ? (): number => maxAgeMs : noBound;
  if (order === 'soonest' && view) {
    const soonest = (ready: ReadyRequests): Order => new Soonest(ready, view, writesToCache, maxCostPercent);
    return { urgent: new Lane(soonest, urgentAgeMs, drive), bulk: new Lane(soonest, bulkAgeMs, drive) };
  }
  return {
    urgent: new Lane(fifo, noBound, drive),
    bulk: new Lane(order === 'fifo' ? fifo : elevator, bulkAgeMs, drive),
  };
}

export class RequestQueue {
  readonly flushes = new PendingFlushes();
  private readonly counts = { urgent: 0, bulk: 0 };
  private readonly lanes: Record<Priority, Lane>;
  private readonly overlaps = new Overlaps((request) => this.makeReady(request));
  private readonly inheritance = new Inheritance(this.overlaps);
  private submitted = 0;
  private nowMs = 0;

  /** Without a view, nothing is known of where blocks lie. */
  constructor(
    settings: ExecutorSettings,
    drive: DriveInfo,
    view: DriveView | undefined,
    writesToCache = (): boolean => false,
  ) {
    this.lanes = createLanes(settings, drive, view, writesToCache);
  }

  count(priority: Priority): number {
    return this.counts[priority];
  }

  add(request: IoRequest, nowMs: number): void {
    this.nowMs = nowMs;
    request.sequence = ++this.submitted;
    request.queuedMs = nowMs;
    this.counts[request.priority]++;
    this.overlaps.add(request);
    if (request.priority === 'urgent' && this.overlaps.isHeld(request)) this.inheritance.hold(request);
  }

  /** False if it is too late. A write that has begun is finished, so that none is left half done. */
  cancel(request: IoRequest): boolean {
    const isHalfDone = request.kind === 'write' && request.doneBlocks > 0;
    if (isHalfDone || request.isOver) return false;
    request.isOver = true;
    this.counts[request.priority]--;
    if (!this.flushes.remove(request)) this.withdraw(request);
    return true;
  }

  /** The urgent request to serve. There is none while a bulk request has inherited the first place. */
  urgent(nowMs: number): IoRequest | undefined {
    const { oldest } = this.lanes.urgent.ready;
    if (!oldest || this.inheritance.outranks(oldest, nowMs)) return undefined;
    return this.lanes.urgent.next(nowMs);
  }

  /** The bulk request to serve, which stays the same until it is over or something better turns up. */
  bulk(nowMs: number): IoRequest | undefined {
    const { urgent, bulk } = this.lanes;
    return this.blocker() ?? (urgent.ready.oldest ? bulk.current(nowMs) : bulk.next(nowMs));
  }

  /** The bulk request that an urgent one waits for, if any. */
  blocker(): IoRequest | undefined {
    const { blocker } = this.inheritance;
    return blocker && this.lanes.bulk.prefer(blocker);
  }

  /** Moves a request that was handed out to `flushes`. The drive needs about `drainMs` to empty its cache. */
  awaitFlush(request: IoRequest, nowMs: number, drainMs: number): void {
    assert(request.needsOnlyFlush, 'A flush would be acknowledged for data that has not been sent.');
    this.nowMs = nowMs;
    this.lanes[request.priority].noteServed(request);
    this.withdraw(request);
    this.flushes.add(request, nowMs, drainMs);
  }

  /** Takes in a flush command, and reports each request that was waiting for it. */
  settleFlushes(failure: VioError | undefined, onComplete: (request: IoRequest) => void): void {
    this.lanes.urgent.disturb();
    this.lanes.bulk.disturb();
    for (const request of this.flushes.takeAll()) {
      request.error = failure;
      request.doneBlocks = request.blocks;
      request.isOver = true;
      this.counts[request.priority]--;
      onComplete(request);
    }
  }

  /** Whether a write is likely to join on at this block. */
  hasWriteAt(lba: number): boolean {
    return this.lanes.bulk.expectsWriteAt(lba) || this.lanes.urgent.expectsWriteAt(lba);
  }

  /** Takes in a step of a request that was handed out, and reports each caller's request that is now over. */
  settle(request: IoRequest, nowMs: number, onComplete: (request: IoRequest) => void): void {
    const lane = this.lanes[request.priority];
    this.nowMs = nowMs;
    if (request.priority === 'urgent') {
      this.lanes.bulk.overtake(nowMs);
      this.inheritance.charge(nowMs);
    } else {
      this.lanes.urgent.disturb();
    }
    for (let finished = lane.takeFinished(nowMs); finished; finished = lane.takeFinished(nowMs)) {
      this.counts[finished.priority]--;
      this.releaseWaiters(finished);
      onComplete(finished);
    }
  }

  private makeReady(request: IoRequest): void {
    this.inheritance.release(request);
    this.lanes[request.priority].add(request, this.nowMs);
  }

  private withdraw(request: IoRequest): void {
    this.lanes[request.priority].remove(request);
    this.releaseWaiters(request);
  }

  private releaseWaiters(request: IoRequest): void {
    this.inheritance.release(request);
    this.overlaps.remove(request);
  }
}
