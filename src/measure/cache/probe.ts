import { quantile } from 'simple-statistics';
import { at, times } from '../../numbers.js';
import { commonRanges, randomBlock } from '../../profile/ranges.js';
import { MIB } from '../../units.js';
import { type FreshReader, Inconclusive } from './reader.js';

const HIT_SAMPLES = 24;
const RANDOM_BLOCKS = 16;
const PARKING_CANDIDATES = 4;
const TRIPS_TO_CHOOSE = 3;
const TRIPS_TO_CHECK = 12;
/** A cached sector would not move the arm, so each parking picks one from far more than a cache holds. */
const PARKING_SHARE = 1 / 128;
const LEAST_PARKING_BYTES = 256 * MIB;
const PARKING_TRIES = 12;
/** Sure hits that follow a slow read, to show how late the host is just then. */
const CONTROL_READS = 8;
/** The quickest miss seen includes some rotation. Unless it takes this long, another may be far quicker. */
const LEAST_MISS_TURNS = 0.5;
/** Three reads a second by another program go unseen in this long only once in a hundred. */
const WATCH_MS = 1500;
/** Longer stalls are the firmware's chores, which take nothing from the cache. */
const LONGEST_READ_MS = 24;
/** A nearby read takes more turns than this only if the arm was taken away, and then about this share of the time. */
const ARM_TAKEN = { turns: 1.3, seenShare: 2 / 3 };
/** A trial is repeated until the chance that others disturbed every repeat is this small. */
const DISTURBED = { chance: 0.002, mostRepeats: 16 };

/**
 * Tells whether the cache holds a sector. Near the head, a miss can be as quick as a hit that the host reports
 * late. So the arm is first parked far away, which also stops read-ahead, and a miss then costs a long seek.
 */
export class CacheProbe {
  private readonly parkingLba: number;
  /** A read that takes less is a hit. */
  private readonly hitLimitMs: number;
  /** How often another program takes the drive. */
  private readonly intrusionsPerMs: number;

  constructor(
    readonly reader: FreshReader,
    readonly periodMs: number,
  ) {
    const hitMs = reader.settle(() => {
      const lba = reader.take(0);
      const durationsMs = times(HIT_SAMPLES, () => reader.readMs(lba));
      return quantile(durationsMs, 0.25);
    });
    if (hitMs > periodMs / 2) throw new Inconclusive('No repeated read came from a cache.');
    this.parkingLba = this.chooseParking();
    const missMs = this.quickestReturnMs(this.parkingLba, TRIPS_TO_CHECK);
    if (missMs - hitMs < LEAST_MISS_TURNS * periodMs)
      throw new Inconclusive('It needs a longer seek than the range allows, to tell a miss from a hit.');
    this.hitLimitMs = (hitMs + missMs) / 2;
    this.intrusionsPerMs = reader.settle(() => this.countIntrusions(hitMs)) / WATCH_MS;
    reader.lab.log(
      'cache',
      `A hit takes ${hitMs.toFixed(2)} ms, and a miss at least ${missMs.toFixed(2)}. Others read about ${Math.round(this.intrusionsPerMs * WATCH_MS)} times in ${WATCH_MS} ms.`,
    );
  }

  /**
   * The best result of a trial. Others' reads stop read-ahead and take segments, so they only ever lower it.
   * A result that each of their reads would change is also taken once it has come `steadyRepeats` times, and no other.
   */
  undisturbed(trial: () => number | undefined, highest: number, steadyRepeats?: number): number {
    const { reader } = this;
    const results: number[] = [];
    for (let chance = 1; chance > DISTURBED.chance && !results.includes(highest); ) {
      if (results.length === steadyRepeats && new Set(results).size === 1) break;
      if (results.length === DISTURBED.mostRepeats)
        throw new Inconclusive(
          'Other reads kept disturbing the cache. Profile again with the drive otherwise idle.',
        );
      const startMs = reader.lab.clock.now();
      results.push(reader.settle(trial));
      chance *= 1 - Math.exp(-this.intrusionsPerMs * (reader.lab.clock.now() - startMs));
    }
    return Math.max(...results);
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

  /** A sure hit is slow if it waited for somebody else's read, or if the host stalled. Only a read moves the arm. */
  private countIntrusions(hitMs: number): number {
    const { lab } = this.reader;
    let lba = this.reader.take(0);
    this.reader.readMs(lba);
    let count = 0;
    for (const endMs = lab.clock.now() + WATCH_MS; lab.clock.now() < endMs; lab.pause(this.periodMs / 8)) {
      const waitedMs = this.reader.readMs(lba) - hitMs;
      if (waitedMs < LEAST_MISS_TURNS * this.periodMs || waitedMs > LONGEST_READ_MS) continue;
      lba = this.reader.take(0);
      if (this.reader.readMs(lba) > ARM_TAKEN.turns * this.periodMs) count += 1 / ARM_TAKEN.seenShare;
    }
    return count;
  }

  /** Far in LBA is not always far on the platter, so places are tried until one is a turn's time away. */
  private chooseParking(): number {
    const { lab, range } = this.reader;
    const written = commonRanges(lab.written, [range]);
    const lbas = times(RANDOM_BLOCKS, () => lab.aligned(randomBlock(lab.random, written))).sort(
      (a, b) => b - a,
    );
    let best = { lba: at(lbas, 0), returnMs: 0 };
    for (let candidate = 0; candidate < PARKING_CANDIDATES && best.returnMs < this.periodMs; candidate++) {
      const lba = at(lbas, 2 * candidate);
      const returnMs = this.quickestReturnMs(lba, TRIPS_TO_CHOOSE);
      if (returnMs > best.returnMs) best = { lba, returnMs };
    }
    return best.lba;
  }

  private quickestReturnMs(parkingLba: number, trips: number): number {
    const { reader } = this;
    const returnMs = (): number => {
      // A read that the cache answers leaves the arm where it was.
      if (this.readNearMs(parkingLba) < this.periodMs / 4) this.readNearMs(parkingLba);
      return reader.readMs(reader.take(0));
    };
    return reader.settle(() => Math.min(...times(trips, returnMs)));
  }

  private readNearMs(lba: number): number {
    const { reader } = this;
    const { lab } = reader;
    const blocks = Math.max(PARKING_SHARE * (lba - reader.range[0]), reader.blocksIn(LEAST_PARKING_BYTES));
    const firstLba = Math.max(lab.aligned(lba - blocks), reader.range[0]);
    return reader.readMs(lab.readable(lab.randomLba(firstLba, lba + 1)));
  }
}
