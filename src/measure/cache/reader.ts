import { hasCode } from '../../errors.js';
import type { BlockRange } from '../../profile/schema.js';
import { formatSize, KIB, MIB, MS_PER_SECOND } from '../../units.js';
import type { Lab } from '../lab.js';

/** In less, the blocks of one trial could still be cached when a later one comes back to them. */
const LEAST_STRETCH_BYTES = 1024 * MIB;
/** Trials stay within this, so that they are all about as far from where the arm is parked. */
const WINDOW_BYTES = 4096 * MIB;
/** Other experiments stream through the start of the stretch, and a large cache still holds much of it. */
const SKIPPED_BYTES = 8192 * MIB;
/** Between trials: several tracks of any drive. */
const GAP_BYTES = 12 * MIB;
/** A trial starts on a multiple of this, so that a cache of whole pages has nothing from before it. */
const PAGE_BYTES = 64 * KIB;
const MAX_ATTEMPTS = 8;
/** An idle drive takes 5 to 10 s, and one in light use several times as long. */
const TIME_LIMIT_MS = 45 * MS_PER_SECOND;

/** Ends the measurement of one figure. The message is the reason for its absence. */
export class Inconclusive extends Error {}

/** Timed reads of blocks that no cache holds yet, around faults and within a time limit. */
export class FreshReader {
  private readonly buffer: Uint8Array;
  private readonly deadlineMs: number;
  private window: BlockRange;
  private nextLba: number;
  private lastRead: BlockRange = [0, 0];

  /** `range` is under one actuator, and `timeShare` is its share of the time that is left. */
  constructor(
    readonly lab: Lab,
    readonly range: BlockRange,
    timeShare: number,
  ) {
    this.buffer = new Uint8Array(Math.max(lab.disk.info.maxTransferBytes, this.sectorBytes));
    this.deadlineMs =
      lab.clock.now() + Math.min(TIME_LIMIT_MS, timeShare * (lab.deadlineMs - lab.clock.now()));
    this.window = this.findWindow();
    this.nextLba = this.window[0];
  }

  get sectorBytes(): number {
    return this.lab.disk.info.physicalBlockBytes;
  }

  /** The blocks of as many whole sectors as hold this much. */
  blocksIn(sizeBytes: number): number {
    return Math.ceil(sizeBytes / this.sectorBytes) * this.lab.sectorBlocks;
  }

  /** The first block of an untouched stretch of this size. */
  take(sizeBytes: number): number {
    const [firstLba, endLba] = this.window;
    const blocks = this.blocksIn(sizeBytes + 2 * GAP_BYTES);
    if (this.nextLba < firstLba || this.nextLba + blocks > endLba) this.nextLba = firstLba;
    // A fixed stride could keep meeting the same part of a track.
    const gapBlocks = this.blocksIn(GAP_BYTES * (1 + this.lab.random.next() / 2));
    const pageBlocks = this.blocksIn(PAGE_BYTES);
    const lba = Math.floor((this.nextLba + gapBlocks) / pageBlocks) * pageBlocks;
    this.nextLba = lba + this.blocksIn(sizeBytes);
    return lba;
  }

  readMs(lba: number, sizeBytes = this.sectorBytes): number {
    const { disk, clock, hooks } = this.lab;
    const blocks = this.blocksIn(sizeBytes);
    hooks.checkInterrupt();
    this.lastRead = [lba, lba + blocks];
    const startMs = clock.now();
    if (startMs > this.deadlineMs) throw new Inconclusive('The time for the cache ran out.');
    disk.read(lba, blocks, this.buffer, 0);
    return clock.now() - startMs;
  }

  /** Repeats a trial that gave no answer, or that met a bad block or a reset. */
  settle<T>(trial: () => T | undefined): T {
    const { lab } = this;
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const disturbances = lab.disk.disturbances;
      try {
        const answer = trial();
        if (answer !== undefined && lab.disk.disturbances === disturbances) return answer;
      } catch (error) {
        if (!hasCode(error, 'medium')) throw error;
        if (error.lba === undefined) lab.recordBadRange(this.lastRead);
        else lab.recordBadBlock(error.lba);
        this.window = this.findWindow();
      }
    }
    throw new Inconclusive('Timings were too noisy to tell the cache from the medium.');
  }

  private findWindow(): BlockRange {
    const [firstLba, endLba] = this.lab.cleanStretch(2 * (SKIPPED_BYTES + WINDOW_BYTES), this.range);
    if (endLba - firstLba < this.blocksIn(LEAST_STRETCH_BYTES))
      throw new Inconclusive(
        `It needs ${formatSize(LEAST_STRETCH_BYTES)} of readable blocks in one stretch.`,
      );
    // The second half is left for parking.
    const halfBlocks = Math.floor((endLba - firstLba) / 2);
    const windowEnd = firstLba + Math.min(this.blocksIn(SKIPPED_BYTES + WINDOW_BYTES), halfBlocks);
    return [Math.max(windowEnd - this.blocksIn(WINDOW_BYTES), firstLba), windowEnd];
  }
}
