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
 * Serves requests as short commands. It never waits: each step issues at most one command and says when it
 * wants the next, so the caller can let a request in at any time and the next step takes it into account.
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
    this.state = initialState(disk, profile, settings, oncePerMessage(hooks.notify));
    this.queue = new RequestQueue(settings, disk.info, this.state.view);
    this.autoPriority = new AutoPriority(disk.info.blockBytes);
    this.techniques = new ActiveTechniques(settings, this.state);
    this.governor = new Governor(this.state, this.techniques);
    this.planner = new Planner(this.state, this.techniques, this.queue);
    this.splitRead = new SplitRead(disk.info.blockBytes);
    this.commands = new Commands(disk, clock, hooks.onCommand, profile.badBlocks);
    this.dispatcher = new Dispatcher(
      this.commands,
      this.state,
      this.planner,
      this.governor,
      profile.capabilities,
    );
    this.dispatcher.calibrate();
  }

  get counters(): Counters {
    const {
      missedRotations = 0,
      stopsMade: subSeeks = 0,
      detourMs: boundCostMs = 0,
    } = this.planner.seekPlanner ?? {};
    const { gainedBytes: prefetchedBytes, usedBytes: prefetchUsedBytes } = this.state.prefetched;
    return {
      missedRotations,
      subSeeks,
      boundCostMs,
      prefetchedBytes,
      prefetchUsedBytes,
      costPercent: 100 * this.state.ledger.costShare,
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

  /** Takes a request one step further, and completes or fails it. */
  private attend(request: IoRequest, nowMs: number, manner: 'atOnce' | 'preemptibly'): number {
    const doneBefore = request.doneBlocks;
    if (Number.isNaN(request.startedMs)) request.startedMs = nowMs;
    if (request.kind === 'read' && doneBefore === 0) this.dispatcher.usePrefetched(request);
    request.isOver = request.kind === 'read' && request.remainingBlocks === 0;
    if (!request.isOver) {
      if (manner === 'atOnce') this.splitRead.disturb(request);
      const part =
        manner === 'atOnce' ? request : this.splitRead.next(request, nowMs, this.planner.decisions);
      const step = this.planner[manner](part, nowMs);
      if (step.action === 'wait') return step.untilMs;
      this.commands.priority = request.priority;
      try {
        this.dispatcher.carryOut(step, part, nowMs);
        this.splitRead.afterStep(part);
        request.isOver = step.action === 'flush' || (request.remainingBlocks === 0 && !request.durable);
      } catch (error) {
        if (!(error instanceof VioError)) throw error;
        request.error = error;
        this.state.forgetPosition();
        request.isOver = true;
      }
    }
    if (request.priority === 'bulk' && (request.isOver || request.doneBlocks > doneBefore))
      this.bulkShare.restart(this.commands.endMs);
    if (request.isOver && request.kind === 'read') this.state.prefetched.noteRead(request);
    this.queue.settle(request, Math.max(this.commands.endMs, nowMs), this.hooks.onComplete);
    return nowMs;
  }
}
