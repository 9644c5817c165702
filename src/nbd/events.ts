// What a server tells of itself while it runs. `--status` writes each as a line of JSON, so fields may only be added.

import type { Incidents } from '../disk/incidents.js';
import type { Priority, PriorityChoice } from '../executor/request.js';
import type { Spread } from '../workload/result.js';

export interface Figures {
  requests: number;
  bytes: number;
  throughputMBps: number;
  latencyMs: Spread;
}

export interface ExportStatistics extends Figures {
  name: PriorityChoice;
  /** They count as `requests` too. */
  errors: number;
  /** For `auto` alone: the requests that succeeded, by the class that each was given. */
  classes?: Record<Priority, Figures>;
}

export interface ExportStatus extends ExportStatistics {
  connections: number;
}

export interface Ready {
  event: 'ready';
  pid: number;
  device: string;
  drive: string;
  sizeBytes: number;
  mode: string;
  order: string;
  writable: boolean;
  uris: Record<PriorityChoice, string>;
}

/** The figures are those of the interval that has just ended. */
export interface Status {
  event: 'status';
  intervalMs: number;
  exports: ExportStatus[];
  missedRotations: number;
  /** These alone count from the server's start. */
  incidents: Incidents;
}

/** The whole run. */
export interface Totals {
  exports: ExportStatistics[];
  incidents: Incidents;
}

export type ServerEvent =
  | Ready
  | Status
  | { event: 'connections'; name: PriorityChoice; connections: number }
  | { event: 'notice'; message: string }
  | ({ event: 'stopped' } & Totals)
  | { event: 'failed'; message: string };
