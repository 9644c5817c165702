import { signedTurn, wrapTurn } from '../../numbers.js';
import { Place } from '../../profile/layout.js';
import type { HeadPosition } from './head-position.js';

/**
 * How far off the start of a track switch may be, and how much longer than a cached read a command may take to
 * stop read-ahead. A wrong guess costs a turn.
 */
const SWITCH_DOUBT_MS = 0.55;

/** Predicts when blocks pass the head while the drive streams through them. */
export class Timeline {
  private isKnown = false;
  /** The gapless stretch of blocks that the last question fell in. */
  private stretch = new Place();
  private spare = new Place();
  private stretchLba = 0;
  private stretchMs = 0;
  /** When the switch of track that led to the stretch began and ended. */
  private switchStartMs = 0;
  private switchEndMs = 0;

  constructor(private readonly heads: HeadPosition) {}

  /** Block `lba` reaches the head at `timeMs`. */
  start(lba: number, timeMs: number): void {
    this.isKnown = this.heads.trust.holds && this.heads.findMapped(lba, this.stretch);
    this.switchEndMs = Number.NEGATIVE_INFINITY;
    this.stretchLba = lba;
    this.stretchMs = timeMs;
  }

  /** Block `lba` left the head at `timeMs`. */
  startAfter(lba: number, timeMs: number): void {
    this.start(lba, timeMs);
    this.stretchMs -= this.blockMs;
  }

  forget(): void {
    this.isKnown = false;
  }

  loseTurn(): void {
    this.stretchMs += this.heads.spindle.periodMs;
  }

  /** The time of one block hereabouts; NaN if unknown. */
  get blockMs(): number {
    return this.isKnown ? this.heads.spindle.periodMs / this.stretch.sectorsPerTrack : Number.NaN;
  }

  /** When all blocks before `endLba` will have passed; NaN if unknown. Questions must not go backwards. */
  passedMs(endLba: number): number {
    while (this.isKnown && endLba > this.stretchLba + this.stretch.contiguous) this.enterNextStretch();
    return this.stretchMs + (endLba - this.stretchLba) * this.blockMs;
  }

  /** The first block that has not passed by `timeMs`, looking no further than `endLba`; NaN if unknown. */
  lbaAt(timeMs: number, endLba: number): number {
    while (this.isKnown && this.stretchEndMs < timeMs && this.stretchLba + this.stretch.contiguous < endLba)
      this.enterNextStretch();
    return Math.min(
      this.stretchLba + Math.max(Math.floor((timeMs - this.stretchMs) / this.blockMs), 0),
      endLba,
    );
  }

  /** The latest time up to `timeMs` at which surely no track switch is under way. */
  lastClearMs(timeMs: number): number {
    this.advanceTo(timeMs + SWITCH_DOUBT_MS);
    const doubtFromMs = this.switchStartMs - SWITCH_DOUBT_MS;
    return this.isKnown && timeMs > doubtFromMs && timeMs < this.switchEndMs ? doubtFromMs : timeMs;
  }

  /** The end of the track switch that is under way at `timeMs`, or `timeMs` itself if none is. */
  switchEndAt(timeMs: number): number {
    this.advanceTo(timeMs);
    const isUnderWay = this.isKnown && timeMs > this.switchStartMs && timeMs < this.switchEndMs;
    return isUnderWay ? this.switchEndMs : timeMs;
  }

  private advanceTo(timeMs: number): void {
    while (this.isKnown && this.stretchEndMs < timeMs) this.enterNextStretch();
  }

  private get stretchEndMs(): number {
    return this.stretchMs + this.stretch.contiguous * this.blockMs;
  }

  private enterNextStretch(): void {
    const { stretch: left, spare: entered, heads } = this;
    const { periodMs } = heads.spindle;
    this.stretchMs = this.stretchEndMs;
    this.stretchLba += left.contiguous;
    this.isKnown = heads.findMapped(this.stretchLba, entered);
    const gapTurns = entered.angle - left.angle - left.contiguous / left.sectorsPerTrack;
    if (entered.sector >= left.sector + left.contiguous) {
      this.stretchMs += signedTurn(gapTurns) * periodMs;
    } else {
      const moveMs = heads.curve.betweenMs(left, entered);
      this.switchStartMs = this.stretchMs;
      this.switchEndMs = this.stretchMs + moveMs - heads.curve.overheadMs;
      // Skews are made for the usual switches, whose measured times include a command's overhead. To expect a
      // lost turn there would be to idle through one, so only a longer move is taken to need more than its skew.
      const leastMs = Math.max(moveMs - heads.switchMs, 0);
      this.stretchMs += leastMs + wrapTurn(gapTurns - leastMs / periodMs) * periodMs;
    }
    this.stretch = entered;
    this.spare = left;
  }
}
