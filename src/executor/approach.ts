import { Place } from '../profile/layout.js';
import { CHORE_TURNS } from './cost/transfer-audit.js';
import type { Navigator } from './drive-state/navigator.js';
import type { DriveState } from './drive-state/state.js';
import type { IoRequest } from './request.js';
import { CLOSE_CALL_MS, leaveWithin, MAX_LEGS, Move, planRoute, Route } from './route.js';
import type { Step } from './step.js';
import { marginFor, type Tactics } from './tactics.js';

const OVERSLEEP_ALLOWANCE_MS = 1;
/** What a read as a stop takes once its sector has come: the sector itself, and the host's turn. */
const STOP_READ_MS = 0.1;
/** A drive left alone for this long may have moved its arm, for work of its own. */
const PAUSE_MS = 100;
/** A miss counts twice against the map, since the sighting of the missed block still counts in its favour. */
const MISS_WEIGHT = 2;

/** What the first route to a request promised. */
class Pledge {
  request: IoRequest | undefined;
  leaveByMs = Number.NaN;
  madeMs = 0;
  arrivalMs = 0;
  /** Whether there was time for most of the margin, so that a miss would be a surprise. */
  hadMargin = false;
  /** Whether a plain command would have gone sooner, so that a miss is a cost of preemption. */
  putsOff = false;
  isSplit = false;
}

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
  private readonly pledge = new Pledge();
  /** Passes that the latest route is behind the pledge, because the host overslept or a stop was slow. */
  private turnsBehind = 0;
  private missedLast = false;
  private legsTaken = 0;

  constructor(
    private readonly state: DriveState,
    private readonly navigator: Navigator,
  ) {
    this.move = new Move(navigator.layout.strokeCylinders, (cylinders) => navigator.curve.overMs(cylinders));
  }

  /** Makes `route` say how to reach the request's next `blocks` once the arm is free. False if it cannot aim. */
  aim(request: IoRequest, blocks: number, freeMs: number, tactics: Tactics): boolean {
    const { navigator, move, route, pledge } = this;
    if (!navigator.canAim(freeMs) || !navigator.findMapped(request.nextLba, this.target)) return false;
    const isNew = request !== pledge.request || !Object.is(request.leaveByMs, pledge.leaveByMs);
    if (isNew) this.legsTaken = 0;
    this.describeMove(request, blocks, freeMs, tactics);
    planRoute(move, tactics, route);
    if (tactics.mayLeaveEarly) {
      route.idleMs = Math.max(route.idleMs - marginFor(tactics, request.kind).trialLeadMs, 0);
      if (this.legsTaken === 0) leaveWithin(request.leaveByMs - freeMs, move, route);
    }
    if (isNew) this.makePledge(request, freeMs);
    this.turnsBehind = Math.round((freeMs + route.arrivalMs - pledge.arrivalMs) / move.periodMs);
    // Having overslept once it leaves earlier, and after that at once, or a slow host could wait for ever.
    if (this.turnsBehind > 0)
      route.idleMs = this.turnsBehind > 1 ? 0 : Math.max(route.idleMs - OVERSLEEP_ALLOWANCE_MS, 0);
    return true;
  }

  /** Makes `step` the route's next SEEK, or the read that stands in for one. */
  nextLeg(request: IoRequest, nowMs: number, step: Step): Step {
    const { route, target, stop } = this;
    const { arm, layout, spindle, curve, seekMovesArm } = this.navigator;
    this.legsTaken++;
    if (route.legs === 1) return step.command('seek', request.nextLba);
    this.subSeeks++;
    this.pledge.isSplit = true;
    const lba = layout.lbaNear(arm.cylinder + (target.cylinder - arm.cylinder) / route.legs, target.head);
    if (seekMovesArm) return step.command('seek', lba);
    const reachedMs =
      nowMs + curve.betweenMs(arm, layout.locate(lba, stop)) + this.move.stopMs - STOP_READ_MS;
    return step.command('probe', layout.lbaAtAngle(lba, spindle.turnsAt(reachedMs)));
  }

  /** Takes in when the request's first block reached the head, which is NaN if that could not be told. */
  arrived(request: IoRequest, arrivalMs: number, tactics: Tactics): void {
    const { pledge, turnsBehind } = this;
    if (request !== pledge.request) return;
    this.abandon();
    if (Number.isNaN(arrivalMs)) return;
    const lateTurns = (arrivalMs - pledge.arrivalMs) / this.move.periodMs;
    const missed = lateTurns > 1 / 2;
    // One pass lost before the command was even issued says nothing about the margin. Two in a row do.
    const testedMargin = pledge.hadMargin && (turnsBehind <= 0 || this.missedLast);
    this.missedLast = missed;
    if (missed) this.missedRotations++;
    // A chore of the drive's own would have delayed any command, and says nothing of the margin or the map.
    if (lateTurns - turnsBehind > CHORE_TURNS) return;
    if (missed && pledge.putsOff)
      this.state.ledger.lose(pledge.isSplit ? 'missed-after-stops' : 'missed-sector', this.move.periodMs);
    if (!testedMargin) return;
    const margin = marginFor(tactics, request.kind);
    margin.record(missed ? 'missed' : 'caught', turnsBehind > 0 ? 0 : this.route.slackMs);
    if (missed && margin.isExhausted) this.navigator.trust.refute(MISS_WEIGHT);
  }

  /** The drive had the request's blocks in its cache, so all the time spent on the way was lost. */
  foundInCache(request: IoRequest, issuedMs: number): void {
    const { pledge } = this;
    if (request === pledge.request && pledge.putsOff)
      this.state.ledger.lose('missed-sector', issuedMs - pledge.madeMs);
    this.abandon();
  }

  /** Takes in how much later than predicted a write ended, which is all that shows of its arrival. */
  wrote(request: IoRequest, lateMs: number, tactics: Tactics): void {
    this.arrived(request, this.pledge.arrivalMs + this.turnsBehind * this.move.periodMs + lateMs, tactics);
  }

  /** The arm went elsewhere, so the pledge no longer counts. */
  abandon(): void {
    this.pledge.request = undefined;
  }

  private makePledge(request: IoRequest, freeMs: number): void {
    const { move, route, pledge } = this;
    const isArmSure = freeMs - this.state.lastCommandEndMs < PAUSE_MS;
    // The schedule may take a close call on purpose.
    const isGamble = request.leaveByMs <= freeMs;
    pledge.request = request;
    pledge.leaveByMs = request.leaveByMs;
    pledge.madeMs = freeMs;
    pledge.arrivalMs = freeMs + route.arrivalMs;
    pledge.hadMargin = isArmSure && !isGamble && route.slackMs >= move.marginMs / 2;
    pledge.putsOff = isArmSure && (route.idleMs > 0 || route.hasStop);
    pledge.isSplit = false;
    this.detourMs += route.arrivalMs - move.passAfterMs(move.directMs - CLOSE_CALL_MS);
  }

  private describeMove(request: IoRequest, blocks: number, freeMs: number, tactics: Tactics): void {
    const { navigator, move, target } = this;
    const { spindle, seekMovesArm } = navigator;
    move.periodMs = spindle.periodMs;
    // A map too coarse for a short leg could otherwise keep the arm from ever arriving.
    move.cylinders = this.legsTaken > MAX_LEGS ? 0 : Math.abs(target.cylinder - navigator.arm.cylinder);
    move.directMs = navigator.seekMs(target);
    move.directionFactor = move.cylinders > 0 ? move.directMs / navigator.curve.overMs(move.cylinders) : 1;
    move.passMs = spindle.nextPassMs(target.angle, freeMs) - freeMs;
    // A write's command is over once its data is in the cache.
    move.transferMs = request.kind === 'read' ? (blocks * spindle.periodMs) / target.sectorsPerTrack : 0;
    const leastMarginMs = move.cylinders === 0 ? tactics.onTrackMarginMs() : 0;
    move.marginMs = Math.max(marginFor(tactics, request.kind).ms, leastMarginMs);
    move.stopMs = seekMovesArm ? 0 : tactics.margins.read.ms + STOP_READ_MS;
    move.separateReadMs = seekMovesArm ? navigator.seekOverheadMs : Number.POSITIVE_INFINITY;
  }
}
