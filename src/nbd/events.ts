// What a server tells of itself while it runs. `--status` writes each as a line of JSON, so fields may only be added.
import type { Priority } from '../executor/request.js';
import type { ExportStatistics, ExportStatus } from './export.js';

export interface Ready {
  event: 'ready';
  pid: number;
  device: string;
  drive: string;
  sizeBytes: number;
  mode: string;
  order: string;
  writable: boolean;
  uris: Record<Priority, string>;
}

/** The figures are those of the interval that has just ended. */
export interface Status {
  event: 'status';
  intervalMs: number;
  exports: ExportStatus[];
  missedRotations: number;
}

export type ServerEvent =
  | Ready
  | Status
  | { event: 'connections'; name: Priority; connections: number }
  | { event: 'notice'; message: string }
  | { event: 'stopped'; exports: ExportStatistics[] }
  | { event: 'failed'; message: string };
