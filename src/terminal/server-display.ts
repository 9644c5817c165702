import { clearLine, cursorTo } from 'node:readline';
import { formatIncidents } from '../disk/incidents.js';
import type { ExportStatistics, ExportStatus, Figures, Ready, ServerEvent, Status } from '../nbd/events.js';
import { formatFigure } from '../report/verdict.js';
import { printable } from '../text/strings.js';
import { formatRecords } from '../text/table.js';
import { formatCapacity, formatCount } from '../units.js';
import { ProgressDisplay } from './progress.js';

function formatMs(durationMs: number | null): string | null {
  return durationMs?.toFixed(1) ?? null;
}

function describeUrgent({ latencyMs }: Figures): string {
  return latencyMs.mean === null ? 'idle' : `${formatMs(latencyMs.mean)} ms, max ${formatMs(latencyMs.max)}`;
}

function describeBulk({ latencyMs, throughputMBps }: Figures): string {
  return latencyMs.mean === null ? 'idle' : `${throughputMBps.toFixed(1)} MB/s`;
}

function describeExport(status: ExportStatus): string {
  const { name, connections, requests, latencyMs, classes } = status;
  const label = `${name}[${connections}]`;
  if (latencyMs.mean === null) return `${label} ${requests > 0 ? 'failing' : 'idle'}`;
  if (classes) return `${label} urgent ${describeUrgent(classes.urgent)}; bulk ${describeBulk(classes.bulk)}`;
  return `${label} ${name === 'bulk' ? describeBulk(status) : describeUrgent(status)}`;
}

/** Exports that nobody uses are left out, so that the line fits a terminal. */
export function statusLine({ exports, missedRotations, incidents }: Status): string {
  const used = exports.filter(({ connections, requests }) => connections + requests > 0);
  const errors = exports.reduce((total, each) => total + each.errors, 0);
  const trouble = formatIncidents(incidents);
  return [
    ...(used.length > 0 ? used.map(describeExport) : ['no clients']),
    ...(errors > 0 ? [`errors ${errors}`] : []),
    ...(trouble ? [`${trouble} so far`] : []),
    `missed turns ${missedRotations}`,
  ].join(' | ');
}

type ExportRow = Figures & { name: string; errors?: number };

function rowsOf(statistics: ExportStatistics): ExportRow[] {
  const { name, requests, classes } = statistics;
  if (!classes || requests === 0) return [statistics];
  return [
    statistics,
    { name: `${name}, urgent`, ...classes.urgent },
    { name: `${name}, bulk`, ...classes.bulk },
  ];
}

export function formatExports(exports: readonly ExportStatistics[]): string {
  return formatRecords(exports.flatMap(rowsOf), [
    ['Export', ({ name }) => name],
    ['Requests', ({ requests }) => formatCount(requests)],
    ['Errors', ({ errors }) => (errors === undefined ? null : formatCount(errors))],
    ['Throughput (MB/s)', ({ throughputMBps }) => formatFigure(throughputMBps)],
    ['Mean (ms)', ({ latencyMs }) => formatMs(latencyMs.mean)],
    ['p99 (ms)', ({ latencyMs }) => formatMs(latencyMs.p99)],
    ['Max (ms)', ({ latencyMs }) => formatMs(latencyMs.max)],
  ]);
}

/** A server's news on stderr. On a terminal the status is one line that changes; elsewhere each is a line. */
export class ServerDisplay {
  private readonly notices = new ProgressDisplay();
  private isStatusShown = false;

  constructor(private readonly isInBackground: boolean) {
    // Clients must not lose their disk because nobody reads the news any more.
    process.stderr.on('error', () => undefined);
  }

  show(event: ServerEvent): void {
    this.clearStatus();
    if (event.event === 'notice') this.notices.notice(event.message);
    else if (event.event === 'ready') this.showReady(event);
    else if (event.event === 'status') this.showStatus(event);
    else if (event.event === 'connections' && !process.stderr.isTTY)
      this.writeLine(`Connections to ${event.name}: ${event.connections}`);
  }

  private showReady({ pid, device, drive, sizeBytes, mode, order, writable, uris }: Ready): void {
    this.writeLine(`Drive  ${drive}, ${formatCapacity(sizeBytes)}, at ${device}`);
    this.writeLine(`Mode   ${mode}, order ${order}`);
    const stop = this.isInBackground ? `"kill ${pid}"` : 'Ctrl-C or SIGTERM';
    this.notices.notice(
      `Serving ${uris.auto} (also ${uris.urgent} and ${uris.bulk}), ${writable ? 'writable' : 'read-only'}. Stop with ${stop}.`,
    );
  }

  private showStatus(status: Status): void {
    const { stderr } = process;
    if (stderr.isTTY) {
      // A line that wrapped could not be written over.
      stderr.write(statusLine(status).slice(0, (stderr.columns || Number.POSITIVE_INFINITY) - 1));
      this.isStatusShown = true;
    } else if (status.exports.some(({ requests }) => requests > 0)) {
      this.writeLine(statusLine(status));
    }
  }

  private clearStatus(): void {
    if (!this.isStatusShown) return;
    cursorTo(process.stderr, 0);
    clearLine(process.stderr, 0);
    this.isStatusShown = false;
  }

  private writeLine(text: string): void {
    process.stderr.write(`${printable(text)}\n`);
  }
}
