import { Place } from '../profile/layout.js';
import { CHORE_TURNS } from './cost/transfer-audit.js';
import { type Decisions, marginFor } from './decisions.js';
import type { HeadPosition } from './drive-state/head-position.js';
import type { DriveState } from './drive-state/state.js';
import type { IoRequest } from './request.js';
import { CLOSE_CALL_MS, MAX_SUB_SEEKS, Move, planRoute, Route } from './route.js';
import type { Step } from './step.js';

/** What a read as a stop takes once its sector has come: the sector itself, and the host's turn. */
const STOP_READ_MS = 0.1;
/** A drive left alone for this long may have moved its arm, for work of its own. */
const PAUSE_MS = 100;
/** A miss counts twice against the map, since the observation of the missed block still counts in its favour. */
const MISS_WEIGHT = 2;

/** What the first route to a request expected. */
class PredictedArrival {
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

/** The arm's way to one bulk request: the route, what it expected at first, and how that turned out. */
export class SeekPlanner {
  readonly route = new Route();
  missedRotations = 0;
  stopsMade = 0;
  /** The time by which routes arrived later than direct seeks would have. */
  detourMs = 0;
  private readonly move: Move;
  private readonly target = new Place();
  private readonly stop = new Place();
  private readonly prediction = new PredictedArrival();
  private missedLast = false;
  private subSeeksTaken = 0;

  constructor(
    private readonly state: DriveState,
    private readonly heads: HeadPosition,
  ) {
    this.move = new Move(heads.layout.strokeCylinders, (cylinders) => heads.curve.overMs(cylinders));
  }

  /** Makes `route` say how to reach the request's next `blocks` once the arm is free. False if it cannot aim. */
  aim(request: IoRequest, blocks: number, freeMs: number, decisions: Decisions): boolean {
    const { heads, move, route, prediction } = this;
    if (!heads.canAim(freeMs) || !heads.findMapped(request.nextLba, this.target)) return false;
    const isNew = request !== prediction.request || !Object.is(request.leaveByMs, prediction.leaveByMs);
    if (isNew) this.subSeeksTaken = 0;
    this.describeMove(request, blocks, freeMs, decisions);
    const mayHurry = decisions.mayLeaveEarly && this.subSeeksTaken === 0 && !Number.isNaN(request.leaveByMs);
    move.allowedDelayMs = mayHurry ? request.leaveByMs - freeMs : Number.POSITIVE_INFINITY;
    move.trialLeadMs = decisions.mayLeaveEarly ? marginFor(decisions, request.kind).trialLeadMs : 0;
    move.predictedMs = isNew ? Number.NaN : prediction.arrivalMs - freeMs;
    planRoute(move, decisions, route);
    if (isNew) this.predictArrival(request, freeMs);
    return true;
  }

  /** Makes `step` the route's next SEEK, or the read that stands in for one. */
  nextSubSeek(request: IoRequest, nowMs: number, step: Step): Step {
    const { route, target, stop } = this;
    const { layout, spindle, curve, seekMovesArm } = this.heads;
    const arm = this.heads.armFor(target);
    this.subSeeksTaken++;
    if (route.subSeeks === 1) return step.command('seek', request.nextLba);
    this.stopsMade++;
    this.prediction.isSplit = true;
    const cylinder = arm.cylinder + (target.cylinder - arm.cylinder) / route.subSeeks;
    const lba = layout.lbaNear(cylinder, target.head, target.actuator);
    if (seekMovesArm) return step.command('seek', lba);
    const reachedMs =
      nowMs + curve.betweenMs(arm, layout.locate(lba, stop)) + this.move.stopMs - STOP_READ_MS;
    return step.command('probe', layout.lbaAtAngle(lba, spindle.turnsAt(reachedMs)));
  }

  /** Takes in when the request's first block reached the head, which is NaN if that could not be told. */
  arrived(request: IoRequest, arrivalMs: number, decisions: Decisions): void {
    const { prediction } = this;
    const { turnsBehind } = this.route;
    if (request !== prediction.request) return;
    this.abandon();
    if (Number.isNaN(arrivalMs)) return;
    const lateTurns = (arrivalMs - prediction.arrivalMs) / this.move.periodMs;
    const missed = lateTurns > 1 / 2;
    // One pass lost before the command was even issued says nothing about the margin. Two in a row do.
    const testedMargin = prediction.hadMargin && (turnsBehind <= 0 || this.missedLast);
    this.missedLast = missed;
    if (missed) this.missedRotations++;
    // A chore of the drive's own would have delayed any command, and says nothing of the margin or the map.
    if (lateTurns - turnsBehind > CHORE_TURNS) return;
    if (missed && prediction.putsOff)
      this.state.ledger.lose(prediction.isSplit ? 'missed-after-stops' : 'missed-sector', this.move.periodMs);
    if (!testedMargin) return;
    const margin = marginFor(decisions, request.kind);
    margin.record(missed ? 'missed' : 'caught', turnsBehind > 0 ? 0 : this.route.slackMs);
    // A drive may put other cached writes first, so a late write says nothing against the map.
    const testedMap = request.kind === 'read' || !this.state.cachesWrites;
    if (missed && testedMap && margin.isExhausted) this.heads.trust.refute(MISS_WEIGHT);
  }

  /** The drive had the request's blocks in its cache, so all the time spent on the way was lost. */
  foundInCache(request: IoRequest, issuedMs: number): void {
    const { prediction } = this;
    if (request === prediction.request && prediction.putsOff)
      this.state.ledger.lose('missed-sector', issuedMs - prediction.madeMs);
    this.abandon();
  }

  /** Takes in how much later than predicted a write ended, which is all that shows of its arrival. */
  wrote(request: IoRequest, lateMs: number, decisions: Decisions): void {
    this.arrived(
      request,
      this.prediction.arrivalMs + this.route.turnsBehind * this.move.periodMs + lateMs,
      decisions,
    );
  }

  /** The arm went elsewhere, so the prediction no longer counts. */
  abandon(): void {
    this.prediction.request = undefined;
  }

  private predictArrival(request: IoRequest, freeMs: number): void {
    const { move, route, prediction } = this;
    const isArmSure = freeMs - this.state.lastCommandEndMs < PAUSE_MS;
    // The schedule may take a close call on purpose.
    const isGamble = request.leaveByMs <= freeMs;
    prediction.request = request;
    prediction.leaveByMs = request.leaveByMs;
    prediction.madeMs = freeMs;
    prediction.arrivalMs = freeMs + route.arrivalMs;
    prediction.hadMargin = isArmSure && !isGamble && route.slackMs >= move.marginMs / 2;
    prediction.putsOff = isArmSure && (route.idleMs > 0 || route.hasStop);
    prediction.isSplit = false;
    this.detourMs += route.arrivalMs - move.passAfterMs(move.directMs - CLOSE_CALL_MS);
  }

  private describeMove(request: IoRequest, blocks: number, freeMs: number, decisions: Decisions): void {
    const { heads, move, target } = this;
    const { spindle, seekMovesArm } = heads;
    move.periodMs = spindle.periodMs;
    // A map too coarse for a short sub-seek could otherwise keep the arm from ever arriving.
    move.cylinders =
      this.subSeeksTaken > MAX_SUB_SEEKS ? 0 : Math.abs(target.cylinder - heads.armFor(target).cylinder);
    move.directMs = heads.seekMs(target);
    move.directionFactor = move.cylinders > 0 ? move.directMs / heads.curve.overMs(move.cylinders) : 1;
    move.passMs = spindle.nextPassMs(target.angle, freeMs) - freeMs;
    // A write's command is over once its data is in the cache.
    move.transferMs = request.kind === 'read' ? (blocks * spindle.periodMs) / target.sectorsPerTrack : 0;
    const leastMarginMs = move.cylinders === 0 ? decisions.onTrackMarginMs() : 0;
    move.marginMs = Math.max(marginFor(decisions, request.kind).ms, leastMarginMs);
    move.stopMs = seekMovesArm ? 0 : decisions.margins.read.ms + STOP_READ_MS;
    move.separateReadMs = seekMovesArm ? heads.seekOverheadMs : Number.POSITIVE_INFINITY;
  }
}
