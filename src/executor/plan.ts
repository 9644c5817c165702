import { Approach } from './approach.js';
import type { WriteTarget } from './commands.js';
import type { DriveState } from './drive-state/state.js';
import type { IoRequest } from './request.js';
import { Step } from './step.js';
import type { Tactics } from './tactics.js';

/** A wait shorter than this is over before it could begin. */
const NEGLIGIBLE_MS = 0.005;
/** How far the drive has read ahead is an estimate, which errs on the high side by up to two chunks. */
const SURELY_CACHED_CHUNKS = 3;

/** Turns a request, the drive's state and the time into the next step. It sends nothing. */
export class Planner {
  readonly approach: Approach | undefined;
  private readonly step = new Step();
  private probedFor: IoRequest | undefined;

  constructor(
    private readonly state: DriveState,
    private readonly repertoire: { readonly tactics: Tactics },
    private readonly queue: { hasWriteAt(lba: number): boolean },
  ) {
    this.approach = state.navigator && new Approach(state, state.navigator);
  }

  get tactics(): Tactics {
    return this.repertoire.tactics;
  }

  /** For an urgent request, or a bulk one that must not wait: no idle time, and the largest commands. */
  atOnce(request: IoRequest): Step {
    const { limits } = this.state;
    if (isLeftToFlush(request)) return this.step.command('flush');
    this.approach?.abandon();
    const mostBlocks = request.priority === 'bulk' ? limits.mostBlocks : Number.POSITIVE_INFINITY;
    const blocks = limits.fit(request.nextLba, mostBlocks, limits.largestBlocks(request));
    return this.transfer(request, blocks).positioning(Number.NaN);
  }

  /** For a bulk request: the next short command, or the wait before it. */
  preemptibly(request: IoRequest, nowMs: number): Step {
    if (isLeftToFlush(request)) return this.step.command('flush');
    if (!this.state.stream.continuesAt(request.kind, request.nextLba)) return this.reach(request, nowMs);
    const blocks = this.chunkBlocks(request, nowMs);
    const dueMs = this.tactics.dueMs(blocks, request.remainingBlocks);
    return dueMs > nowMs + NEGLIGIBLE_MS ? this.step.wait(dueMs) : this.transfer(request, blocks);
  }

  /** Gets the arm to the request: idle time, then any stops, then the first transfer. */
  private reach(request: IoRequest, nowMs: number): Step {
    const { approach, tactics, step } = this;
    const { stream } = this.state;
    const cachedBlocks = request.kind === 'read' && approach ? stream.remnants.blocksAt(request.nextLba) : 0;
    const chunkBlocks = this.chunkBlocks(request, nowMs);
    const isInCache =
      cachedBlocks > SURELY_CACHED_CHUNKS * chunkBlocks || stream.brings(request.nextLba, nowMs);
    if (request.kind === 'read' && isInCache) return this.transfer(request, chunkBlocks);
    const blocks =
      request.kind === 'read'
        ? this.firstReadBlocks(request, chunkBlocks, cachedBlocks)
        : this.firstWriteBlocks(request, chunkBlocks);
    const freeMs = stream.armFreeMs(nowMs);
    if (!approach?.aim(request, blocks, freeMs, tactics)) {
      if (this.needsProbe(request)) return step.command('probe', request.nextLba);
      return this.transfer(request, blocks).positioning(Number.NaN);
    }
    const { route } = approach;
    const departureMs = tactics.departureMs(route, freeMs, nowMs);
    if (departureMs > nowMs + NEGLIGIBLE_MS) return tactics.spendIdleTime(step, nowMs, departureMs);
    if (route.hasStop) return approach.nextLeg(request, nowMs, step);
    return this.transfer(request, blocks).positioning(freeMs + route.arrivalMs);
  }

  /** A read finds the spindle by itself, but a cached write says nothing, so it gets one probe. */
  private needsProbe(request: IoRequest): boolean {
    const { navigator } = this.state;
    if (!navigator) return false;
    if (!navigator.isMapped(request.nextLba)) {
      this.state.notify('Some requests lie outside the mapped blocks, and are only chunked.');
      return false;
    }
    if (request.kind !== 'write' || request === this.probedFor || !navigator.trust.holds) return false;
    this.probedFor = request;
    return true;
  }

  private firstReadBlocks(request: IoRequest, chunkBlocks: number, cachedBlocks: number): number {
    const { limits } = this.state;
    const largestBlocks = limits.largestBlocks(request);
    if (this.tactics.readsWhole(request)) return largestBlocks;
    // The read must reach past what the drive has cached, or the arm would not come.
    const leastBlocks = Math.max(this.tactics.firstReadBlocks(request, chunkBlocks), cachedBlocks + 1);
    return limits.fit(request.nextLba, leastBlocks + limits.sectorBlocks - 1, largestBlocks);
  }

  private firstWriteBlocks(request: IoRequest, chunkBlocks: number): number {
    const { limits, cachesWrites, notify } = this.state;
    if (cachesWrites || chunkBlocks === limits.largestBlocks(request)) return chunkBlocks;
    notify("The drive's write cache is off, so each chunk would lose a turn. Writes are not chunked.");
    return limits.largestBlocks(request);
  }

  private chunkBlocks(request: IoRequest, nowMs: number): number {
    return this.tactics.chunkBlocks(request.nextLba, this.state.limits.largestBlocks(request), nowMs);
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
    const { navigator, cachesWrites, lastWriteEndLba } = this.state;
    if (!navigator) return 'cache';
    const endsStream =
      blocks === request.remainingBlocks &&
      request.lba !== lastWriteEndLba &&
      !this.queue.hasWriteAt(request.endLba);
    return endsStream || !cachesWrites ? 'medium' : 'cache';
  }
}

/** A flush, or a durable write whose data has all been sent. */
function isLeftToFlush(request: IoRequest): boolean {
  return request.kind === 'flush' || request.remainingBlocks === 0;
}
