import { Place } from '../../profile/layout.js';
import type { DriveView } from '../drive-state/view.js';
import type { IoRequest } from '../request.js';
import { Aging } from './aging.js';
import { Elevator } from './elevator.js';
import { MissOdds } from './miss-odds.js';
import type { Order } from './order.js';
import type { ReadyRequests } from './ready.js';
import type { Choice } from './shortlist.js';
import { SoonestSearch } from './soonest-search.js';
import { SortedList } from './sorted-list.js';
import { StreamSlices } from './stream-slices.js';
import { Target } from './target.js';

/** A read this little ahead of the last goes on with the stream, if the drive reads that far ahead. */
const MOST_GAP_TURNS = 1 / 16;
/** First guesses at how much longer than the curve a seek takes. A head settles for longer before it writes. */
const FIRST_LATE_MS = { read: 0.03, write: 0.4 };

/**
 * The request that can be reached soonest goes next (Jacobson and Wilkes, 1991; Seltzer, Chen and Ousterhout,
 * 1990). Whatever cannot be aimed at goes in sweeps.
 */
export class Soonest implements Order {
  private readonly search: SoonestSearch;
  private readonly aging: Aging;
  private readonly odds = {
    read: new MissOdds(FIRST_LATE_MS.read),
    write: new MissOdds(FIRST_LATE_MS.write),
  };
  private readonly targets = new Map<IoRequest, Target>();
  /** Requests that are not aimed at: those outside the map, and writes that the drive's cache will sort. */
  private readonly unaimed = new SortedList<IoRequest>(({ lba }) => lba);
  private readonly flushes = new Set<IoRequest>();
  private readonly unaimedSweep = new Elevator(this.unaimed);
  private lastUnaimedAtMove = Number.NEGATIVE_INFINITY;
  /** For times when the arm or the spindle is lost. */
  private readonly blindSweep: Elevator;
  private readonly stream: StreamSlices;
  /** The move last chosen, and when its arm was to leave. */
  private aim: Choice | undefined;
  private aimedAtMs = 0;
  private readonly lastBlock = new Place();

  constructor(
    private readonly ready: ReadyRequests,
    private readonly view: DriveView,
    private readonly writesToCache: () => boolean,
    maxCostPercent: number,
  ) {
    this.stream = new StreamSlices(ready);
    this.aging = new Aging(view);
    this.search = new SoonestSearch(view, this.stream, this.aging, maxCostPercent);
    this.blindSweep = new Elevator(ready.byLba);
  }

  add(request: IoRequest): void {
    if (request.kind === 'flush') {
      this.flushes.add(request);
      return;
    }
    this.blindSweep.add(request);
    const target = this.locate(request);
    if (!target) {
      this.unaimed.add(request);
      this.unaimedSweep.add(request);
      return;
    }
    this.targets.set(request, target);
    const previous = this.targetOf(this.ready.endingAt(request.lba, request.kind));
    const next = this.targetOf(this.ready.startingAt(request.endLba, request.kind));
    if (next && !next.previous) {
      this.search.remove(next);
      target.link(next);
    }
    if (previous && !previous.next) previous.link(target);
    else this.search.add(target);
  }

  remove(request: IoRequest): void {
    const target = this.targets.get(request);
    if (!target) {
      if (!this.flushes.delete(request)) this.unaimed.remove(request);
      return;
    }
    this.targets.delete(request);
    if (target.previous) target.previous.next = undefined;
    else this.search.remove(target);
    if (!target.next) return;
    target.next.previous = undefined;
    this.search.add(target.next);
  }

  choose(nowMs: number, latestQueuedMs: number): IoRequest | undefined {
    this.aim = undefined;
    return (
      this.nextFlush(latestQueuedMs) ??
      this.nextInStream(nowMs, latestQueuedMs) ??
      this.nextUnaimed(nowMs, latestQueuedMs) ??
      this.nearest(nowMs, latestQueuedMs)
    );
  }

  /** Learns from whether the pass that was aimed for was caught. */
  began(request: IoRequest, nowMs: number): void {
    const { aim } = this;
    const { periodMs } = this.view;
    const place = aim?.target?.place;
    // A transfer that runs on to another track may lose a turn there.
    if (!aim || !place || request.lba !== aim.target?.request.lba || request.doneBlocks > place.contiguous)
      return;
    const transferTurns = request.doneBlocks / place.sectorsPerTrack;
    const lateTurns = (nowMs - this.aimedAtMs - aim.passMs) / periodMs - transferTurns;
    aim.target.odds.record(aim.seekMs, aim.scatters, lateTurns);
  }

  served(request: IoRequest): void {
    if (request.kind === 'flush') return;
    const { aging, stream } = this;
    const target = this.targets.get(request);
    const gapBlocks = target && request.kind === 'read' ? MOST_GAP_TURNS * target.place.sectorsPerTrack : 0;
    if (!stream.isContinuedBy(request)) aging.moves++;
    stream.served(request, Math.min(gapBlocks, this.view.readAheadBlocks));
    this.blindSweep.served(request);
    if (target) return;
    this.unaimedSweep.served(request);
    this.lastUnaimedAtMove = aging.moves;
  }

  overtaken(nowMs: number): void {
    this.search.lastUrgentMs = nowMs;
  }

  /** Somebody is waiting for a flush, and whatever is written first would only lengthen it. */
  private nextFlush(latestQueuedMs: number): IoRequest | undefined {
    if (this.flushes.size === 0) return undefined;
    const [flush] = this.flushes;
    return flush && flush.queuedMs <= latestQueuedMs ? flush : undefined;
  }

  private nextInStream(nowMs: number, latestQueuedMs: number): IoRequest | undefined {
    const next = this.stream.next(nowMs);
    if (!next || next.queuedMs > latestQueuedMs) return undefined;
    // Read-ahead is bringing it, so there is no pass to wait for.
    if (next.lba > this.stream.nextLba) next.leaveByMs = nowMs;
    return next;
  }

  /** Unaimed requests gather for as long as the average mapped request waits, and then get one whole sweep. */
  private nextUnaimed(nowMs: number, latestQueuedMs: number): IoRequest | undefined {
    if (this.unaimed.size === 0) return undefined;
    const { aging, search, unaimedSweep, stream } = this;
    const isSweepDue = aging.moves - this.lastUnaimedAtMove >= search.candidateCount;
    const next = isSweepDue
      ? unaimedSweep.choose(nowMs, latestQueuedMs)
      : unaimedSweep.nextInSweep(latestQueuedMs);
    if (!next || !stream.isPaused(next, nowMs)) return next;
    // A long stream would otherwise keep a journal's writes waiting for the end of its sweep.
    return this.unaimed.items.find(
      (other) => other.queuedMs <= latestQueuedMs && !stream.isPaused(other, nowMs),
    );
  }

  private nearest(nowMs: number, latestQueuedMs: number): IoRequest | undefined {
    const { search, ready } = this;
    if (ready.byLba.size === 1 && ready.oldest) {
      // With nothing to choose, the executor may take any pass. A newcomer still reopens the choice.
      ready.oldest.leaveByMs = Number.POSITIVE_INFINITY;
      return ready.oldest;
    }
    const freeMs = this.view.armFreeMs(nowMs);
    if (Number.isNaN(freeMs)) return this.blindSweep.choose(nowMs, latestQueuedMs);
    const choice = search.best(freeMs, latestQueuedMs, this.targetOf(ready.oldest));
    if (!choice?.target) return ready.oldest;
    const { request, odds } = choice.target;
    // One that was interrupted goes on from somewhere else than its target.
    if (request.doneBlocks > 0) return request;
    request.leaveByMs = freeMs + odds.idleMs(choice.scatters);
    this.aim = choice;
    this.aimedAtMs = freeMs;
    return request;
  }

  private locate(request: IoRequest): Target | undefined {
    const { view, lastBlock } = this;
    if (request.kind === 'flush' || (request.kind === 'write' && this.writesToCache())) return undefined;
    const target = new Target(request, this.odds[request.kind], this.aging.moves);
    const { place } = target;
    if (!view.findMapped(request.lba, place)) return undefined;
    const endsElsewhere = request.blocks > place.contiguous && view.findMapped(request.endLba - 1, lastBlock);
    target.endAngle = endsElsewhere
      ? lastBlock.angle + 1 / lastBlock.sectorsPerTrack
      : place.angle + request.blocks / place.sectorsPerTrack;
    return target;
  }

  private targetOf(request: IoRequest | undefined): Target | undefined {
    return request && this.targets.get(request);
  }
}
