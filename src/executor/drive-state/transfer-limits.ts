import { blocksPerSector, type DriveInfo } from '../../disk/disk.js';
import type { ChunkData } from '../../profile/schema.js';
import { transferMs } from '../../units.js';
import type { IoRequest } from '../request.js';

/** What the host may add between one command and the next, when it is a little slow. */
const HOST_DELAY_MS = 0.5;

/** How large a transfer may be, and how long one takes from the cache. */
export class TransferLimits {
  readonly sectorBlocks: number;
  /** The smallest optimal size already costs some throughput. This is twice that, which costs next to none. */
  readonly usualBlocks: number;
  /** The end of the optimal range, and about the most that the drive reads ahead. */
  readonly mostBlocks: number;
  readonly overheadMs: number;
  /** Zero where the bus was too quick to measure. */
  readonly busBlockMs: number;
  /** The medium's time for one block where the profile timed it, track switches included. */
  readonly mediumBlockMs: number;
  /** How long read-ahead must go on after a command, for the next to be in before it stops. */
  readonly turnaroundMs: number;

  constructor(
    private readonly drive: DriveInfo,
    chunk: ChunkData,
  ) {
    this.sectorBlocks = blocksPerSector(drive);
    this.overheadMs = chunk.overheadMs;
    this.busBlockMs = chunk.busMBps ? transferMs(drive.blockBytes, chunk.busMBps) : 0;
    this.mediumBlockMs = transferMs(drive.blockBytes, chunk.throughputMBps);
    this.turnaroundMs = chunk.overheadMs + HOST_DELAY_MS;
    this.mostBlocks = this.wholeSectors(chunk.maxBytes / drive.blockBytes);
    this.usualBlocks = Math.min(this.wholeSectors((2 * chunk.minBytes) / drive.blockBytes), this.mostBlocks);
  }

  /** The most that one command can carry. The disk lowers it if the kernel refuses a transfer. */
  get commandBlocks(): number {
    return Math.max(this.drive.maxTransferBytes / this.drive.blockBytes, this.sectorBlocks);
  }

  cachedMs(blocks: number): number {
    return this.overheadMs + blocks * this.busBlockMs;
  }

  /** The time of these blocks from the cache, in the fewest commands. */
  unchunkedMs(blocks: number): number {
    return this.cachedMs(blocks) + Math.floor(blocks / this.commandBlocks) * this.overheadMs;
  }

  /** As much of the request as one command can carry. */
  largestBlocks(request: IoRequest): number {
    return this.fit(request.nextLba, this.commandBlocks, request.remainingBlocks);
  }

  /** Shortens a transfer to end on a physical sector, so that no sector is written in two parts. */
  fit(lba: number, wantedBlocks: number, remainingBlocks: number): number {
    if (wantedBlocks >= remainingBlocks) return remainingBlocks;
    return wantedBlocks - ((lba + wantedBlocks) % this.sectorBlocks);
  }

  wholeSectors(blocks: number): number {
    return Math.max(Math.round(blocks / this.sectorBlocks), 1) * this.sectorBlocks;
  }
}
