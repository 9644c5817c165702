import { quantile } from 'simple-statistics';
import { at, clamp, round, signedTurn, wrapTurn } from '../numbers.js';
import type { MappingMethod, Rotation } from '../profile/schema.js';
import { Spindle } from '../profile/spindle.js';
import { type Agreement, agreedAngle } from './agreement.js';
import type { Lab } from './lab.js';
import { Reach } from './reach.js';
import type { Spin } from './rotation.js';

/** Short enough that the spindle drifts by microseconds, long enough that the trips cost a few percent. */
const ANCHOR_INTERVAL_MS = 400;
/**
 * Bounds on the noise that timings are taken to have. Following the spindle is never better than the least. Past
 * the most, tolerances would blur two skews into one, so a noisier host gets more timings instead. Exact
 * addresses are worth finer angles.
 */
const NOISE_MS = { timing: { least: 0.025, most: 0.034 }, translate: { least: 0.018, most: 0.022 } };
export const TOLERANCE_IN_DEVIATIONS = 3;
/** The speed estimate needs a few observations before it says anything about wander. */
const SETTLING_ANCHORS = 4;

/** A sector, and the angle at which its trailing edge is expected. */
export interface Target {
  lba: number;
  angle: number;
}

/** Measures the angles of sectors' trailing edges, against a reference sector that it keeps going back to. */
export class AngleMeter {
  /** The standard deviation of one undelayed timing. */
  readonly noiseTurns: number;
  /** Two angles this close are the same. */
  readonly toleranceTurns: number;
  readonly spindle: Spindle;
  private readonly reach: Reach;
  private armLba = 0;
  private anchoredMs = Number.NEGATIVE_INFINITY;
  private observedMs = 0;
  private disturbances = 0;
  private followedMs = 0;
  private followedTurns = 0;
  private readonly periodsMs: number[] = [];

  constructor(
    private readonly lab: Lab,
    readonly spin: Spin,
    method: MappingMethod = 'timing',
  ) {
    this.spindle = new Spindle(spin.periodMs, spin.jitterMs);
    this.reach = new Reach(spin.periodMs);
    this.noiseTurns = clamp(spin.jitterMs, NOISE_MS[method].least, NOISE_MS[method].most) / spin.periodMs;
    this.toleranceTurns = TOLERANCE_IN_DEVIATIONS * this.noiseTurns;
  }

  get periodMs(): number {
    return this.spin.periodMs;
  }

  /** One timing, which the host may have delayed. */
  angle(lba: number): number {
    this.anchorIfDue();
    return this.sampleAngle(lba);
  }

  /** An angle that has repeated. */
  settledAngle(lba: number, first = this.angle(lba)): number {
    const agreement = this.agreed(first, () => this.angle(lba));
    if (agreement.hadStrays) this.lab.log('angle', `Block ${lba}: timings disagreed, and were repeated.`);
    if (!agreement.hadStrays || !this.lab.host.waitOutSpell()) return wrapTurn(agreement.turns);
    return wrapTurn(this.agreed(this.angle(lba), () => this.angle(lba)).turns);
  }

  /** Times whichever target comes round first once the arm can be there, so that a probe need not cost a turn. */
  timeSoonest<T extends Target>(targets: readonly T[]): { target: T; angle: number } {
    this.anchorIfDue();
    const { reach, spindle } = this;
    const { sampler } = this.spin;
    const distance = at(targets, 0).lba - this.armLba;
    const arrival = spindle.turnsAt(this.lab.clock.now() + reach.overMs(distance));
    const target = targets.reduce((a, b) =>
      wrapTurn(b.angle - arrival) < wrapTurn(a.angle - arrival) ? b : a,
    );
    const angle = this.sampleAngle(target.lba);
    if (targets.length > 1 && !sampler.detoured)
      reach.learn(distance, this.lab.probe.doneMs - sampler.issuedMs);
    return { target, angle };
  }

  /** Does nothing but follow the spindle until it has done so for this long in all. */
  follow(totalMs: number): void {
    const deadlineMs = this.lab.clock.now() + totalMs;
    while (this.followedMs < totalMs && this.lab.clock.now() < deadlineMs) this.angle(this.spin.referenceLba);
  }

  /** The mean period over everything measured so far, and how far the speed strayed. */
  rotation(): Rotation {
    const { sampler, jitterMs, referenceLba } = this.spin;
    const periodMs = this.followedTurns > 0 ? this.followedMs / this.followedTurns : this.spin.periodMs;
    const straysMs = this.periodsMs.slice(SETTLING_ANCHORS).map((seenMs) => Math.abs(seenMs - periodMs));
    const timingErrorMs = (2 * jitterMs) / Math.max(this.followedTurns, 1);
    return {
      method: sampler.bypass,
      periodMs: round(periodMs, 6),
      uncertaintyMs: round(timingErrorMs + (straysMs.length > 0 ? quantile(straysMs, 0.95) : 0), 6),
      jitterMs: round(jitterMs, 4),
      referenceLba,
    };
  }

  /** Looks at the host and the spindle again if that is due, which moves the arm. */
  anchorIfDue(): void {
    const { clock, disk, host } = this.lab;
    if (clock.now() - this.anchoredMs <= ANCHOR_INTERVAL_MS && disk.disturbances === this.disturbances)
      return;
    host.waitOutSpell();
    // After a long gap the speed is in doubt too, and a second observation settles it.
    const isStale = clock.now() - this.anchoredMs > SETTLING_ANCHORS * ANCHOR_INTERVAL_MS;
    this.anchor();
    if (isStale) this.anchoredMs -= ANCHOR_INTERVAL_MS * (1 - 1 / SETTLING_ANCHORS);
    this.disturbances = disk.disturbances;
  }

  private anchor(): void {
    const { spindle } = this;
    const { sampler, referenceLba } = this.spin;
    const toleranceMs = this.toleranceTurns * spindle.periodMs;
    let timeMs = sampler.sample(referenceLba);
    const lost = spindle.isLost(timeMs);
    if (lost || Math.abs(spindle.latenessMs(0, timeMs)) > toleranceMs) {
      const turnsOf = (sampledMs: number): number => sampledMs / spindle.periodMs;
      timeMs =
        this.agreed(turnsOf(timeMs), () => turnsOf(sampler.sample(referenceLba))).turns * spindle.periodMs;
    }
    // A jump that repeats is real: the drive was reset, or stopped and started.
    if (lost || Math.abs(spindle.latenessMs(0, timeMs)) > 2 * toleranceMs + 4 * spindle.doubtMs(timeMs)) {
      this.lab.log('rotation', 'The spindle is followed afresh from the reference sector.');
      spindle.reset(0, timeMs);
    } else {
      this.followedTurns += Math.round((timeMs - this.observedMs) / spindle.periodMs);
      this.followedMs += timeMs - this.observedMs;
      spindle.observe(0, timeMs);
      this.periodsMs.push(spindle.periodMs);
    }
    this.observedMs = timeMs;
    this.anchoredMs = this.lab.clock.now();
    this.armLba = referenceLba;
  }

  private agreed(first: number, sample: () => number): Agreement {
    return agreedAngle(first, sample, this.toleranceTurns, this.lab.host.votes);
  }

  private sampleAngle(lba: number): number {
    this.armLba = lba;
    return wrapTurn(this.spindle.turnsAt(this.spin.sampler.sample(lba)));
  }
}

export function isNear(a: number, b: number, toleranceTurns: number): boolean {
  return Math.abs(signedTurn(a - b)) <= toleranceTurns;
}
