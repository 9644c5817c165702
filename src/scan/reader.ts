// Every read of a scan goes through here: it is timed and has its failure recorded.
import { HardwareFault, UnexplainedFailure } from '../disk/bad-blocks.js';
import type { Clock } from '../disk/clock.js';
import { blocksPerSector, type Disk } from '../disk/disk.js';
import { hasCode, type VioError } from '../errors.js';
import type { Damage } from './damage.js';
import type { Pace } from './pace.js';
import { READS } from './tuning.js';
import type { Yielding } from './yielding.js';

/** A busy host delays about every other read, so it shows well within this many. */
const HOST_MEMORY_READS = 32;
/** About ten tracks, which is more than drives read ahead. Reads that stay quick for longer are a new pace. */
const MOST_READS_AHEAD = 48;

export interface ReaderParts {
  disk: Disk;
  clock: Clock;
  turnMs: number;
  pace: Pace;
  yielding: Yielding;
  damage: Damage;
  /** Called before each read, when the scan's state is whole. It throws to stop the scan. */
  attend(): void;
}

/** The public fields describe the last read. */
export class Reader {
  durationMs = 0;
  /** From the end of the read before. It takes in pauses and the host's delays, in which the drive reads ahead. */
  cycleMs = 0;
  /** Whether the arm may have had to come from elsewhere. */
  isPositioning = true;
  /** Whether it was quicker than the medium. */
  wasReadAhead = false;
  private readonly buffer = new Uint8Array(READS.mostBytes * READS.timesLongerUnderLoad);
  private endMs: number;
  private nextLba = -1;
  private readsSinceBreak = 0;
  private readsInTime = HOST_MEMORY_READS;
  private readableLba: number | undefined;

  constructor(private readonly parts: ReaderParts) {
    this.endMs = parts.clock.now();
  }

  /** Whether the host has lately let the drive get ahead of a stream, so that single times are not to be trusted. */
  get isHostBusy(): boolean {
    return this.readsInTime < HOST_MEMORY_READS;
  }

  /** Gives way to others, and then reads. False if the blocks cannot be read. */
  read(lba: number, blocks: number, msPerBlock: number): boolean {
    this.parts.attend();
    if (this.parts.yielding.giveWay()) this.nextLba = -1;
    return this.readAtOnce(lba, blocks, msPerBlock);
  }

  readAtOnce(lba: number, blocks: number, msPerBlock: number): boolean {
    const { disk, clock, turnMs, pace, yielding, damage } = this.parts;
    this.readsSinceBreak = lba === this.nextLba ? this.readsSinceBreak + 1 : 0;
    // After a pause the seek back comes only once what was read ahead is used up.
    const isSeekDue = this.isPositioning && this.wasReadAhead && this.readsSinceBreak < MOST_READS_AHEAD;
    this.isPositioning = this.readsSinceBreak === 0 || isSeekDue;
    const startMs = clock.now();
    try {
      disk.read(lba, blocks, this.buffer, 0);
    } catch (error) {
      if (error instanceof UnexplainedFailure || error instanceof HardwareFault) this.requireLink(error);
      else if (!hasCode(error, 'medium', 'timeout')) throw error;
      this.endMs = clock.now();
      this.nextLba = -1;
      yielding.noteUntimedRead(blocks * disk.info.blockBytes);
      damage.noteFailure([lba, lba + blocks], error, this.endMs - startMs);
      return false;
    }
    const endMs = clock.now();
    const transferMs = blocks * msPerBlock;
    this.durationMs = endMs - startMs;
    this.cycleMs = endMs - this.endMs;
    this.wasReadAhead = this.durationMs < transferMs * (1 - READS.inStepShare);
    this.readsInTime = this.wasReadAhead && !this.isPositioning ? 0 : this.readsInTime + 1;
    this.endMs = endMs;
    this.nextLba = lba + blocks;
    this.readableLba = lba;
    const expectedMs = pace.losesTurns ? Math.max(transferMs, turnMs) : transferMs;
    yielding.noteRead(blocks * disk.info.blockBytes, this.durationMs, expectedMs, this.isPositioning);
    return true;
  }

  /** Reads a sector only to move the arm or to fill the cache. Infinite if it cannot be read. */
  timeSectorMs(lba: number): number {
    const { disk, pace } = this.parts;
    const blocks = Math.min(blocksPerSector(disk.info), disk.info.blocks - lba);
    return this.read(lba, blocks, pace.msPerBlock) ? this.durationMs : Number.POSITIVE_INFINITY;
  }

  /** A failure that does not blame the medium is no block's if a block that was readable now fails too. */
  private requireLink(failure: VioError): void {
    if (this.readableLba === undefined) return;
    try {
      this.parts.disk.read(this.readableLba, 1, this.buffer, 0);
      this.parts.yielding.noteUntimedRead(this.parts.disk.info.blockBytes);
    } catch {
      throw failure;
    }
  }
}
