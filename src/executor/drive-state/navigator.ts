import { Layout, Place } from '../../profile/layout.js';
import type { LayoutData, Rotation, SeekData } from '../../profile/schema.js';
import { SeekCurve } from '../../profile/seek-curve.js';
import { Spindle } from '../../profile/spindle.js';
import type { Trust } from './trust.js';

/** A sighting's error is the map's as well as the timer's. */
const LEAST_SIGHTING_ERROR_MS = 0.04;
/** A sighting further off than this, beyond the spindle's own doubt, is the host's delay or the map's fault. */
const OUTLIER_MS = 0.2;
const OUTLIERS_BEFORE_RESET = 3;
/** With more doubt than this about the spindle, aiming at a sector misses as often as not. */
const MOST_DOUBT_MS = 0.15;

/** Knows where the arm is and how the platters stand. */
export class Navigator {
  readonly layout: Layout;
  readonly curve: SeekCurve;
  readonly spindle: Spindle;
  readonly arm = new Place();
  knowsArm = false;
  seekMovesArm = false;
  /** The time of a SEEK that goes nowhere. */
  seekOverheadMs = 0;
  private readonly scratch = new Place();
  private outliersInRow = 0;

  constructor(
    rotation: Rotation,
    layout: LayoutData,
    seek: SeekData,
    readonly trust: Trust,
  ) {
    this.layout = new Layout(layout);
    this.curve = new SeekCurve(seek);
    this.spindle = new Spindle(rotation.periodMs, Math.max(rotation.jitterMs, LEAST_SIGHTING_ERROR_MS));
  }

  /** Fills `place` and says whether its angle is known. */
  findMapped(lba: number, place: Place): boolean {
    return this.layout.covers(lba) && this.layout.locate(lba, place).mapped;
  }

  isMapped(lba: number): boolean {
    return this.findMapped(lba, this.scratch);
  }

  /** About how long these blocks take to pass the head, leaving out track switches. */
  streamingMs(lba: number, blocks: number): number {
    return this.isMapped(lba) ? (blocks * this.spindle.periodMs) / this.scratch.sectorsPerTrack : 0;
  }

  /** From issuing a command until the head can read at `to`. */
  seekMs(to: Place): number {
    return Math.max(this.curve.betweenMs(this.arm, to), this.seekOverheadMs);
  }

  canAim(nowMs: number): boolean {
    return this.knowsArm && this.trust.holds && this.spindle.doubtMs(nowMs) <= MOST_DOUBT_MS;
  }

  armIsAt(lba: number): void {
    this.knowsArm = this.layout.covers(lba);
    if (this.knowsArm) this.layout.locate(lba, this.arm);
  }

  /** Takes in that a command ended at `timeMs` because block `lba` had just passed the head. */
  sight(lba: number, timeMs: number): void {
    const { spindle, arm } = this;
    this.armIsAt(lba);
    if (!this.knowsArm || !arm.mapped) return;
    const angle = arm.angle + 1 / arm.sectorsPerTrack;
    const isOutlier =
      !spindle.isLost(timeMs) &&
      Math.abs(spindle.latenessMs(angle, timeMs)) > OUTLIER_MS + 3 * spindle.doubtMs(timeMs);
    if (isOutlier) this.trust.refute();
    else this.trust.confirm();
    this.outliersInRow = isOutlier ? this.outliersInRow + 1 : 0;
    if (!isOutlier) spindle.sight(angle, timeMs);
    else if (this.outliersInRow % OUTLIERS_BEFORE_RESET === 0) spindle.reset(angle, timeMs);
  }
}
