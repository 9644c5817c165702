import { at, wrapTurn } from '../../numbers.js';
import { Place } from '../../profile/layout.js';
import { URGENT_MEMORY_MS } from '../drive-state/state.js';
import type { DriveView } from '../drive-state/view.js';
import type { Aging } from './aging.js';
import { missChance } from './miss-odds.js';
import { type Choice, Shortlist } from './shortlist.js';
import { SortedList } from './sorted-list.js';
import type { StreamSlices } from './stream-slices.js';
import type { Target } from './target.js';

/** This many of the best next requests are also judged by the best request that could follow each. */
const FINALISTS = 4;
/** What follows counts for less, since new requests may bring something better by then. */
const FOLLOWER_WEIGHT = 0.7;
/**
 * An urgent request waits for the command in progress, on average by the square of its length. While they are
 * about, a command of T ms therefore counts as longer by a weight times T². The weight grows with the limit on cost.
 * On twins at depth 32 that spends about half of the limit, and beyond `most` the wait hardly falls.
 */
const BLOCKING_WEIGHT = { perPercentOfLimit: 0.016, most: 0.16 };
/** Bounds a search in a deep queue, or among requests that crowd on a few cylinders. */
const MOST_VISITS = 64;
const FLOOR_STEPS = 256;

/** A quick lower bound on seek time. Its steps go by the root of the distance, as seek time does. */
class SeekFloor {
  private readonly stepsMs: Float64Array;
  private readonly stepsPerRoot: number;

  constructor({ curve, strokeCylinders }: DriveView) {
    const [here, there] = [new Place(), new Place()];
    this.stepsPerRoot = FLOOR_STEPS / Math.sqrt(Math.max(strokeCylinders, 1));
    this.stepsMs = Float64Array.from({ length: FLOOR_STEPS + 1 }, (_, step) => {
      there.cylinder = (step / this.stepsPerRoot) ** 2;
      return Math.min(curve.betweenMs(here, there), curve.betweenMs(there, here));
    });
  }

  overMs(cylinders: number): number {
    return this.stepsMs[Math.floor(Math.sqrt(cylinders) * this.stepsPerRoot)] ?? 0;
  }
}

/** Finds the target that can be reached soonest, counting seek, rotation, the risk of a miss and age. */
export class SoonestSearch {
  candidateCount = 0;
  lastUrgentMs = Number.NEGATIVE_INFINITY;
  /** By actuator, and then by cylinder. */
  private readonly candidates: SortedList<Target>[];
  private readonly floor: SeekFloor;
  private readonly blockingWeight: number;
  private readonly finalists = new Shortlist(FINALISTS);
  private readonly follower = new Shortlist(1);
  // These hold throughout one choice.
  private freeMs = 0;
  private latestQueuedMs = 0;
  private periodMs = 0;
  private costPerSquareMs = 0;
  private mostCreditMs = 0;

  constructor(
    private readonly view: DriveView,
    private readonly stream: StreamSlices,
    private readonly aging: Aging,
    maxCostPercent: number,
  ) {
    this.blockingWeight = Math.min(BLOCKING_WEIGHT.perPercentOfLimit * maxCostPercent, BLOCKING_WEIGHT.most);
    this.floor = new SeekFloor(view);
    this.candidates = view.arms.map(() => new SortedList<Target>(({ place }) => place.cylinder));
  }

  add(target: Target): void {
    at(this.candidates, target.place.actuator).add(target);
    this.candidateCount++;
  }

  remove(target: Target): void {
    if (at(this.candidates, target.place.actuator).remove(target)) this.candidateCount--;
  }

  /** The best move for an arm that leaves at `freeMs`. `oldest` is considered however far away it is. */
  best(freeMs: number, latestQueuedMs: number, oldest: Target | undefined): Choice | undefined {
    const { view, finalists, aging } = this;
    this.freeMs = freeMs;
    this.latestQueuedMs = latestQueuedMs;
    this.periodMs = view.periodMs;
    this.costPerSquareMs = freeMs - this.lastUrgentMs < URGENT_MEMORY_MS ? this.blockingWeight : 0;
    aging.prepare(this.candidateCount, oldest);
    this.mostCreditMs = oldest ? aging.creditMs(oldest) : 0;
    const angle = view.turnsAt(freeMs);
    finalists.clear();
    if (oldest && !oldest.previous)
      this.consider(at(view.arms, oldest.place.actuator), angle, oldest, finalists);
    for (const arm of view.arms) this.search(arm, angle, oldest, finalists);
    let best: Choice | undefined;
    let bestMs = Number.POSITIVE_INFINITY;
    for (const choice of finalists.choices) {
      if (!choice.target) continue;
      const costMs = choice.costMs + FOLLOWER_WEIGHT * this.followerCostMs(choice.target);
      if (costMs >= bestMs) continue;
      best = choice;
      bestMs = costMs;
    }
    return best;
  }

  private followerCostMs(target: Target): number {
    const { follower } = this;
    follower.clear();
    for (const arm of this.view.arms) {
      const from = arm.actuator === target.place.actuator ? target.place : arm;
      this.search(from, target.endAngle, target, follower);
    }
    return follower.dearest.target ? follower.dearest.costMs : 0;
  }

  /** Works outwards from `from`, until the seek alone costs more than what is on the list. */
  private search(from: Readonly<Place>, angle: number, except: Target | undefined, list: Shortlist): void {
    const candidates = at(this.candidates, from.actuator);
    const { items } = candidates;
    let below = candidates.lastIndexAtMost(from.cylinder);
    let above = below + 1;
    for (let visits = 0; visits < MOST_VISITS; visits++) {
      const lower = below >= 0 ? items[below] : undefined;
      const upper = above < items.length ? items[above] : undefined;
      const target = nearerOf(lower, upper, from.cylinder);
      if (!target) return;
      if (target === lower) below--;
      else above++;
      const floorMs = this.floor.overMs(Math.abs(target.place.cylinder - from.cylinder));
      if (floorMs + this.blockingMs(floorMs, 0) - this.mostCreditMs > list.dearest.costMs) return;
      // Most targets are at the wrong angle even for the least seek that they could need.
      const leastPassMs = this.passMs(target, angle, floorMs + target.odds.lateMs(floorMs));
      const leastCostMs = leastPassMs - this.aging.creditMs(target);
      if (leastCostMs < list.dearest.costMs && target !== except) this.consider(from, angle, target, list);
    }
  }

  private consider(from: Readonly<Place>, angle: number, target: Target, list: Shortlist): void {
    if (target.request.queuedMs > this.latestQueuedMs || this.stream.isPaused(target.request, this.freeMs))
      return;
    const seekMs = this.view.curve.betweenMs(from, target.place);
    const readyMs = seekMs + target.odds.lateMs(seekMs);
    const passMs = this.passMs(target, angle, readyMs);
    const scatters = (passMs - readyMs) / target.odds.scatterMs;
    const chance = missChance(scatters);
    const blockingMs = this.blockingMs(passMs - target.odds.idleMs(scatters), chance);
    const ageMs = this.aging.retreatMs(from, target) - this.aging.creditMs(target);
    const costMs = passMs + chance * this.periodMs + blockingMs + ageMs;
    if (costMs >= list.dearest.costMs) return;
    const choice = list.admit(costMs);
    choice.target = target;
    choice.seekMs = seekMs;
    choice.passMs = passMs;
    choice.scatters = scatters;
  }

  /** From leaving at `angle` until the target first passes a head that is ready after `readyMs`. */
  private passMs({ place }: Target, angle: number, readyMs: number): number {
    return readyMs + wrapTurn(place.angle - angle - readyMs / this.periodMs) * this.periodMs;
  }

  /** What the command of a move adds to the wait of urgent requests. A miss makes it a turn longer. */
  private blockingMs(commandMs: number, chance: number): number {
    const missedMs = commandMs + this.periodMs;
    return this.costPerSquareMs * ((1 - chance) * commandMs * commandMs + chance * missedMs * missedMs);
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
