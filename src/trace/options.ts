import { MS_PER_SECOND } from '../units.js';

export const TIME_UNITS_MS = { s: MS_PER_SECOND, ms: 1, us: 1e-3, ns: 1e-6 } as const;
export type TimeUnit = keyof typeof TIME_UNITS_MS;

export const FITS = ['wrap', 'scale'] as const;

/** Reads up to a size, or all that a process asks for, by its name or its number. `auto` leaves it to the executor. */
export type UrgentRule = 'auto' | { maxReadBytes: number } | { process: string };

/** A trace, and how to read and replay it. */
export interface TraceOptions {
  path: string;
  format?: string;
  /** Of a CSV or DiskSim trace's times. */
  timeUnit?: TimeUnit;
  /** Of the blocks that SPC and DiskSim traces count in, and some columns of a CSV. */
  blockBytes?: number;
  device?: string;
  speed?: number;
  writesAsReads?: boolean;
  urgent?: UrgentRule[];
  fit?: (typeof FITS)[number];
  round?: boolean;
}

export type UnitOption = 'timeUnit' | 'blockBytes';
