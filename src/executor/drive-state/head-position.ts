import { at } from '../../numbers.js';
import { Layout, Place } from '../../profile/layout.js';
import type { LayoutData, Rotation, SeekData } from '../../profile/schema.js';
import { SeekCurve } from '../../profile/seek-curve.js';
import { Spindle } from '../../profile/spindle.js';
import type { Trust } from './trust.js';

/** A observation's error is the map's as well as the timer's. */
const LEAST_OBSERVATION_ERROR_MS = 0.04;
/** A observation further off than this, beyond the spindle's own doubt, is the host's delay or the map's fault. */
const OUTLIER_MS = 0.2;
/** A busy host makes observations late, never early, so a late one says less against the map. */
const OUTLIER_WEIGHT = { early: 1, late: 0.25 };
const RECENT_OBSERVATIONS = 8;
/** So many outliers that agree, if more than fit, mean that the spindle was lost. The host's delays seldom agree. */
const OUTLIERS_BEFORE_RESET = { early: 3, late: 5 };
/** With more doubt than this about the spindle, aiming at a sector misses as often as not. */
const MOST_DOUBT_MS = 0.15;

/** Knows where the arm is and how the platters stand. */
export class HeadPosition {
  readonly layout: Layout;
  readonly curve: SeekCurve;
  readonly spindle: Spindle;
  /** Where each actuator was left. Most drives have one. */
  readonly arms: Place[];
  /** The one of them that was used last. */
  arm: Place;
  /** From issuing a command until the head can read on the next track or surface, whichever is slower. */
  readonly switchMs: number;
  knowsArm = false;
  seekMovesArm = false;
  /** The time of a SEEK that goes nowhere. */
  seekOverheadMs = 0;
  private readonly scratch = new Place();
  /** How late the last few observations were. */
  private readonly recentMs = new Float64Array(RECENT_OBSERVATIONS).fill(Number.NaN);
  private observations = 0;
  /** Whether the spindle's angle rests on one observation, which may have been late. */
  private isUnconfirmed = false;

  constructor(
    rotation: Rotation,
    layout: LayoutData,
    seek: SeekData,
    readonly trust: Trust,
  ) {
    this.layout = new Layout(layout);
    this.arms = this.layout.actuators.map(([firstLba]) => this.layout.locate(firstLba));
    this.arm = at(this.arms, 0);
    this.curve = new SeekCurve(seek);
    this.switchMs = Math.max(this.curve.overMs(1), seek.headSwitchMs ?? 0);
    this.spindle = new Spindle(rotation.periodMs, Math.max(rotation.jitterMs, LEAST_OBSERVATION_ERROR_MS));
  }

  /** Fills `place` and says whether its angle is known. */
  findMapped(lba: number, place: Place): boolean {
    return this.layout.covers(lba) && this.layout.locate(lba, place).mapped;
  }

  isMapped(lba: number): boolean {
    return this.findMapped(lba, this.scratch);
  }

  /** Whether the map has a track switch or a slip among these blocks. */
  changesTrack(lba: number, blocks: number): boolean {
    return this.isMapped(lba) && this.scratch.contiguous < blocks;
  }

  armFor({ actuator }: Place): Place {
    return at(this.arms, actuator);
  }

  /** From issuing a command until the head can read at `to`. */
  seekMs(to: Place): number {
    return Math.max(this.curve.betweenMs(this.armFor(to), to), this.seekOverheadMs);
  }

  canAim(nowMs: number): boolean {
    return this.knowsArm && this.trust.holds && this.spindle.doubtMs(nowMs) <= MOST_DOUBT_MS;
  }

  armIsAt(lba: number): void {
    this.knowsArm = this.layout.covers(lba) && this.layout.isPlaced(lba);
    if (this.knowsArm) this.arm = this.layout.locate(lba, at(this.arms, this.layout.actuatorOf(lba)));
  }

  /** Takes in that a command ended at `timeMs` because block `lba` had just passed the head. */
  observe(lba: number, timeMs: number): void {
    this.armIsAt(lba);
    const { spindle, arm } = this;
    if (!this.knowsArm || !arm.mapped) return;
    const angle = arm.angle + 1 / arm.sectorsPerTrack;
    const latenessMs = spindle.latenessMs(angle, timeMs);
    // The host's delays only add, so of the first two observations the earlier is the truer.
    const startsAfresh =
      spindle.isLost(timeMs) || (this.isUnconfirmed && latenessMs < -LEAST_OBSERVATION_ERROR_MS);
    const fits = startsAfresh || Math.abs(latenessMs) <= OUTLIER_MS + 3 * spindle.doubtMs(timeMs);
    this.isUnconfirmed = spindle.isLost(timeMs);
    this.recentMs[this.observations++ % RECENT_OBSERVATIONS] = fits ? 0 : latenessMs;
    if (fits) {
      this.trust.confirm();
      if (startsAfresh) spindle.reset(angle, timeMs);
      else spindle.observe(angle, timeMs);
      return;
    }
    const side = latenessMs > 0 ? 'late' : 'early';
    this.trust.refute(OUTLIER_WEIGHT[side]);
    const agreeing = this.recentNear(latenessMs);
    if (agreeing < OUTLIERS_BEFORE_RESET[side] || agreeing <= this.recentNear(0)) return;
    spindle.reset(angle, timeMs);
    this.recentMs.fill(Number.NaN);
  }

  private recentNear(latenessMs: number): number {
    let count = 0;
    for (const recentMs of this.recentMs) if (Math.abs(recentMs - latenessMs) < OUTLIER_MS) count++;
    return count;
  }
}
