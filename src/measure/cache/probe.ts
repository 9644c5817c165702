import { quantile } from 'simple-statistics';
import { at, times } from '../../numbers.js';
import { MIB } from '../../units.js';
import { type FreshReader, Inconclusive } from './reader.js';

const HIT_SAMPLES = 24;
/** The least by which a read from the medium is slower than a hit. */
const HIT_ALLOWANCE_MS = 0.25;
const RANDOM_BLOCKS = 16;
const PARKING_CANDIDATES = 4;
const ROUND_TRIPS = 4;
/** A cached sector would not move the arm, so each parking picks one from far more than a cache holds. */
const PARKING_SHARE = 1 / 128;
const LEAST_PARKING_BYTES = 256 * MIB;
const PARKING_TRIES = 6;
/** Sure hits that follow a slow read, to show how late the host is just then. */
const CONTROL_READS = 8;
/** No host is trusted to report a hit sooner than this. */
const LEAST_MISS_TURNS = 1 / 3;

/**
 * Tells whether the cache holds a sector. Near the head, a miss can be as quick as a hit that the host reports
 * late. So the arm is first parked far away, which also stops read-ahead, and a miss then costs a long seek.
 */
export class CacheProbe {
  private readonly hitMs: number;
  private parkingLba = 0;
  /** A read that takes less is a hit. */
  private hitLimitMs = 0;

  constructor(
    readonly reader: FreshReader,
    readonly periodMs: number,
  ) {
    this.hitMs = reader.settle(() => {
      const lba = reader.take(0);
      const durationsMs = times(HIT_SAMPLES, () => reader.readMs(lba));
      return quantile(durationsMs, 0.25);
    });
    if (this.hitMs > periodMs / 2) throw new Inconclusive('No repeated read came from a cache.');
    this.chooseParking();
  }

  /** Whether the arm is parked so near that a miss is now and then as quick as a hit. */
  get missesCanLookLikeHits(): boolean {
    return this.hitLimitMs < LEAST_MISS_TURNS * this.periodMs;
  }

  /** Takes the arm away, at the cost of one segment. */
  park(): void {
    for (let tries = 0; tries < PARKING_TRIES; tries++) {
      if (this.readNearMs(this.parkingLba) > this.hitLimitMs) return;
    }
    throw new Inconclusive('Reads of blocks that were never asked for are as quick as cache hits.');
  }

  /** Undefined if the timing could mean either. A miss brings the arm back, so nothing can be asked after it. */
  holds(lba: number): boolean | undefined {
    const durationMs = this.reader.readMs(lba);
    if (durationMs < this.hitLimitMs) return true;
    const lateMs = Math.max(...times(CONTROL_READS, () => this.reader.readMs(lba)));
    return durationMs > Math.max(2 * lateMs, LEAST_MISS_TURNS * this.periodMs) ? false : undefined;
  }

  /** Quicker than `holds`, but takes a hit that is reported very late for a miss. */
  seemsToHold(lba: number): boolean {
    return this.reader.readMs(lba) < this.hitLimitMs;
  }

  /** Far in LBA is not always far on the platter, so places are tried until one is a turn's time away. */
  private chooseParking(): void {
    const { reader } = this;
    const lbas = times(RANDOM_BLOCKS, () => reader.lab.randomLba()).sort((a, b) => b - a);
    let longestMs = 0;
    for (let candidate = 0; candidate < PARKING_CANDIDATES && longestMs < this.periodMs; candidate++) {
      const lba = at(lbas, 2 * candidate);
      const missMs = reader.settle(() => this.quickestReturnMs(lba));
      if (missMs <= longestMs) continue;
      longestMs = missMs;
      this.parkingLba = lba;
    }
    this.hitLimitMs = Math.max((this.hitMs + longestMs) / 2, this.hitMs + HIT_ALLOWANCE_MS);
  }

  private quickestReturnMs(parkingLba: number): number {
    const { reader } = this;
    const returnsMs = times(ROUND_TRIPS, () => {
      this.readNearMs(parkingLba);
      return reader.readMs(reader.take(0));
    });
    return Math.min(...returnsMs);
  }

  private readNearMs(lba: number): number {
    const { reader } = this;
    const { lab } = reader;
    const blocks = Math.max(PARKING_SHARE * (lba - lab.firstLba), reader.blocksIn(LEAST_PARKING_BYTES));
    const firstLba = Math.max(lab.aligned(lba - blocks), lab.firstLba);
    return reader.readMs(lab.readable(lab.randomLba(firstLba, lba + 1)));
  }
}
