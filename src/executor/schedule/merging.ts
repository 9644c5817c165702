import assert from 'node:assert/strict';
import type { DriveInfo } from '../../disk/disk.js';
import { at } from '../../numbers.js';
import { KIB } from '../../units.js';
import { IoRequest } from '../request.js';
import type { ReadyRequests } from './ready.js';

/** Beyond this a command's overhead no longer shows, while copying the data would. */
const MOST_MERGED_BYTES = 512 * KIB;

/** Serves adjacent requests as one, through a buffer of its own, and hands each its part as it is done. */
export class Merger {
  /** What the executor sees in place of the parts. */
  whole: IoRequest | undefined;
  /** The unfinished parts, in ascending order. */
  private readonly parts: IoRequest[] = [];
  /** Parts of a merged request that failed. Served singly, only the one at fault fails. */
  private readonly suspects = new WeakSet<IoRequest>();
  private readonly blockBytes: number;
  private readonly mostBlocks: number;
  private buffer: Uint8Array | undefined;

  constructor(
    private readonly ready: ReadyRequests,
    drive: DriveInfo,
  ) {
    this.blockBytes = drive.blockBytes;
    this.mostBlocks = Math.floor(Math.min(MOST_MERGED_BYTES, drive.maxTransferBytes) / drive.blockBytes);
  }

  /** The request together with the ready ones on either side, or the request itself if there are none. */
  merge(request: IoRequest, latestQueuedMs: number): IoRequest {
    const { ready, parts } = this;
    const { kind } = request;
    let { lba, endLba } = request;
    if (ready.byLba.size === 1 || !this.mayJoin(request, 0, latestQueuedMs)) return request;
    for (;;) {
      const before = ready.endingAt(lba, kind);
      if (!before || !this.mayJoin(before, endLba - lba, latestQueuedMs)) break;
      parts.unshift(before);
      lba = before.lba;
    }
    parts.push(request);
    for (;;) {
      const after = ready.startingAt(endLba, kind);
      if (!after || !this.mayJoin(after, endLba - lba, latestQueuedMs)) break;
      parts.push(after);
      endLba = after.endLba;
    }
    if (parts.length > 1) return this.join(request, lba, endLba);
    parts.pop();
    return request;
  }

  includes(request: IoRequest): boolean {
    return this.parts.includes(request);
  }

  /** Passes the progress of the whole on to the parts. Returns the next one that is over, if any. */
  takeFinished(): IoRequest | undefined {
    const { whole, parts } = this;
    const part = parts[0];
    if (!whole || !part) return undefined;
    if (Number.isNaN(part.startedMs)) part.startedMs = whole.startedMs;
    this.passOnProgress(whole, part);
    if (part.remainingBlocks > 0) {
      if (!whole.error) return undefined;
      if (this.isWorthRetrying(whole)) {
        for (const suspect of parts) this.suspects.add(suspect);
        return undefined;
      }
      part.error = whole.error;
    }
    part.isOver = true;
    return parts.shift();
  }

  /** The unfinished parts go on as requests of their own. */
  dissolve(): void {
    if (!this.whole) return;
    this.whole = undefined;
    this.parts.length = 0;
  }

  private mayJoin(request: IoRequest, mergedBlocks: number, latestQueuedMs: number): boolean {
    const isPlain = request.kind !== 'flush' && !request.durable && request.doneBlocks === 0;
    const fits = mergedBlocks + request.blocks <= this.mostBlocks;
    return isPlain && fits && request.queuedMs <= latestQueuedMs && !this.suspects.has(request);
  }

  private join({ kind, priority, isAuto }: IoRequest, lba: number, endLba: number): IoRequest {
    const { blockBytes } = this;
    const partBlocks = this.parts.reduce((sum, part) => sum + part.blocks, 0);
    assert(partBlocks === endLba - lba, 'A gap between merged requests would be written with stale bytes.');
    this.buffer ??= new Uint8Array(this.mostBlocks * blockBytes);
    if (kind === 'write') {
      for (const part of this.parts)
        this.buffer.set(part.buffer.subarray(0, part.blocks * blockBytes), (part.lba - lba) * blockBytes);
    }
    this.whole = new IoRequest(kind, isAuto ? 'auto' : priority, lba, endLba - lba, this.buffer);
    this.whole.priority = priority;
    this.whole.leaveByMs = at(this.parts, 0).leaveByMs;
    for (const part of this.parts) part.leaveByMs = Number.NaN;
    return this.whole;
  }

  private passOnProgress(whole: IoRequest, part: IoRequest): void {
    const { blockBytes } = this;
    const reachedLba = Math.min(whole.nextLba, part.endLba);
    if (reachedLba <= part.nextLba) return;
    if (part.kind === 'read') {
      const fromBytes = (part.nextLba - whole.lba) * blockBytes;
      const toBytes = (reachedLba - whole.lba) * blockBytes;
      part.buffer.set(whole.buffer.subarray(fromBytes, toBytes), part.doneBlocks * blockBytes);
    }
    part.doneBlocks = reachedLba - part.lba;
  }

  /** A write's error may be the drive's only report of earlier cached data being lost. A retry would hide it. */
  private isWorthRetrying({ kind, error, nextLba, endLba }: IoRequest): boolean {
    return kind === 'read' || (error?.lba !== undefined && error.lba >= nextLba && error.lba < endLba);
  }
}
