import type { Disk } from './disk.js';
import type { Incidents } from './incidents.js';

/** SATA's native command queuing has this many tags. */
export const QUEUE_SLOTS = 32;

export const QUEUED_KINDS = ['read', 'write', 'flush'] as const;

export interface QueuedCommand {
  kind: (typeof QUEUED_KINDS)[number];
  lba: number;
  blocks: number;
}

/**
 * Several commands in the drive at once, which it serves in an order of its own. It is for benchmarks: what is
 * read is dropped, and what is written is filler. A flush covers only the writes that have finished.
 */
export interface CommandQueue {
  /** Of all slots together. It is the same object for as long as there are no more. */
  readonly incidents: Incidents;
  /** `slot` is below QUEUE_SLOTS, and not in use. */
  send(slot: number, command: QueuedCommand): void;
  /** Frees the slot of a finished command and returns it, or throws that command's failure. */
  takeFinished(): number | undefined;
  /** Waits for a command to finish, or for this time. */
  waitUntil(timeMs: number): void;
  /** Returns once no command is left in the drive. */
  close(): void;
}

/** What benchmarks write. It is not zero, which some devices store specially. */
const FILL_BYTE = 0x56;

/** Nobody looks at a benchmark's data, so all its transfers of a kind share one buffer. */
export class FillerBuffers {
  private readonly buffers = { read: new Uint8Array(0), write: new Uint8Array(0), flush: new Uint8Array(0) };

  constructor(private readonly blockBytes: number) {}

  for({ kind, blocks }: QueuedCommand): Uint8Array {
    const sizeBytes = kind === 'flush' ? 0 : blocks * this.blockBytes;
    if (this.buffers[kind].length < sizeBytes) this.buffers[kind] = new Uint8Array(sizeBytes).fill(FILL_BYTE);
    return this.buffers[kind];
  }
}

export function carryOut(command: QueuedCommand, disk: Disk, buffers: FillerBuffers): void {
  const { kind, lba, blocks } = command;
  if (kind === 'flush') disk.flush();
  else disk[kind](lba, blocks, buffers.for(command), 0);
}
