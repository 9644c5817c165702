// How fast the medium passes here, learnt from the scan's own reads, and how long a read should therefore be.
import { mean, median } from 'simple-statistics';
import { blocksPerSector, type DriveInfo } from '../disk/disk.js';
import { clamp } from '../numbers.js';
import { DELAY_TURNS, READS } from './tuning.js';

export class Pace {
  msPerBlock: number;
  /** The length of the next read. */
  blocks: number;
  /** Without read-ahead the next sector has passed before it is asked for, and only longer reads help. */
  losesTurns = false;
  isMeasured = false;
  private readonly samples: number[] = [];

  constructor(
    private readonly info: DriveInfo,
    private readonly turnMs: number,
    knownMsPerBlock: number | undefined,
  ) {
    this.msPerBlock = knownMsPerBlock ?? (READS.turns * turnMs * info.blockBytes) / READS.firstBytes;
    this.blocks = this.shortReadBlocks(this.msPerBlock);
  }

  /** The length of a read that keeps nobody waiting, at this pace. It is well within one track. */
  shortReadBlocks(msPerBlock: number): number {
    const sizeBytes = (READS.turns * this.turnMs * this.info.blockBytes) / msPerBlock;
    return this.wholeSectors(clamp(sizeBytes, READS.leastBytes, READS.mostBytes));
  }

  /** The most that one command can carry of this many bytes, in blocks. */
  wholeSectors(sizeBytes: number): number {
    const { maxTransferBytes, physicalBlockBytes } = this.info;
    const sectors = Math.floor(Math.min(sizeBytes, maxTransferBytes) / physicalBlockBytes);
    return Math.max(sectors, 1) * blocksPerSector(this.info);
  }

  /** Takes in a read that continued the one before. Returns whether the pace has been worked out anew. */
  note(blocks: number, cycleMs: number, isHostBusy: boolean): boolean {
    const isDisturbed = cycleMs - blocks * this.msPerBlock > DELAY_TURNS.nearSeek * this.turnMs;
    // Beside a busy program a few reads have short seeks by luck. They are no pace, so most reads must be undisturbed.
    if (isDisturbed) this.samples.pop();
    if (isDisturbed || blocks < this.blocks) return false;
    this.samples.push(cycleMs / blocks);
    if (this.samples.length < (isHostBusy ? READS.paceSamplesOnBusyHost : READS.paceSamples)) return false;
    // On a busy host each read is either held up or served from the cache, and only their mean is the medium's pace.
    const msPerBlock = Math.max((isHostBusy ? mean : median)(this.samples.splice(0)), Number.EPSILON);
    const readMs = this.blocks * msPerBlock;
    this.losesTurns = readMs > (READS.turns + DELAY_TURNS.heldUp) * this.turnMs;
    // Shorter reads would let such a host set the pace, and so grow shorter still.
    const shortBlocks = Math.max(this.shortReadBlocks(msPerBlock), isHostBusy ? this.blocks : 0);
    this.blocks = this.losesTurns ? this.wholeSectors(READS.mostBytes) : shortBlocks;
    // The lost turn is the same for a read of any length.
    this.msPerBlock = this.losesTurns ? readMs / this.blocks : msPerBlock;
    this.isMeasured = true;
    return true;
  }
}
