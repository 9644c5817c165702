// What the reader of every format has in common.
import { badInput, type VioError } from '../errors.js';
import type { Priority, RequestKind } from '../executor/request.js';
import type { Input } from '../files/input.js';
import type { TraceOptions } from './options.js';

/** Linux counts in sectors of this size, whatever the drive's own is. */
export const SECTOR_BYTES = 512;

/** One request as a trace gives it. */
export interface TraceRequest {
  kind: RequestKind | 'discard';
  offsetBytes: number;
  sizeBytes: number;
  /** From any origin. */
  timeMs: number;
  /** The disk, volume or file. Empty where the trace names none. */
  device: string;
  /** Set where the trace does not say when it was sent, so that it also waits for earlier requests. */
  closedLoop?: boolean;
  priority?: Priority;
  process?: string;
  pid?: string;
}

/** Why something in a trace is not replayed. */
export type Omission = 'discards' | 'empty' | 'commands' | 'repeats';

/** Takes what a reader finds. */
export interface TraceSink {
  /** The line or record that is being read, from 1. */
  position: number;
  add(request: TraceRequest): void;
  leaveOut(device: string, omission: Omission): void;
  /** Drops all that was found on a device so far, since a better account of it follows. */
  forget(device: string): void;
  /** Says once that something was assumed or could not be kept. */
  note(message: string): void;
}

export interface TraceFormat {
  /** For --trace-format and the summary. */
  name: string;
  /** What `TraceSink.position` counts. */
  unit: 'line' | 'record';
  /** How much of the start of a file speaks for this format: 0 for nothing, infinity for a mark of its own. */
  evidence(head: Buffer): number;
  read(inputs: Input[], sink: TraceSink, options: TraceOptions): Promise<void>;
}

/** Puts the place in the trace before the message. */
export function faultAt(place: string, { message }: VioError): VioError {
  return badInput(`${place}: ${message}${/[.?]$/.test(message) ? '' : '.'}`);
}
