import type { WriteTarget } from './commands.js';
import type { Decisions } from './decisions.js';
import type { DriveState } from './drive-state/state.js';
import type { IoRequest } from './request.js';
import { SeekPlanner } from './seek-planner.js';
import { Step } from './step.js';

/** A wait shorter than this is over before it could begin. */
const NEGLIGIBLE_MS = 0.005;
/** How far the drive has read ahead is an estimate, which errs on the high side by up to two chunks. */
const SURELY_CACHED_CHUNKS = 3;

/** Turns a request, the drive's state and the time into the next step. It sends nothing. */
export class Planner {
  readonly seekPlanner: SeekPlanner | undefined;
  private readonly step = new Step();
  private probedFor: IoRequest | undefined;

  constructor(
    private readonly state: DriveState,
    private readonly techniques: { readonly decisions: Decisions },
    private readonly queue: { hasWriteAt(lba: number): boolean },
  ) {
    this.seekPlanner = state.heads && new SeekPlanner(state, state.heads);
  }

  get decisions(): Decisions {
    return this.techniques.decisions;
  }

  /** Whether writes are left to the drive's cache, and the arm is not aimed at them. */
  get writesToCache(): boolean {
    return this.state.cachesWrites && !this.decisions.aimsWrites;
  }

  /** For an urgent request, or a bulk one that must not wait: no idle time, and the largest commands. */
  atOnce(request: IoRequest): Step {
    const { limits } = this.state;
    this.seekPlanner?.abandon();
    const mostBlocks = request.priority === 'bulk' ? limits.mostBlocks : Number.POSITIVE_INFINITY;
    const blocks = limits.fit(request.nextLba, mostBlocks, limits.largestBlocks(request));
    if (request.kind === 'write' && this.writesToCache)
      return this.step.command('cached-write', request.nextLba, blocks);
    return this.transfer(request, blocks).positioning(Number.NaN);
  }

  /** For a bulk request: the next short command, or the wait before it. */
  preemptibly(request: IoRequest, nowMs: number): Step {
    if (request.kind === 'write' && this.writesToCache)
      return this.decisions.planCachedWrite(
        this.step,
        request,
        nowMs,
        this.state.limits.largestBlocks(request),
      );
    if (!this.state.stream.continuesAt(request.kind, request.nextLba)) return this.seekTo(request, nowMs);
    const blocks = this.chunkBlocks(request, nowMs);
    const dueMs = this.decisions.dueMs(blocks, request.remainingBlocks);
    return dueMs > nowMs + NEGLIGIBLE_MS ? this.step.wait(dueMs) : this.transfer(request, blocks);
  }

  /** Gets the arm to the request: idle time, then any stops, then the first transfer. */
  private seekTo(request: IoRequest, nowMs: number): Step {
    const { seekPlanner, decisions, step } = this;
    const { backlog, stream } = this.state;
    const cachedBlocks =
      request.kind === 'read' && seekPlanner ? stream.leftInCache.blocksAt(request.nextLba) : 0;
    const chunkBlocks = this.chunkBlocks(request, nowMs);
    const isInCache =
      cachedBlocks > SURELY_CACHED_CHUNKS * chunkBlocks || stream.brings(request.nextLba, nowMs);
    if (request.kind === 'read' && isInCache) return this.transfer(request, chunkBlocks);
    const blocks =
      request.kind === 'read'
        ? this.firstReadBlocks(request, chunkBlocks, cachedBlocks)
        : this.firstWriteBlocks(request, chunkBlocks);
    const drainMs = backlog?.drainMs(nowMs) ?? 0;
    if (drainMs > NEGLIGIBLE_MS) {
      // The drive would spend any idle time on a cached write, and take the arm away.
      if (decisions.waitsForDrain(drainMs, nowMs)) return step.wait(nowMs + drainMs);
      return this.transfer(request, blocks).positioning(Number.NaN);
    }
    const freeMs = stream.armFreeMs(nowMs);
    if (!seekPlanner?.aim(request, blocks, freeMs, decisions)) {
      if (this.needsProbe(request)) return step.command('probe', request.nextLba);
      return this.transfer(request, blocks).positioning(Number.NaN);
    }
    const { route } = seekPlanner;
    const departureMs = decisions.departureMs(route, freeMs, nowMs);
    if (departureMs > nowMs + NEGLIGIBLE_MS) return decisions.spendIdleTime(step, nowMs, departureMs);
    if (route.hasStop) return seekPlanner.nextSubSeek(request, nowMs, step);
    return this.transfer(request, blocks).positioning(freeMs + route.arrivalMs);
  }

  /** A read finds the spindle by itself, but a cached write says nothing, so it gets one probe. */
  private needsProbe(request: IoRequest): boolean {
    const { heads } = this.state;
    if (!heads) return false;
    if (!heads.isMapped(request.nextLba)) {
      this.state.notify('Some requests lie outside the mapped blocks, and are only chunked.');
      return false;
    }
    if (request.kind !== 'write' || request === this.probedFor || !heads.trust.holds) return false;
    this.probedFor = request;
    return true;
  }

  private firstReadBlocks(request: IoRequest, chunkBlocks: number, cachedBlocks: number): number {
    const { limits } = this.state;
    const largestBlocks = limits.largestBlocks(request);
    if (this.decisions.readsWhole(request)) return largestBlocks;
    // The read must reach past what the drive has cached, or the arm would not come.
    const leastBlocks = Math.max(this.decisions.firstReadBlocks(request, chunkBlocks), cachedBlocks + 1);
    return limits.fit(request.nextLba, leastBlocks + limits.sectorBlocks - 1, largestBlocks);
  }

  private firstWriteBlocks(request: IoRequest, chunkBlocks: number): number {
    const { limits, cachesWrites, notify } = this.state;
    if (cachesWrites || chunkBlocks === limits.largestBlocks(request)) return chunkBlocks;
    notify("The drive's write cache is off, so each chunk would lose a turn. Writes are not chunked.");
    return limits.largestBlocks(request);
  }

  private chunkBlocks(request: IoRequest, nowMs: number): number {
    return this.decisions.chunkBlocks(request.nextLba, this.state.limits.largestBlocks(request), nowMs);
  }

  private transfer(request: IoRequest, blocks: number): Step {
    if (request.kind === 'read') return this.step.command('read', request.nextLba, blocks);
    this.step.command('write', request.nextLba, blocks).target = this.writeTarget(request, blocks);
    return this.step;
  }

  /**
   * FUA on a request's last chunk keeps cached data from spanning several seeks, unless the next write joins
   * on. One that joined on itself is likely to be followed by another.
   */
  private writeTarget(request: IoRequest, blocks: number): WriteTarget {
    const { heads, cachesWrites, lastWriteEndLba } = this.state;
    if (!heads) return 'cache';
    const endsStream =
      blocks === request.remainingBlocks &&
      request.lba !== lastWriteEndLba &&
      !this.queue.hasWriteAt(request.endLba);
    return endsStream || !cachesWrites ? 'medium' : 'cache';
  }
}
