import { Place } from '../profile/layout.js';
import type { Navigator } from './drive-state/navigator.js';
import type { IoRequest } from './request.js';
import { CLOSE_CALL_MS, MAX_LEGS, Move, planRoute, Route } from './route.js';
import type { Step } from './step.js';
import { marginFor, type Tactics } from './tactics.js';

const OVERSLEEP_ALLOWANCE_MS = 1;

/** The arm's way to one bulk request: the route, what it promised at first, and how that turned out. */
export class Approach {
  readonly route = new Route();
  missedRotations = 0;
  subSeeks = 0;
  /** The time by which routes arrived later than direct seeks would have. */
  detourMs = 0;
  private readonly move: Move;
  private readonly target = new Place();
  private readonly stop = new Place();
  private request: IoRequest | undefined;
  private promisedMs = 0;
  /** Whether there was time for most of the margin, so that a miss would be a surprise. */
  private promiseHadMargin = false;
  private missedLast = false;
  private legsTaken = 0;

  constructor(private readonly navigator: Navigator) {
    this.move = new Move(navigator.layout.strokeCylinders, (cylinders) => navigator.curve.overMs(cylinders));
  }

  /** Makes `route` say how to reach the request once the arm is free. False if it cannot be aimed at. */
  aim(request: IoRequest, freeMs: number, tactics: Tactics): boolean {
    const { navigator, move, route } = this;
    if (!navigator.canAim(freeMs) || !navigator.findMapped(request.nextLba, this.target)) return false;
    const isNew = request !== this.request;
    if (isNew) this.legsTaken = 0;
    this.describeMove(request, freeMs, tactics);
    planRoute(move, tactics, route);
    if (isNew) {
      this.request = request;
      this.promisedMs = freeMs + route.arrivalMs;
      this.promiseHadMargin = route.slackMs >= move.marginMs / 2;
      this.detourMs += route.arrivalMs - move.passAfterMs(move.directMs - CLOSE_CALL_MS);
    }
    const turnsLost = Math.round((freeMs + route.arrivalMs - this.promisedMs) / move.periodMs);
    // Having overslept once it leaves earlier, and after that at once, or a slow host could wait for ever.
    if (turnsLost > 0) route.idleMs = turnsLost > 1 ? 0 : Math.max(route.idleMs - OVERSLEEP_ALLOWANCE_MS, 0);
    // One pass lost before the command was even issued says nothing about the margin. Two in a row do.
    if (turnsLost > 0 && !this.missedLast) this.promiseHadMargin = false;
    return true;
  }

  /** Makes `step` the route's next SEEK, or the read that stands in for one. */
  nextLeg(request: IoRequest, nowMs: number, step: Step): Step {
    const { route, target, stop } = this;
    const { arm, layout, spindle, curve, seekMovesArm } = this.navigator;
    this.legsTaken++;
    if (route.legs === 1) return step.command('seek', request.nextLba);
    this.subSeeks++;
    const lba = layout.lbaNear(arm.cylinder + (target.cylinder - arm.cylinder) / route.legs);
    if (seekMovesArm) return step.command('seek', lba);
    const reachedMs = nowMs + curve.betweenMs(arm, layout.locate(lba, stop)) + this.move.stopMs;
    return step.command('probe', layout.lbaAtAngle(lba, spindle.turnsAt(reachedMs)));
  }

  /** Takes in when the request's first block reached the head. */
  arrived(request: IoRequest, arrivalMs: number, tactics: Tactics): void {
    if (request !== this.request) return;
    this.request = undefined;
    const missed = arrivalMs > this.promisedMs + this.move.periodMs / 2;
    this.missedLast = missed;
    if (missed) this.missedRotations++;
    if (!this.promiseHadMargin) return;
    const margin = marginFor(tactics, request.kind);
    margin.record(missed ? 'missed' : 'caught');
    if (!missed || !margin.isExhausted) return;
    // Twice, since the sighting of a missed block still counts in the map's favour.
    this.navigator.trust.refute();
    this.navigator.trust.refute();
  }

  /** Takes in how much later than predicted a write ended, which is all that shows of its arrival. */
  wrote(request: IoRequest, lateMs: number, tactics: Tactics): void {
    this.arrived(request, this.promisedMs + lateMs, tactics);
  }

  /** The arm went elsewhere, so the promise no longer counts. */
  abandon(): void {
    this.request = undefined;
  }

  private describeMove(request: IoRequest, freeMs: number, tactics: Tactics): void {
    const { navigator, move, target } = this;
    const { spindle, seekMovesArm } = navigator;
    move.periodMs = spindle.periodMs;
    // A map too coarse for a short leg could otherwise keep the arm from ever arriving.
    move.cylinders = this.legsTaken > MAX_LEGS ? 0 : Math.abs(target.cylinder - navigator.arm.cylinder);
    move.directMs = navigator.seekMs(target);
    move.passMs = spindle.nextPassMs(target.angle, freeMs) - freeMs;
    const leastMarginMs = move.cylinders === 0 ? tactics.onTrackMarginMs : 0;
    move.marginMs = Math.max(marginFor(tactics, request.kind).ms, leastMarginMs);
    move.stopMs = seekMovesArm ? 0 : tactics.margins.read.ms;
    move.separateReadMs = seekMovesArm ? navigator.seekOverheadMs : Number.POSITIVE_INFINITY;
  }
}
