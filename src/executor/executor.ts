import type { Clock } from '../disk/clock.js';
import type { Disk } from '../disk/disk.js';
import { VioError } from '../errors.js';
import type { Profile } from '../profile/schema.js';
import { Commands, type IssuedCommand } from './commands.js';
import { type Counters, Mover } from './mover.js';
import { RequestQueue } from './queue.js';
import type { IoRequest, Priority } from './request.js';
import { type ExecutorSettings, policyOf } from './settings.js';

/** After this long behind urgent requests, bulk work gets one command of the largest optimal size. */
const STARVATION_MS = 500;
const IDLE = Number.POSITIVE_INFINITY;

interface ExecutorHooks {
  /** The request is done, or has failed if its `error` is set. */
  onComplete(request: IoRequest): void;
  onCommand?(command: IssuedCommand): void;
  notify(message: string): void;
}

/**
 * Serves requests as short commands. It never waits: each step issues at most one command and says when it
 * wants the next, so the caller can let a request in at any time and the next step takes it into account.
 */
export class Executor {
  /** Bulk data moved in the rotational slack of urgent requests. */
  urgentSlackBlocks = 0;
  private readonly queue: RequestQueue;
  private readonly commands: Commands;
  private readonly mover: Mover;
  private bulkServedMs = 0;

  constructor(
    disk: Disk,
    private readonly clock: Clock,
    profile: Profile,
    settings: ExecutorSettings,
    private readonly hooks: ExecutorHooks,
  ) {
    this.queue = new RequestQueue(settings.order === 'elevator');
    this.commands = new Commands(disk, clock, hooks.onCommand, profile.badBlocks);
    this.mover = new Mover(this.commands, this.queue, profile, policyOf(settings), hooks.notify);
  }

  get counters(): Counters {
    return this.mover.counters;
  }

  queued(priority: Priority): number {
    return this.queue.count(priority);
  }

  submit(request: IoRequest): void {
    if (request.priority === 'bulk' && this.queue.count('bulk') === 0) this.bulkServedMs = this.clock.now();
    this.queue.add(request);
  }

  /** False if it is too late. A write that has begun is finished, so that none is left half done. */
  cancel(request: IoRequest): boolean {
    if (request.kind === 'write' && request.doneBlocks > 0) return false;
    return this.queue.remove(request);
  }

  /** Returns the time of the next step: in the past for at once, infinite when there is nothing to do. */
  step(): number {
    const nowMs = this.clock.now();
    const { urgent, bulk } = this.queue;
    if (!urgent) return bulk ? this.attend(bulk, nowMs, false) : IDLE;
    if (bulk && nowMs - this.bulkServedMs > STARVATION_MS) return this.attend(bulk, nowMs, true);
    if (Number.isNaN(urgent.startedMs)) urgent.startedMs = nowMs;
    if (bulk && this.mover.fitsInSlack(bulk, urgent, nowMs)) {
      const doneBefore = bulk.doneBlocks;
      const wakeMs = this.attend(bulk, nowMs, false);
      this.urgentSlackBlocks += bulk.doneBlocks - doneBefore;
      return wakeMs;
    }
    return this.attend(urgent, nowMs, true);
  }

  /** Takes a request one step further, and completes or fails it. */
  private attend(request: IoRequest, nowMs: number, atOnce: boolean): number {
    const { mover } = this;
    let wakeMs = nowMs;
    const doneBefore = request.doneBlocks;
    if (Number.isNaN(request.startedMs)) request.startedMs = nowMs;
    this.commands.priority = request.priority;
    try {
      if (request.kind === 'read' && request.doneBlocks === 0) mover.prefetched?.fill(request);
      if (request.kind === 'flush') request.doneBlocks = request.blocks;
      if (request.remainingBlocks > 0)
        wakeMs = atOnce ? mover.transferAtOnce(request, nowMs) : mover.advance(request, nowMs);
      if (request.remainingBlocks === 0 && (request.kind === 'flush' || request.durable))
        this.commands.issue('flush', 0, 0);
    } catch (error) {
      if (!(error instanceof VioError)) throw error;
      request.error = error;
      mover.forgetPosition();
    }
    const isOver = request.error !== undefined || request.remainingBlocks === 0;
    if (request.priority === 'bulk' && (isOver || request.doneBlocks > doneBefore))
      this.bulkServedMs = this.commands.endMs;
    if (isOver) {
      if (request.kind === 'read') mover.prefetched?.noteRead(request);
      this.queue.remove(request);
      this.hooks.onComplete(request);
    }
    return wakeMs;
  }
}
