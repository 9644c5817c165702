import { at, times } from '../../numbers.js';
import { MIB } from '../../units.js';
import type { IoRequest } from '../request.js';

const STREAMS = 16;
const BUFFER_BYTES = MIB;
/** A program that takes no claim on the disk can write to it unseen, so what was prefetched is not kept for long. */
const LIFETIME_MS = 500;

/** Blocks read on from where a request ended. */
export interface Prefetched {
  lba: number;
  blocks: number;
  buffer: Uint8Array | undefined;
  /** When the oldest of the blocks was asked for. */
  readMs: number;
}

/** Holds what was read for sequential streams in time that would otherwise have been idle. */
export class PrefetchCache {
  gainedBytes = 0;
  usedBytes = 0;
  /** One for each recent read, the most recent last. */
  private readonly entries = times(
    STREAMS,
    (): Prefetched => ({ lba: -1, blocks: 0, buffer: undefined, readMs: 0 }),
  );
  /** The last read's entry, if that read went on from an earlier one. */
  private sequential: Prefetched | undefined;

  constructor(private readonly blockBytes: number) {}

  /** Notes where a read ended. Two in a row make a stream. */
  noteRead({ lba, endLba }: IoRequest): void {
    const index = this.entries.findIndex((entry) => entry.lba === lba);
    const entry = at(this.entries, Math.max(index, 0));
    this.entries.copyWithin(Math.max(index, 0), Math.max(index, 0) + 1)[STREAMS - 1] = entry;
    // A request shorter than what was prefetched leaves the rest for the next.
    const leftBlocks = index < 0 ? 0 : Math.max(entry.lba + entry.blocks - endLba, 0);
    entry.buffer?.copyWithin(
      0,
      (entry.blocks - leftBlocks) * this.blockBytes,
      entry.blocks * this.blockBytes,
    );
    entry.lba = endLba;
    entry.blocks = leftBlocks;
    this.sequential = index < 0 ? undefined : entry;
  }

  /** The entry that the blocks from `lba` on would extend, if they belong to a stream. */
  extendableAt(lba: number): Prefetched | undefined {
    const entry = this.sequential;
    return entry && entry.lba + entry.blocks === lba ? entry : undefined;
  }

  roomBlocks(entry: Prefetched): number {
    return Math.floor(BUFFER_BYTES / this.blockBytes) - entry.blocks;
  }

  bufferOf(entry: Prefetched): Uint8Array {
    entry.buffer ??= new Uint8Array(BUFFER_BYTES);
    return entry.buffer;
  }

  extend(entry: Prefetched, blocks: number, readMs: number): void {
    if (entry.blocks === 0) entry.readMs = readMs;
    entry.blocks += blocks;
    this.gainedBytes += blocks * this.blockBytes;
  }

  /** Whether a recent read ended here, so that one from here would make a stream. */
  hasReadUpTo(lba: number): boolean {
    return this.entries.some((entry) => entry.lba === lba);
  }

  holds(lba: number): boolean {
    return this.entries.some((entry) => entry.lba === lba && entry.blocks > 0);
  }

  /** Gives a read that has not begun whatever is held of its first blocks. */
  fill(request: IoRequest, nowMs: number): void {
    for (const entry of this.entries) {
      if (nowMs - entry.readMs > LIFETIME_MS) entry.blocks = 0;
      const { lba, blocks, buffer } = entry;
      if (lba !== request.lba || blocks === 0 || !buffer) continue;
      request.doneBlocks = Math.min(blocks, request.blocks);
      request.buffer.set(buffer.subarray(0, request.doneBlocks * this.blockBytes));
      this.usedBytes += request.doneBlocks * this.blockBytes;
      return;
    }
  }

  /** Must be called before these blocks are written. */
  invalidate(lba: number, blocks: number): void {
    for (const entry of this.entries) {
      if (lba < entry.lba + entry.blocks && entry.lba < lba + blocks)
        entry.blocks = Math.max(lba - entry.lba, 0);
    }
  }
}
