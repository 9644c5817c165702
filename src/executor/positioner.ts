import { median } from 'simple-statistics';
import { times } from '../numbers.js';
import { Place } from '../profile/layout.js';
import type { Capabilities } from '../profile/schema.js';
import type { Commands } from './commands.js';
import { Margin } from './margin.js';
import type { Navigator } from './navigator.js';
import { MAX_LEGS, planSeek, SeekPlan, type SeekRules, type Splitting } from './planner.js';
import type { IoRequest } from './request.js';
import type { Policy } from './settings.js';

const SEEK_OVERHEAD_SAMPLES = 5;
const OVERSLEEP_ALLOWANCE_MS = 1;
/** With the arm in place the command is short, so a wide margin against the host's delays costs little. */
const ON_TRACK_MARGIN_MS = 0.7;
/** Using an urgent request's slack must not make it miss its turn. */
const URGENT_EXTRA_MARGIN_MS = 0.25;

function splittingFor({ mode, uses }: Policy, seekMovesArm: boolean): Splitting {
  if (!uses.splitting) return 'never';
  if (mode === 'auto') return 'by-effect';
  return seekMovesArm ? 'over-half-stroke' : 'never';
}

/** Brings the arm to a bulk request's next block just in time, and learns from how that went. */
export class Positioner {
  readonly plan = new SeekPlan();
  missedRotations = 0;
  subSeeks = 0;
  /** The time that a bound on the wait has added to seeks. */
  boundCostMs = 0;
  private readonly rules: SeekRules;
  private readonly margins: Record<'read' | 'write', Margin>;
  private readonly target = new Place();
  private readonly stop = new Place();
  private readonly scratch: Uint8Array;
  private readonly isAuto: boolean;
  private seekMovesArm: boolean;
  private seekOverheadMs = 0;
  /** The request being approached, and what its first plan promised. */
  private aimedAt: IoRequest | undefined;
  private promisedMs = 0;
  private promiseHadMargin = false;
  private missedLast = false;
  private legsTaken = 0;

  constructor(
    private readonly navigator: Navigator,
    private readonly commands: Commands,
    private readonly capabilities: Capabilities,
    policy: Policy,
  ) {
    const margin = (forWrites: boolean): Margin =>
      new Margin(policy.mode === 'paper', forWrites, policy.uses['adaptive-margin']);
    this.margins = { read: margin(false), write: margin(true) };
    this.scratch = new Uint8Array(commands.disk.info.physicalBlockBytes);
    this.isAuto = policy.mode === 'auto';
    this.seekMovesArm = capabilities.seekMovesArm;
    this.rules = {
      periodMs: navigator.spindle.periodMs,
      strokeCylinders: navigator.layout.strokeCylinders,
      seekMs: (cylinders) => navigator.curve.overMs(cylinders),
      splitting: splittingFor(policy, this.seekMovesArm),
      marginMs: 0,
      stopMs: 0,
      separateReadMs: 0,
      maxWaitMs: policy.maxWaitMs,
    };
  }

  /** The shortest bound that can be kept for a seek across the whole drive. */
  get leastWaitMs(): number {
    return this.rules.seekMs(this.rules.strokeCylinders / MAX_LEGS) + 2 * this.margins.read.ms;
  }

  /**
   * Whether the plan's next command is a SEEK that may as well go before the idle time as after it. The waits
   * are the same either way, and an early SEEK cannot be made late by the host or by its own scatter.
   */
  get maySeekFirst(): boolean {
    return this.isAuto && this.seekMovesArm && (this.plan.legs > 1 || this.plan.endsWithSeek);
  }

  /** Finds the arm and the spindle, and times a SEEK that goes nowhere. */
  calibrate(): void {
    const { layout } = this.navigator;
    const lba = layout.lbaNear(layout.lowestCylinder + layout.strokeCylinders / 2);
    this.probe(lba);
    if (!this.seekMovesArm) return;
    const durationsMs = times(SEEK_OVERHEAD_SAMPLES, () =>
      this.attempt('seek', lba) ? this.commands.tookMs : 0,
    );
    this.seekOverheadMs = median(durationsMs);
  }

  /** Reads one sector for the sake of its timing. */
  probe(lba: number): void {
    const { commands, navigator, capabilities } = this;
    const { blockBytes, physicalBlockBytes } = commands.disk.info;
    const sectorBlocks = physicalBlockBytes / blockBytes;
    const first = lba - (lba % sectorBlocks);
    if (!this.attempt(capabilities.verifyReachesMedium ? 'verify' : 'read', first, sectorBlocks)) return;
    const mayBeCached = !capabilities.verifyReachesMedium && commands.tookMs < 2 * navigator.curve.overheadMs;
    if (!mayBeCached) navigator.sight(first + sectorBlocks - 1, commands.endMs);
  }

  /** Makes `plan` say how to reach the request from `nowMs`. False if it cannot be aimed at. */
  aim(request: IoRequest, nowMs: number): boolean {
    const { navigator, rules, target, plan } = this;
    if (!navigator.canAim(nowMs) || !navigator.findMapped(request.nextLba, target)) return false;
    rules.periodMs = navigator.spindle.periodMs;
    rules.marginMs = this.marginFor(request).ms;
    rules.stopMs = this.seekMovesArm ? 0 : this.margins.read.ms;
    rules.separateReadMs = this.seekMovesArm ? this.seekOverheadMs : Number.POSITIVE_INFINITY;
    const isNew = request !== this.aimedAt;
    // A map too coarse for a short leg could otherwise keep the arm from ever arriving.
    const cylinders =
      !isNew && this.legsTaken > MAX_LEGS ? 0 : Math.abs(target.cylinder - navigator.arm.cylinder);
    if (this.isAuto && cylinders === 0) rules.marginMs = Math.max(rules.marginMs, ON_TRACK_MARGIN_MS);
    planSeek(
      rules,
      cylinders,
      this.directMs(),
      navigator.spindle.nextPassMs(target.angle, nowMs) - nowMs,
      plan,
    );
    if (isNew) {
      this.aimedAt = request;
      this.promisedMs = nowMs + plan.arrivalMs;
      this.promiseHadMargin = plan.hasMargin;
      this.legsTaken = 0;
      this.boundCostMs += plan.boundCostMs;
    }
    const turnsLost = Math.round((nowMs + plan.arrivalMs - this.promisedMs) / rules.periodMs);
    // Having overslept once it leaves earlier, and after that at once, or a slow host could wait for ever.
    if (turnsLost > 0) plan.idleMs = turnsLost > 1 ? 0 : Math.max(plan.idleMs - OVERSLEEP_ALLOWANCE_MS, 0);
    // One pass lost before the command was even issued says nothing about the margin. Two in a row do.
    if (turnsLost > 0 && !this.missedLast) this.promiseHadMargin = false;
    return true;
  }

  /** The last moment to leave for a request and still make the first pass that can be made. NaN if unknown. */
  lastDepartureMs(request: IoRequest, freeMs: number): number {
    const { navigator, target } = this;
    if (!navigator.canAim(freeMs) || !navigator.findMapped(request.nextLba, target)) return Number.NaN;
    const directMs = this.directMs();
    const marginMs = this.marginFor(request).ms + URGENT_EXTRA_MARGIN_MS;
    return navigator.spindle.nextPassMs(target.angle, freeMs + directMs) - directMs - marginMs;
  }

  /** Issues the plan's next SEEK, or the read that stands in for one. */
  takeLeg(request: IoRequest): void {
    const { navigator, plan, target, stop } = this;
    const { arm, layout, spindle, curve } = navigator;
    this.legsTaken++;
    if (plan.legs === 1) {
      this.seek(request.nextLba);
      return;
    }
    this.subSeeks++;
    const lba = layout.lbaNear(arm.cylinder + (target.cylinder - arm.cylinder) / plan.legs);
    if (this.seekMovesArm) {
      this.seek(lba);
      return;
    }
    const reachedMs =
      this.commands.clock.now() + curve.betweenMs(arm, layout.locate(lba, stop)) + this.rules.stopMs;
    this.probe(layout.lbaAtAngle(lba, spindle.turnsAt(reachedMs)));
  }

  /** Takes in when the request's first block reached the head. */
  arrived(request: IoRequest, arrivalMs: number): void {
    if (request !== this.aimedAt) return;
    this.aimedAt = undefined;
    const missed = arrivalMs > this.promisedMs + this.rules.periodMs / 2;
    this.missedLast = missed;
    if (missed) this.missedRotations++;
    if (!this.promiseHadMargin) return;
    const margin = this.marginFor(request);
    margin.record(missed);
    // Twice, since the sighting of a missed block still counts in the map's favour.
    if (missed && margin.isExhausted) times(2, () => this.navigator.recordPrediction(true));
  }

  /** Takes in how much later than predicted a write ended, which is all that shows of its arrival. */
  wrote(request: IoRequest, lateMs: number): void {
    this.arrived(request, this.promisedMs + lateMs);
  }

  /** The arm went elsewhere, so the promise no longer counts. */
  abandon(): void {
    this.aimedAt = undefined;
  }

  private marginFor(request: IoRequest): Margin {
    return request.kind === 'write' ? this.margins.write : this.margins.read;
  }

  private directMs(): number {
    return Math.max(this.navigator.curve.betweenMs(this.navigator.arm, this.target), this.seekOverheadMs);
  }

  private seek(lba: number): void {
    if (this.attempt('seek', lba)) this.navigator.armIsAt(lba);
  }

  private attempt(kind: 'seek' | 'verify' | 'read', lba: number, blocks = 0): boolean {
    if (this.commands.issueOptional(kind, lba, blocks, this.scratch, 0)) return true;
    if (kind === 'seek') this.seekMovesArm = false;
    this.navigator.knowsArm = false;
    return false;
  }
}
