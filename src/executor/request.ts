import { capacityBytes, type DriveInfo } from '../disk/disk.js';
import { badInput, type VioError } from '../errors.js';
import { formatSize, MIB } from '../units.js';

export const MAX_REQUEST_BYTES = 64 * MIB;

export const PRIORITIES = ['urgent', 'bulk'] as const;
export type Priority = (typeof PRIORITIES)[number];
/** What a caller may ask for. With `auto` the executor decides. */
export const PRIORITY_CHOICES = [...PRIORITIES, 'auto'] as const;
export type PriorityChoice = (typeof PRIORITY_CHOICES)[number];
export type RequestKind = 'read' | 'write' | 'flush';

/** A request and its progress. A flush waits for earlier writes to its range of blocks. */
export class IoRequest {
  /** For `auto`, this is set when the request is submitted. */
  priority: Priority;
  readonly isAuto: boolean;
  /** Counts up in order of submission. */
  sequence = 0;
  doneBlocks = 0;
  /** When the caller made it, for statistics. */
  arrivedMs = 0;
  /** When the queue took it in. Its age counts from here. */
  queuedMs = 0;
  /** If it was chosen for a particular pass of its first block, the arm must leave by then. Otherwise NaN. */
  leaveByMs = Number.NaN;
  /** When the executor first turned to it; NaN until then. */
  startedMs = Number.NaN;
  /** A write that is flushed before it completes. */
  durable = false;
  /** It is done or cancelled, or has failed if `error` is set. */
  isOver = false;
  error: VioError | undefined;

  constructor(
    readonly kind: RequestKind,
    priority: PriorityChoice,
    readonly lba: number,
    readonly blocks: number,
    readonly buffer: Uint8Array,
  ) {
    this.isAuto = priority === 'auto';
    this.priority = priority === 'auto' ? 'bulk' : priority;
  }

  get nextLba(): number {
    return this.lba + this.doneBlocks;
  }

  get endLba(): number {
    return this.lba + this.blocks;
  }

  /** Whether it is a flush, or a durable write whose data has all been sent. */
  get needsOnlyFlush(): boolean {
    return this.kind === 'flush' || (this.kind === 'write' && this.durable && this.remainingBlocks === 0);
  }

  get remainingBlocks(): number {
    return this.blocks - this.doneBlocks;
  }
}

/** Checks a request given in bytes, and converts it to blocks. */
export function blocksOfRange(
  drive: DriveInfo,
  offsetBytes: number,
  sizeBytes: number,
): { lba: number; blocks: number } {
  const [lba, blocks] = [offsetBytes / drive.blockBytes, sizeBytes / drive.blockBytes];
  if (!Number.isInteger(lba) || !Number.isInteger(blocks)) {
    throw badInput(
      `Offset ${offsetBytes} and size ${sizeBytes} must both be multiples of the block size, ${drive.blockBytes}.`,
    );
  }
  if (blocks < 1 || sizeBytes > MAX_REQUEST_BYTES) {
    throw badInput(
      `A request must be from one block to ${formatSize(MAX_REQUEST_BYTES)}, not ${sizeBytes} bytes.`,
    );
  }
  if (lba < 0 || lba + blocks > drive.blocks) {
    throw badInput(
      `${sizeBytes} bytes at offset ${offsetBytes} are not within the device's ${capacityBytes(drive)} bytes.`,
    );
  }
  return { lba, blocks };
}
