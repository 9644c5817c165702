// Finds the stretches of a stream that took too long. One read's time is not enough to go by: whenever the scan is
// away, the drive reads ahead, and a slow sector passes unseen. So time is taken between reads that are in step with
// the medium, and a delay is laid on all the blocks in between.
import type { Pace } from './pace.js';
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

  note(lba: number, blocks: number, cycleMs: number): void {
    const { msPerBlock } = this.pace;
    const isInStep = Math.abs(cycleMs / (blocks * msPerBlock) - 1) <= READS.inStepShare;
    if (isInStep || lba !== this.lba + this.blocks) this.judge();
    if (this.blocks === 0) this.lba = lba;
    this.blocks += blocks;
    this.durationMs += cycleMs;
    if (isInStep || this.blocks * msPerBlock >= LONGEST_STRETCH_TURNS * this.turnMs) this.judge();
  }

  judge(): void {
    const { lba, blocks, durationMs, listener } = this;
    if (blocks === 0) return;
    this.blocks = 0;
    this.durationMs = 0;
    const { msPerBlock } = this.pace;
    const spareMs = blocks * msPerBlock + DELAY_TURNS.slow * this.turnMs - durationMs;
    if (spareMs > 0 || spareMs + listener.travelMs(lba, blocks) > 0) listener.onTime(lba, blocks, durationMs);
    else listener.late({ lba, blocks, msPerBlock });
  }
}
