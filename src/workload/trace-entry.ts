import type { Priority, RequestKind } from '../executor/request.js';

/** One request as a trace file gives it. */
export interface TraceEntry {
  kind: RequestKind;
  priority: Priority;
  offsetBytes: number;
  sizeBytes: number;
  notBeforeMs: number;
  closedLoop: boolean;
}

/** Reads a trace a line at a time. It throws a VioError, to which the caller adds the file and line. */
export interface TraceFormat {
  /** Undefined for a line that holds no request. */
  parse(line: string): TraceEntry | undefined;
  /** Called after the last line. */
  finish?(): void;
}
