// A disk cannot be interrupted inside a command, so an urgent read waits for whatever is under way. The executor
// serves each bulk request as short commands and idle waits, and lets an urgent request in between any two. This is
// Virtual IO (Dimitrijević, Rangaswami and Chang, 2002); `techniques/` has a file for each of the paper's sections.
//
// A request passes through once. `schedule/` chooses it, `plan.ts` turns it into the next step, and `dispatcher.ts`
// issues that step and tells `drive-state/` what happened. `cost/` keeps the loss of throughput within its limit.
import type { Clock } from '../disk/clock.js';
import type { Disk } from '../disk/disk.js';
import { VioError } from '../errors.js';
import type { Profile } from '../profile/schema.js';
import { ActiveTechniques } from './active-techniques.js';
import { Commands, type IssuedCommand } from './commands.js';
import { Governor } from './cost/governor.js';
import { Dispatcher } from './dispatcher.js';
import type { DriveState } from './drive-state/state.js';
import { Planner } from './plan.js';
import type { IoRequest, Priority } from './request.js';
import { AutoPriority } from './schedule/auto-priority.js';
import { BulkShare } from './schedule/bulk-share.js';
import { RequestQueue } from './schedule/request-queue.js';
import type { ExecutorSettings, TechniqueName } from './settings.js';
import { initialState, oncePerMessage } from './setup.js';
import { SplitRead } from './split-read.js';

const IDLE = Number.POSITIVE_INFINITY;

interface ExecutorHooks {
  /** The request is done, or has failed if its `error` is set. */
  onComplete(request: IoRequest): void;
  onCommand?(command: IssuedCommand): void;
  notify(message: string): void;
}

export interface Counters {
  missedRotations: number;
  subSeeks: number;
  /** The time that a bound on the wait has added to seeks. */
  boundCostMs: number;
  prefetchedBytes: number;
  prefetchUsedBytes: number;
  /** The share of the time of bulk work that plain commands would not have taken. */
  costPercent: number;
  /** The techniques that have been left out at some time, to keep that cost within its limit. */
  backedOff: TechniqueName[];
  backedOffNow: TechniqueName[];
}

/**
 * It never waits: each step issues at most one command and says when it wants the next, so the caller can let a
 * request in at any time and the next step takes it into account.
 */
export class Executor {
  /** Bulk data moved in the rotational slack of urgent requests. */
  urgentSlackBlocks = 0;
  private readonly queue: RequestQueue;
  private readonly state: DriveState;
  private readonly techniques: ActiveTechniques;
  private readonly governor: Governor;
  private readonly planner: Planner;
  private readonly splitRead: SplitRead;
  private readonly commands: Commands;
  private readonly dispatcher: Dispatcher;
  private readonly autoPriority: AutoPriority;
  private readonly bulkShare = new BulkShare();

  constructor(
    disk: Disk,
    private readonly clock: Clock,
    profile: Profile,
    settings: ExecutorSettings,
    private readonly hooks: ExecutorHooks,
  ) {
    const state = initialState(disk, profile, settings, oncePerMessage(hooks.notify));
    this.state = state;
    this.techniques = new ActiveTechniques(settings, state);
    this.queue = new RequestQueue(settings, disk.info, state.view, () => this.planner.writesToCache);
    this.autoPriority = new AutoPriority(disk.info.blockBytes);
    this.governor = new Governor(state, this.techniques);
    this.planner = new Planner(state, this.techniques, this.queue);
    this.splitRead = new SplitRead(disk.info.blockBytes);
    this.commands = new Commands(disk, clock, hooks.onCommand, profile.badBlocks);
    this.dispatcher = new Dispatcher(this.commands, state, this.planner, this.governor, profile.capabilities);
    this.dispatcher.calibrate();
  }

  get counters(): Counters {
    const { seekPlanner } = this.planner;
    const { ledger, prefetched } = this.state;
    return {
      missedRotations: seekPlanner?.missedRotations ?? 0,
      subSeeks: seekPlanner?.stopsMade ?? 0,
      boundCostMs: seekPlanner?.detourMs ?? 0,
      prefetchedBytes: prefetched.gainedBytes,
      prefetchUsedBytes: prefetched.usedBytes,
      costPercent: 100 * ledger.costShare,
      backedOff: this.governor.everBackedOff,
      backedOffNow: [...this.techniques.backedOff],
    };
  }

  queued(priority: Priority): number {
    return this.queue.count(priority);
  }

  submit(request: IoRequest): void {
    const nowMs = this.clock.now();
    if (request.isAuto) request.priority = this.autoPriority.priorityOf(request);
    if (request.priority === 'bulk' && this.queue.count('bulk') === 0) this.bulkShare.restart(nowMs);
    this.queue.add(request, nowMs);
  }

  /** False if it is too late. A write that has begun is finished, so that none is left half done. */
  cancel(request: IoRequest): boolean {
    return this.queue.cancel(request);
  }

  /** Returns the time of the next step: in the past for at once, infinite when there is nothing to do. */
  step(): number {
    const nowMs = this.clock.now();
    const urgent = this.queue.urgent(nowMs);
    if (!this.queue.flushes.isEmpty) return this.stepTowardsFlush(urgent, nowMs);
    const bulk = this.queue.bulk(nowMs);
    if (!urgent) return bulk ? this.attend(bulk, nowMs, 'preemptibly') : IDLE;
    if (bulk && this.bulkShare.goesBefore(urgent, nowMs)) return this.attend(bulk, nowMs, 'atOnce');
    if (Number.isNaN(urgent.startedMs)) urgent.startedMs = nowMs;
    if (bulk && this.planner.decisions.fitsInSlack(bulk, urgent, nowMs)) {
      const doneBefore = bulk.doneBlocks;
      const wakeMs = this.attend(bulk, nowMs, 'preemptibly');
      this.urgentSlackBlocks += bulk.doneBlocks - doneBefore;
      return wakeMs;
    }
    return this.attend(urgent, nowMs, 'atOnce');
  }

  /** While a flush waits for the drive to drain, bulk work stands still, unless an urgent request waits for it. */
  private stepTowardsFlush(urgent: IoRequest | undefined, nowMs: number): number {
    const { flushes } = this.queue;
    const dueMs = Math.min(this.planner.decisions.flushDueMs(nowMs), flushes.deadlineMs);
    const passing = urgent ?? this.queue.blocker();
    const yields = passing && !flushes.hasUrgent && nowMs < flushes.deadlineMs;
    if (dueMs <= nowMs && !yields) return this.flush(nowMs);
    if (passing) return this.attend(passing, nowMs, 'atOnce');
    const stopLba = this.planner.decisions.readAheadStopLba(nowMs);
    if (stopLba === undefined) return dueMs;
    this.commands.priority = 'bulk';
    this.dispatcher.stopReadAhead(stopLba, nowMs);
    return nowMs;
  }

  private flush(nowMs: number): number {
    const { commands, queue } = this;
    commands.priority = queue.flushes.hasUrgent ? 'urgent' : 'bulk';
    let failure: VioError | undefined;
    try {
      this.dispatcher.flush(queue.flushes.sinceMs);
    } catch (error) {
      failure = this.failureOf(error);
    }
    if (queue.flushes.hasBulk) this.bulkShare.restart(commands.endMs);
    queue.settleFlushes(failure, this.hooks.onComplete);
    return nowMs;
  }

  /** Takes a request one step further, and completes or fails it. */
  private attend(request: IoRequest, nowMs: number, manner: 'atOnce' | 'preemptibly'): number {
    const doneBefore = request.doneBlocks;
    if (Number.isNaN(request.startedMs)) request.startedMs = nowMs;
    if (request.needsOnlyFlush) {
      this.queue.awaitFlush(request, nowMs, this.state.backlog?.drainMs(nowMs) ?? 0);
      return nowMs;
    }
    if (request.kind === 'read' && doneBefore === 0) this.dispatcher.usePrefetched(request, nowMs);
    if (request.remainingBlocks > 0) {
      if (manner === 'atOnce') this.splitRead.disturb(request);
      const part =
        manner === 'atOnce' ? request : this.splitRead.next(request, nowMs, this.planner.decisions);
      const step = this.planner[manner](part, nowMs);
      if (step.action === 'wait') return step.untilMs;
      this.commands.priority = request.priority;
      try {
        this.dispatcher.carryOut(step, part, nowMs);
        this.splitRead.afterStep(part);
      } catch (error) {
        request.error = this.failureOf(error);
      }
    }
    request.isOver =
      request.error !== undefined || (request.remainingBlocks === 0 && !request.needsOnlyFlush);
    if (request.priority === 'bulk' && (request.isOver || request.doneBlocks > doneBefore))
      this.bulkShare.restart(this.commands.endMs);
    if (request.isOver && request.kind === 'read') this.state.prefetched.noteRead(request);
    this.queue.settle(request, Math.max(this.commands.endMs, nowMs), this.hooks.onComplete);
    return nowMs;
  }

  /** A failure of the drive belongs to the request. Anything else is a fault in vio, and is thrown on. */
  private failureOf(error: unknown): VioError {
    if (!(error instanceof VioError)) throw error;
    this.state.forgetPosition();
    return error;
  }
}
