import type { AutoPriority } from '../executor/schedule/auto-priority.js';
import { round } from '../numbers.js';
import { formatDuration, MS_PER_MINUTE, MS_PER_SECOND } from '../units.js';
import type { Omission } from './format.js';
import type { SpooledRequest } from './spool.js';

export const NANOSECOND_DECIMALS = 6;
const MS_PER_HOUR = 60 * MS_PER_MINUTE;

/** What a trace, or one device in it, holds. */
export interface Totals {
  reads: number;
  writes: number;
  flushes: number;
  urgent: number;
  readBytes: number;
  writtenBytes: number;
  /** From the first read or write to the last. Null where the trace has no times. */
  spanMs: number | null;
  /** Where the furthest request ends: the least capacity that takes the trace as it is. */
  endBytes: number;
}

/** Counts the requests of one device. */
export class Tally {
  readonly leftOut: Record<Omission, number> = { discards: 0, empty: 0, commands: 0, repeats: 0 };
  reads = 0;
  writes = 0;
  flushes = 0;
  urgent = 0;
  readBytes = 0;
  writtenBytes = 0;
  endBytes = 0;
  isTimed = false;
  firstMs = Number.POSITIVE_INFINITY;
  lastMs = Number.NEGATIVE_INFINITY;
  /** Follows the device's streams, once a request has left its priority open. */
  autoPriority: AutoPriority | undefined;

  constructor(
    readonly device: string,
    readonly source: number,
  ) {}

  add({ kind, offsetBytes, sizeBytes, timeMs, closedLoop }: SpooledRequest, isUrgent: boolean): void {
    if (isUrgent) this.urgent++;
    if (kind === 'flush') {
      this.flushes++;
      return;
    }
    if (kind === 'read') {
      this.reads++;
      this.readBytes += sizeBytes;
    } else {
      this.writes++;
      this.writtenBytes += sizeBytes;
    }
    this.endBytes = Math.max(this.endBytes, offsetBytes + sizeBytes);
    this.firstMs = Math.min(this.firstMs, timeMs);
    this.lastMs = Math.max(this.lastMs, timeMs);
    this.isTimed ||= !closedLoop || timeMs !== 0;
  }
}

function sumOf(tallies: readonly Tally[], count: (tally: Tally) => number): number {
  return tallies.reduce((total, tally) => total + count(tally), 0);
}

function mostOf(tallies: readonly Tally[], value: (tally: Tally) => number): number {
  return tallies.reduce((most, tally) => Math.max(most, value(tally)), Number.NEGATIVE_INFINITY);
}

export function totalsOf(tallies: readonly Tally[]): Totals {
  const spanMs = mostOf(tallies, ({ lastMs }) => lastMs) + mostOf(tallies, ({ firstMs }) => -firstMs);
  return {
    reads: sumOf(tallies, ({ reads }) => reads),
    writes: sumOf(tallies, ({ writes }) => writes),
    flushes: sumOf(tallies, ({ flushes }) => flushes),
    urgent: sumOf(tallies, ({ urgent }) => urgent),
    readBytes: sumOf(tallies, ({ readBytes }) => readBytes),
    writtenBytes: sumOf(tallies, ({ writtenBytes }) => writtenBytes),
    spanMs: tallies.some(({ isTimed }) => isTimed) ? round(spanMs, NANOSECOND_DECIMALS) : null,
    endBytes: mostOf(tallies, ({ endBytes }) => endBytes),
  };
}

export function omissionsOf(tallies: readonly Tally[]): Record<Omission, number> {
  return {
    discards: sumOf(tallies, ({ leftOut }) => leftOut.discards),
    empty: sumOf(tallies, ({ leftOut }) => leftOut.empty),
    commands: sumOf(tallies, ({ leftOut }) => leftOut.commands),
    repeats: sumOf(tallies, ({ leftOut }) => leftOut.repeats),
  };
}

export function requestsIn({ reads, writes, flushes }: Pick<Totals, 'reads' | 'writes' | 'flushes'>): number {
  return reads + writes + flushes;
}

export function formatSpan(spanMs: number | null): string {
  if (spanMs === null) return 'no times';
  if (spanMs >= MS_PER_HOUR) return `${(spanMs / MS_PER_HOUR).toFixed(1)} h`;
  if (spanMs >= MS_PER_MINUTE) return formatDuration(spanMs);
  return spanMs < MS_PER_SECOND
    ? `${Number(spanMs.toFixed(1))} ms`
    : `${(spanMs / MS_PER_SECOND).toFixed(1)} s`;
}
