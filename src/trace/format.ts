// What the reader of every format has in common.
import { badInput, type VioError } from '../errors.js';
import type { PriorityChoice, RequestKind } from '../executor/request.js';
import type { Input } from '../files/input.js';
import type { TraceOptions, UnitOption } from './options.js';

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
  priority?: PriorityChoice;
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
  /** A unit that the user gave. Asking through the sink lets vio say when no reader had a use for it. */
  option<Name extends UnitOption>(name: Name): TraceOptions[Name];
}

/** How much the start of a file speaks for a format. Each line that looks like one of its records counts as 1. */
export const Evidence = {
  none: 0,
  /** Enough to explain what is amiss, if no other format fits. */
  hint: 0.5,
  usualNames: Number.MAX_SAFE_INTEGER,
  /** A header or magic number that no other format has. */
  ownMark: Number.POSITIVE_INFINITY,
};

export interface TraceFormat {
  /** For --trace-format and the summary. */
  name: string;
  /** What `TraceSink.position` counts. */
  unit: 'line' | 'record';
  /** See `Evidence`. */
  evidence(head: Buffer): number;
  read(inputs: Input[], sink: TraceSink, options: TraceOptions): Promise<void>;
}

/** The size of a block, for a trace that counts in blocks without saying how large they are. */
export function blockBytesOf(sink: TraceSink): number {
  const blockBytes = sink.option('blockBytes');
  if (blockBytes) return blockBytes;
  sink.note(
    `The trace does not say how large a block is, so ${SECTOR_BYTES} bytes was assumed. --trace-block-size gives another size.`,
  );
  return SECTOR_BYTES;
}

/** Puts the place in the trace before the message. */
export function faultAt(place: string, { message }: VioError): VioError {
  return badInput(`${place}: ${message}${/[.?]$/.test(message) ? '' : '.'}`);
}
