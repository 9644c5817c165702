// Finds the stretches of a stream that took too long. One read's time is not enough to go by: whenever the scan is
// away, the drive reads ahead, and a slow sector passes unseen. So time is taken between reads that are in step with
// the medium, and a delay is laid on all the blocks in between.
import type { Pace } from './pace.js';
import type { Reader } from './reader.js';
import type { Suspect } from './schema.js';
import { DELAY_TURNS, READS } from './tuning.js';

/** Longer than any read-ahead lasts. It ends a stretch on a disk where no read is ever in step. */
const LONGEST_STRETCH_TURNS = 32;

export interface StallListener {
  /** The seek that the layout itself puts among these blocks. */
  travelMs(lba: number, blocks: number): number;
  onTime(lba: number, blocks: number, durationMs: number): void;
  late(suspect: Suspect): void;
}

export class StallFinder {
  /** The stretch since the last read that was in step. */
  private lba = 0;
  private blocks = 0;
  private durationMs = 0;
  /** How far before the stretch the cause of a delay in it may lie, and where the last suspect ended. */
  private marginBlocks = 0;
  private onTimeFromLba = 0;
  private wasEarly = false;
  /** How far ahead of the medium the stretch has been. That time was lost before it, and excuses no delay in it. */
  private earliestMs = 0;

  constructor(
    private readonly pace: Pace,
    private readonly turnMs: number,
    private readonly listener: StallListener,
  ) {}

  /** The blocks that have been read and not yet judged. */
  get pending(): Suspect | undefined {
    const { lba, blocks, pace } = this;
    return blocks > 0 ? { lba, blocks, msPerBlock: pace.msPerBlock } : undefined;
  }

  /** Takes in the reader's last read. */
  note(lba: number, blocks: number, { cycleMs, isHostBusy }: Pick<Reader, 'cycleMs' | 'isHostBusy'>): void {
    const { msPerBlock } = this.pace;
    const share = cycleMs / (blocks * msPerBlock);
    // A read from the cache that the host delays can pass for one in step.
    const isInStep = Math.abs(share - 1) <= READS.inStepShare && !this.wasEarly;
    this.wasEarly = share < 1 - READS.inStepShare;
    const followsOn = lba === this.lba + this.blocks;
    if (isInStep || !followsOn) this.judge();
    if (!followsOn) this.onTimeFromLba = lba;
    if (this.blocks === 0) {
      this.lba = lba;
      this.marginBlocks = isHostBusy ? READS.lateNewsReads * blocks : 0;
    }
    this.blocks += blocks;
    this.durationMs += cycleMs;
    this.earliestMs = Math.min(this.earliestMs, this.durationMs - this.blocks * msPerBlock);
    if (isInStep || this.blocks * msPerBlock >= LONGEST_STRETCH_TURNS * this.turnMs) this.judge();
  }

  judge(): void {
    const { lba, blocks, durationMs, earliestMs, listener } = this;
    if (blocks === 0) return;
    this.lba += blocks;
    this.blocks = 0;
    this.durationMs = 0;
    this.earliestMs = 0;
    const { msPerBlock } = this.pace;
    const spareMs = blocks * msPerBlock + DELAY_TURNS.slow * this.turnMs + earliestMs - durationMs;
    if (spareMs > 0 || spareMs + listener.travelMs(lba, blocks) > 0) {
      listener.onTime(lba, blocks, durationMs);
      return;
    }
    const firstLba = Math.max(lba - this.marginBlocks, this.onTimeFromLba);
    this.onTimeFromLba = lba + blocks;
    listener.late({ lba: firstLba, blocks: lba + blocks - firstLba, msPerBlock });
  }
}
