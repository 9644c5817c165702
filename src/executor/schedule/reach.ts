import { at, times, wrapTurn } from '../../numbers.js';
import { Place } from '../../profile/layout.js';
import type { DriveView } from '../drive-state/view.js';
import type { IoRequest } from '../request.js';
import { MissOdds, missChance, SAFE_SCATTERS } from './miss-odds.js';
import { SortedList } from './sorted-list.js';

/** First guesses at how much longer than the curve a seek takes. A head settles for longer before it writes. */
const FIRST_LATE_MS = { read: 0.03, write: 0.4 };
/** This many of the best next requests are also judged by the best request that could follow each. */
const FINALISTS = 3;
/** What follows counts for less, since new requests may bring something better by then. */
const FOLLOWER_WEIGHT = 0.7;
/**
 * A request that has waited as long as the average one counts as this much nearer, and the credit grows with
 * the square of the wait. That halves the 99th percentile for about 1% of the throughput.
 */
const AGE_CREDIT_MS = 0.35;
/** Bounds a search among requests that crowd on a few cylinders. */
const MOST_VISITS = 64;
/** A transfer that ends this close to a pass of its last block was timed by that pass. */
const ON_PASS_TURNS = 0.1;

/** Where a mapped request lies. */
export class Target {
  readonly place = new Place();
  /** Where its last block ends, in revolutions. */
  endAngle = 0;
  /** It is not chosen before this time. */
  restsUntilMs = Number.NEGATIVE_INFINITY;
  /** The requests that adjoin it. Only the first of such a run is a candidate. */
  previous: Target | undefined;
  next: Target | undefined;

  constructor(
    readonly request: IoRequest,
    /** How many moves had been made when it became ready. */
    readonly readyAtMove: number,
  ) {}

  link(next: Target): void {
    this.next = next;
    next.previous = this;
  }
}

/** One way to move the arm. Records are reused, so that choosing allocates nothing. */
export class Move {
  target: Target | undefined;
  /** The time to expect, misses included, less the credit for age. */
  costMs = 0;
  seekMs = 0;
  /** From leaving until the target's first block passes. */
  passMs = 0;
  /** The time to spare, in units of the seek's scatter. */
  scatters = 0;
}

/** The cheapest few moves seen so far, cheapest first. */
class Shortlist {
  readonly moves: Move[];
  /** A move must cost less than this to get in. */
  barMs = 0;

  constructor(length: number) {
    this.moves = times(length, () => new Move());
  }

  clear(): void {
    for (const move of this.moves) {
      move.target = undefined;
      move.costMs = Number.POSITIVE_INFINITY;
    }
    this.barMs = Number.POSITIVE_INFINITY;
  }

  /** Drops the dearest move, and returns its record in the place for this cost. */
  admit(costMs: number): Move {
    const { moves } = this;
    const move = at(moves, -1);
    let index = moves.length - 1;
    for (; index > 0 && at(moves, index - 1).costMs > costMs; index--) moves[index] = at(moves, index - 1);
    moves[index] = move;
    move.costMs = costMs;
    this.barMs = at(moves, -1).costMs;
    return move;
  }
}

/** Finds the target that can be reached soonest, counting seek, rotation, the risk of a miss and age. */
export class Reach {
  readonly candidates = new SortedList<Target>(({ place }) => place.cylinder);
  /** Counts the arm's moves from one request to another, which is the clock by which targets age. */
  moves = 0;
  private readonly readOdds = new MissOdds(FIRST_LATE_MS.read);
  private readonly writeOdds = new MissOdds(FIRST_LATE_MS.write);
  private readonly finalists = new Shortlist(FINALISTS);
  private readonly followers = new Shortlist(1);
  /** What holds throughout one choice. */
  private nowMs = 0;
  private latestQueuedMs = 0;
  private mostCreditMs = 0;

  constructor(private readonly view: DriveView) {}

  /** The best move for an arm that leaves at `freeMs`. `oldest` is considered however far away it is. */
  best(freeMs: number, latestQueuedMs: number, oldest: Target | undefined): Move | undefined {
    const { view, finalists, followers } = this;
    this.nowMs = freeMs;
    this.latestQueuedMs = latestQueuedMs;
    this.mostCreditMs = this.creditMs(oldest?.readyAtMove ?? this.moves);
    this.search(view.arm, view.turnsAt(freeMs), undefined, finalists, oldest);
    let best: Move | undefined;
    let bestMs = Number.POSITIVE_INFINITY;
    for (const move of finalists.moves) {
      const { target } = move;
      if (!target) break;
      this.search(target.place, target.endAngle, target, followers, undefined);
      const follower = at(followers.moves, 0);
      const costMs = move.costMs + FOLLOWER_WEIGHT * (follower.target ? follower.costMs : 0);
      if (costMs >= bestMs) continue;
      best = move;
      bestMs = costMs;
    }
    return best;
  }

  /** How long the arm can stay where it is, at next to no risk of missing the pass. */
  idleMs({ scatters }: Move, request: IoRequest): number {
    return Math.max(scatters - SAFE_SCATTERS, 0) * this.oddsOf(request).scatterMs;
  }

  /** Takes in how much later than the pass that was aimed for the request's first block was reached. */
  learn({ seekMs, scatters }: Move, request: IoRequest, lateTurns: number): void {
    const odds = this.oddsOf(request);
    const turnsLost = Math.round(lateTurns);
    // Any other ending came from the cache, or followed a stall.
    if (Math.abs(lateTurns - turnsLost) > ON_PASS_TURNS) return;
    const spare = Math.min(scatters, SAFE_SCATTERS);
    if (turnsLost === 0) odds.recordCatch(seekMs, spare);
    else if (turnsLost === 1) odds.recordMiss(seekMs, spare);
  }

  private oddsOf({ kind }: IoRequest): MissOdds {
    return kind === 'write' ? this.writeOdds : this.readOdds;
  }

  /** Works outwards from `from`, until the seek alone costs more than what is on the list. */
  private search(
    from: Readonly<Place>,
    angle: number,
    served: Target | undefined,
    list: Shortlist,
    oldest: Target | undefined,
  ): void {
    const { items } = this.candidates;
    const { curve } = this.view;
    list.clear();
    if (oldest && !oldest.previous) this.consider(oldest, curve.betweenMs(from, oldest.place), angle, list);
    let below = this.candidates.lastIndexAtMost(from.cylinder);
    let above = below + 1;
    for (let visits = 0; visits < MOST_VISITS; visits++) {
      const lower = below >= 0 ? items[below] : undefined;
      const upper = above < items.length ? items[above] : undefined;
      const target = nearerOf(lower, upper, from.cylinder);
      if (!target) return;
      if (target === lower) below--;
      else above++;
      if (target === served || target === oldest) continue;
      const seekMs = curve.betweenMs(from, target.place);
      if (seekMs - this.mostCreditMs > list.barMs) return;
      this.consider(target, seekMs, angle, list);
    }
  }

  private consider(target: Target, seekMs: number, angle: number, list: Shortlist): void {
    const { periodMs } = this.view;
    const odds = this.oddsOf(target.request);
    const readyMs = seekMs + odds.lateMs(seekMs);
    const spareMs = wrapTurn(target.place.angle - angle - readyMs / periodMs) * periodMs;
    const caughtMs = readyMs + spareMs - this.creditMs(target.readyAtMove);
    if (caughtMs >= list.barMs) return;
    if (target.request.queuedMs > this.latestQueuedMs || target.restsUntilMs > this.nowMs) return;
    const scatters = spareMs / odds.scatterMs;
    const costMs = caughtMs + missChance(scatters) * periodMs;
    if (costMs >= list.barMs) return;
    const move = list.admit(costMs);
    move.target = target;
    move.seekMs = seekMs;
    move.passMs = readyMs + spareMs;
    move.scatters = scatters;
  }

  /** The average request waits for as many moves as there are candidates. */
  private creditMs(readyAtMove: number): number {
    const averageWaits = (this.moves - readyAtMove) / this.candidates.size;
    return AGE_CREDIT_MS * averageWaits * averageWaits;
  }
}

function nearerOf(
  lower: Target | undefined,
  upper: Target | undefined,
  cylinder: number,
): Target | undefined {
  if (!lower || !upper) return lower ?? upper;
  return cylinder - lower.place.cylinder <= upper.place.cylinder - cylinder ? lower : upper;
}
