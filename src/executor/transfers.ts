import type { Chunks } from './chunks.js';
import type { Commands } from './commands.js';
import type { PrefetchCache, Prefetched } from './prefetch.js';
import type { IoRequest } from './request.js';
import type { Stream } from './stream.js';

/** The leeway on a predicted time. */
const EARLY_MS = 0.15;

/** Moves requests' data one command at a time, keeping the stream and the prefetch cache in step. */
export class Transfers {
  private readonly blockBytes: number;

  constructor(
    private readonly commands: Commands,
    private readonly chunks: Chunks,
    private readonly stream: Stream,
    private readonly prefetched: PrefetchCache | undefined,
  ) {
    this.blockBytes = commands.disk.info.blockBytes;
  }

  /** As much of the request as one command can carry. */
  largestBlocks(request: IoRequest): number {
    const mostBlocks = this.commands.disk.info.maxTransferBytes / this.blockBytes;
    return this.chunks.fit(
      request.nextLba,
      Math.max(mostBlocks, this.chunks.sectorBlocks),
      request.remainingBlocks,
    );
  }

  chunkBlocks(request: IoRequest): number {
    return this.stream.chunkBlocks(request.nextLba, this.largestBlocks(request));
  }

  /** `arrivalMs` is when the first block is expected at the head, if the arm was aimed at it. */
  read(request: IoRequest, blocks: number, arrivalMs = Number.NaN): void {
    const { commands, stream } = this;
    commands.issue('read', request.nextLba, blocks, request.buffer, request.doneBlocks * this.blockBytes);
    request.doneBlocks += blocks;
    // A well-aimed read after a SEEK is as quick as one from the cache, but it does not end early.
    stream.afterRead(stream.wasBlocked() || commands.endMs > arrivalMs - EARLY_MS);
  }

  /** With `toMedium`, the drive is asked to answer only when the data is on the platters. */
  write(request: IoRequest, blocks: number, toMedium: boolean): void {
    this.prefetched?.invalidate(request.nextLba, blocks);
    this.commands.issue(
      'write',
      request.nextLba,
      blocks,
      request.buffer,
      request.doneBlocks * this.blockBytes,
      toMedium,
    );
    request.doneBlocks += blocks;
    this.stream.afterWrite(toMedium);
  }

  hasStreamToPrefetch(): boolean {
    return this.extendable() !== undefined;
  }

  /**
   * Reads on for the last stream if that can be done by `deadlineMs`. Returns when to come back: at once
   * after a read, and otherwise when the next is due or at the deadline.
   */
  prefetchUntil(nowMs: number, deadlineMs: number): number {
    const { prefetched, stream, commands } = this;
    const entry = this.extendable();
    if (!prefetched || !entry) return deadlineMs;
    const roomBlocks = Math.min(prefetched.roomBlocks(entry), commands.disk.info.blocks - stream.nextLba);
    const blocks = stream.chunkBlocks(stream.nextLba, roomBlocks);
    if (blocks === 0 || !(stream.finishMs(blocks, nowMs) <= deadlineMs - EARLY_MS)) return deadlineMs;
    if (stream.dueMs(blocks) > nowMs) return stream.dueMs(blocks);
    if (
      commands.issueOptional(
        'read',
        stream.nextLba,
        blocks,
        prefetched.bufferOf(entry),
        entry.blocks * this.blockBytes,
      )
    ) {
      prefetched.extend(entry, blocks);
      stream.afterRead(stream.wasBlocked());
    } else {
      stream.drop();
    }
    return nowMs;
  }

  private extendable(): Prefetched | undefined {
    return this.stream.direction === 'read' ? this.prefetched?.extendableAt(this.stream.nextLba) : undefined;
  }
}
