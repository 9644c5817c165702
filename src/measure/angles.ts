import { quantile } from 'simple-statistics';
import { at, round, signedTurn, wrapTurn } from '../numbers.js';
import type { Rotation } from '../profile/schema.js';
import { Spindle } from '../profile/spindle.js';
import type { Lab } from './lab.js';
import type { Spin } from './rotation.js';

/** Short enough that the spindle drifts by microseconds, long enough that the trips cost a few percent. */
const ANCHOR_INTERVAL_MS = 400;
const MIN_TOLERANCE_MS = 0.06;
const TOLERANCE_IN_JITTERS = 3;
const MAX_REPEATS = 5;
/** The speed estimate needs a few sightings before it says anything about wander. */
const SETTLING_ANCHORS = 4;

/** Measures the angles of sectors' trailing edges, against a reference sector that it keeps going back to. */
export class AngleMeter {
  /** Two angles this close are the same. */
  readonly toleranceTurns: number;
  private readonly spindle: Spindle;
  private anchoredMs = Number.NEGATIVE_INFINITY;
  private disturbances = 0;
  private followedMs = 0;
  private followedTurns = 0;
  private readonly periodsMs: number[] = [];

  constructor(
    private readonly lab: Lab,
    readonly spin: Spin,
  ) {
    this.spindle = new Spindle(spin.periodMs, spin.jitterMs);
    this.toleranceTurns = Math.max(MIN_TOLERANCE_MS, TOLERANCE_IN_JITTERS * spin.jitterMs) / spin.periodMs;
  }

  get periodMs(): number {
    return this.spin.periodMs;
  }

  /** One timing, which the host may have delayed. */
  angle(lba: number): number {
    const { clock, disk } = this.lab;
    const isDue = clock.now() - this.anchoredMs > ANCHOR_INTERVAL_MS;
    if (isDue || disk.disturbances !== this.disturbances) this.anchor();
    return wrapTurn(this.spindle.turnsAt(this.spin.sampler.sample(lba)));
  }

  /** Repeats until the two earliest timings agree. Host delay only ever adds, so the earliest is right. */
  settledAngle(lba: number, first = this.angle(lba)): number {
    const offsets = [0];
    for (let repeat = 0; repeat < MAX_REPEATS; repeat++) {
      offsets.push(signedTurn(this.angle(lba) - first));
      offsets.sort((a, b) => a - b);
      if (at(offsets, 1) - at(offsets, 0) <= this.toleranceTurns) break;
    }
    return wrapTurn(first + at(offsets, 0));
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

  private anchor(): void {
    const { spindle } = this;
    const toleranceMs = this.toleranceTurns * spindle.periodMs;
    const sample = (): number => this.spin.sampler.sample(this.spin.referenceLba);
    let timeMs = sample();
    const lost = spindle.isLost(timeMs);
    for (let repeat = 0; repeat < MAX_REPEATS; repeat++) {
      if (!lost && Math.abs(spindle.latenessMs(0, timeMs)) <= toleranceMs / 2) break;
      const againMs = sample();
      if (signedTurn((againMs - timeMs) / spindle.periodMs) < 0) timeMs = againMs;
    }
    // A jump that repeats is real: the drive was reset, or stopped and started.
    if (lost || Math.abs(spindle.latenessMs(0, timeMs)) > 2 * toleranceMs + 4 * spindle.doubtMs(timeMs)) {
      spindle.reset(0, timeMs);
    } else {
      this.followedTurns += Math.round((timeMs - this.anchoredMs) / spindle.periodMs);
      this.followedMs += timeMs - this.anchoredMs;
      spindle.sight(0, timeMs);
      this.periodsMs.push(spindle.periodMs);
    }
    this.anchoredMs = timeMs;
    this.disturbances = this.lab.disk.disturbances;
  }
}
