// How long a drive takes to write out its cache, by its profile.
import { Place } from '../../profile/layout.js';
import type { HeadPosition } from './head-position.js';
import type { TransferLimits } from './transfer-limits.js';

/**
 * Reaching the soonest of n scattered places takes about n to the power of minus this, times as long as reaching
 * one. Fitted to the queues of 32 on five emulated drives, which all lie within 0.02 of it.
 */
export const SORTING_EXPONENT = 0.27;
/** Without a seek curve, about how long a random seek takes. */
const BLIND_SEEK_TURNS = 1;
/** The share of a long transfer's time that track switches usually add. */
const USUAL_SKEW = 0.12;
/** The spread of recent writes is a mean over about this many runs. */
const SPREAD_MEMORY = 64;
/** Two of evenly scattered places lie this many times as far apart as one lies from the middle. */
const DISTANCE_PER_DEVIATION = 4 / 3;

export class WriteTimes {
  private readonly place = new Place();
  /** The middle of recent runs and their mean distance from it, in shares of the drive. */
  private middleShare = 0;
  private deviationShare = 0;
  private runsSeen = 0;
  private seekMs = 0;

  constructor(
    private readonly periodMs: number,
    private readonly driveBlocks: number,
    private readonly limits: TransferLimits,
    private readonly heads: HeadPosition | undefined,
  ) {}

  /** Takes in where a run of writes begins. */
  noteRun(lba: number): void {
    const { heads } = this;
    const weight = 1 / Math.min(++this.runsSeen, SPREAD_MEMORY);
    this.middleShare += weight * (lba / this.driveBlocks - this.middleShare);
    this.deviationShare +=
      weight * (Math.abs(lba / this.driveBlocks - this.middleShare) - this.deviationShare);
    const strokeShare = DISTANCE_PER_DEVIATION * this.deviationShare;
    this.seekMs = heads
      ? heads.curve.overMs(strokeShare * heads.layout.strokeCylinders)
      : BLIND_SEEK_TURNS * this.periodMs;
  }

  /** The seek and rotation to the soonest of so many runs. */
  positioningMs(runs: number): number {
    return (this.seekMs + this.periodMs / 2) * Math.max(runs, 1) ** -SORTING_EXPONENT;
  }

  /** The same added up over all the runs, as the choice narrows. */
  allPositioningMs(runs: number): number {
    const power = 1 - SORTING_EXPONENT;
    return this.positioningMs(1) * (runs <= 1 ? runs : 1 + (runs ** power - 1) / power);
  }

  transferMs(lba: number, blocks: number): number {
    if (!this.heads?.findMapped(lba, this.place)) return blocks * this.limits.mediumBlockMs;
    return ((1 + USUAL_SKEW) * this.periodMs * blocks) / this.place.sectorsPerTrack;
  }
}
