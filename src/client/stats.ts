// An executor's figures. Its thread keeps its own in shared memory, so that asking costs it nothing.
import type { Incidents } from '../disk/incidents.js';
import type { Counters } from '../executor/executor.js';
import { TECHNIQUES, type TechniqueName } from '../executor/settings.js';
import { at } from '../numbers.js';

/** The requests of one priority. */
export interface PriorityStats {
  /** Submitted and not yet settled. */
  queued: number;
  completed: number;
  /** Aborted requests are not counted. */
  failed: number;
  readBytes: number;
  writtenBytes: number;
  /** The sum of the times from submission to completion. Divide by `completed` for the mean. */
  totalResponseMs: number;
}

/** Totals since the executor was opened, as of the last request that ended. More fields may be added. */
export interface ExecutorStats {
  urgent: PriorityStats;
  bulk: PriorityStats;
  /** Requests of priority `auto` count here until they are settled, and then in the class that they were given. */
  auto: { queued: number };
  /** Seeks that were aimed at a sector and had to wait for it to come round again. */
  missedRotations: number;
  /** The share of the time of bulk work that plain commands would not have taken, from 0 to 100. */
  costPercent: number;
  /** The techniques that are left out just now, to keep the cost within `maxCostPercent`. */
  backedOff: TechniqueName[];
  /** Resets and recovered errors, which fail no request and are the first signs of a bad cable or drive. */
  incidents: Incidents;
}

const Slot = { missedRotations: 0, costPercent: 1, backedOff: 2, resets: 3, recoveredErrors: 4 } as const;

export function sharedCounters(): Float64Array {
  return new Float64Array(new SharedArrayBuffer(Object.keys(Slot).length * Float64Array.BYTES_PER_ELEMENT));
}

const bitOf = (name: TechniqueName): number => 1 << TECHNIQUES.indexOf(name);

export function publishCounters(shared: Float64Array, counters: Counters, incidents: Incidents): void {
  shared[Slot.resets] = incidents.resets;
  shared[Slot.recoveredErrors] = incidents.recoveredErrors;
  shared[Slot.missedRotations] = counters.missedRotations;
  shared[Slot.costPercent] = counters.costPercent;
  shared[Slot.backedOff] = counters.backedOffNow.reduce((bits, name) => bits | bitOf(name), 0);
}

export function readCounters(shared: Float64Array): Omit<ExecutorStats, 'urgent' | 'bulk' | 'auto'> {
  return {
    missedRotations: at(shared, Slot.missedRotations),
    costPercent: at(shared, Slot.costPercent),
    backedOff: TECHNIQUES.filter((name) => at(shared, Slot.backedOff) & bitOf(name)),
    incidents: { resets: at(shared, Slot.resets), recoveredErrors: at(shared, Slot.recoveredErrors) },
  };
}

export function noRequests(): Omit<PriorityStats, 'queued'> {
  return { completed: 0, failed: 0, readBytes: 0, writtenBytes: 0, totalResponseMs: 0 };
}
