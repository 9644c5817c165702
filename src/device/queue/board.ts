import type { MessagePort } from 'node:worker_threads';
import { QUEUE_SLOTS, QUEUED_KINDS, type QueuedCommand } from '../../disk/command-queue.js';
import type { DriveInfo } from '../../disk/disk.js';
import type { Incidents } from '../../disk/incidents.js';
import type { PackedError } from '../../errors.js';
import { at } from '../../numbers.js';
import type { OpenOptions } from '../device.js';

export const SlotState = { starting: 0, idle: 1, busy: 2, finished: 3, closing: 4, closed: 5 } as const;

/** Indexes into `Board.counters`. `changes` is first, since waits watch the first element. */
export const Counter = { changes: 0, writesDone: 1, writesFlushed: 2, stopping: 3 } as const;

const COMMAND_FIELDS = 3;

/** The memory that a queue shares with its threads. */
export interface Board {
  counters: Int32Array;
  states: Int32Array;
  commands: Float64Array;
}

export interface SlotStart {
  board: Board;
  slot: number;
  path: string;
  options: OpenOptions;
  /** The drive that the guards were checked for. */
  drive: DriveInfo;
  port: MessagePort;
}

export type SlotMessage = { notice: string } | { incidents: Incidents } | { error: PackedError };

export function createBoard(): Board {
  const integers = (count: number) =>
    new Int32Array(new SharedArrayBuffer(count * Int32Array.BYTES_PER_ELEMENT));
  const commandBytes = QUEUE_SLOTS * COMMAND_FIELDS * Float64Array.BYTES_PER_ELEMENT;
  return {
    counters: integers(Object.keys(Counter).length),
    states: integers(QUEUE_SLOTS),
    commands: new Float64Array(new SharedArrayBuffer(commandBytes)),
  };
}

export function writeCommand({ commands }: Board, slot: number, { kind, lba, blocks }: QueuedCommand): void {
  commands.set([QUEUED_KINDS.indexOf(kind), lba, blocks], slot * COMMAND_FIELDS);
}

export function readCommand({ commands }: Board, slot: number): QueuedCommand {
  const field = (index: number): number => at(commands, slot * COMMAND_FIELDS + index);
  return { kind: at(QUEUED_KINDS, field(0)), lba: field(1), blocks: field(2) };
}
