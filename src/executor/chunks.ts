import { clamp } from '../numbers.js';
import type { Profile } from '../profile/schema.js';
import { KIB, transferMs } from '../units.js';
import type { Policy } from './settings.js';

/** As in section 3 of the paper. */
const PAPER_CHUNK_BYTES = 25 * KIB;
/** Commands may take this share of the medium's time, which leaves some for catching up after a delay. */
const BUSY_SHARE = 0.9;

/** How large a chunk should be, and how long one takes from the cache. */
export class Chunks {
  readonly sectorBlocks: number;
  /** The end of the optimal range, and about how far the drive reads ahead. */
  readonly mostBlocks: number;
  private readonly usualBlocks: number;
  private readonly overheadMs: number;
  private readonly busBlockMs: number;

  constructor(
    { drive, chunk }: Profile,
    private readonly policy: Policy,
  ) {
    this.sectorBlocks = drive.physicalBlockBytes / drive.blockBytes;
    this.overheadMs = chunk.overheadMs;
    this.busBlockMs = chunk.busMBps ? transferMs(drive.blockBytes, chunk.busMBps) : 0;
    this.mostBlocks = this.wholeSectors(chunk.maxBytes / drive.blockBytes);
    // The smallest optimal size already costs some throughput. Twice that costs next to none.
    const ownBytes = Math.min(2 * chunk.minBytes, chunk.maxBytes);
    this.usualBlocks = this.wholeSectors(
      (policy.mode === 'auto' ? ownBytes : PAPER_CHUNK_BYTES) / drive.blockBytes,
    );
  }

  cachedMs(blocks: number): number {
    return this.overheadMs + blocks * this.busBlockMs;
  }

  /** `blockMs` is the medium's time for one block, or NaN if that is unknown. */
  blocksFor(blockMs: number): number {
    const { policy, overheadMs, busBlockMs } = this;
    if (!policy.uses.chunking) return Number.POSITIVE_INFINITY;
    const spareMs = BUSY_SHARE * blockMs - busBlockMs;
    if (!policy.uses.pacing || !(spareMs > 0 && busBlockMs > 0)) return this.usualBlocks;
    // Squared command times add up to least where overhead and bus time are equal, if that keeps up.
    const blocks = Math.max(overheadMs / busBlockMs, overheadMs / spareMs);
    return clamp(this.wholeSectors(blocks), this.sectorBlocks, this.mostBlocks);
  }

  /** Shortens a transfer to end on a physical sector, so that no sector is written in two parts. */
  fit(lba: number, wantedBlocks: number, remainingBlocks: number): number {
    if (wantedBlocks >= remainingBlocks) return remainingBlocks;
    return wantedBlocks - ((lba + wantedBlocks) % this.sectorBlocks);
  }

  private wholeSectors(blocks: number): number {
    return Math.max(Math.round(blocks / this.sectorBlocks), 1) * this.sectorBlocks;
  }
}
