import { clearLine, cursorTo } from 'node:readline';
import type { Ready, ServerEvent, Status } from '../nbd/events.js';
import type { ExportStatistics, ExportStatus } from '../nbd/export.js';
import { formatFigure } from '../report/verdict.js';
import { printable } from '../text/strings.js';
import { formatRecords } from '../text/table.js';
import { formatCapacity, formatCount } from '../units.js';
import { ProgressDisplay } from './progress.js';

function formatMs(durationMs: number | null): string | null {
  return durationMs?.toFixed(1) ?? null;
}

function describeExport({ name, connections, requests, throughputMBps, latencyMs }: ExportStatus): string {
  const label = `${name}[${connections}]`;
  if (latencyMs.mean === null) return `${label} ${requests > 0 ? 'failing' : 'idle'}`;
  if (name === 'bulk') return `${label} ${throughputMBps.toFixed(1)} MB/s`;
  return `${label} ${formatMs(latencyMs.mean)} ms, max ${formatMs(latencyMs.max)}`;
}

export function statusLine({ exports, missedRotations }: Status): string {
  const errors = exports.reduce((total, each) => total + each.errors, 0);
  const parts = [...exports.map(describeExport), `missed turns ${missedRotations}`];
  return [...parts, ...(errors > 0 ? [`errors ${errors}`] : [])].join(' | ');
}

export function formatExports(exports: readonly ExportStatistics[]): string {
  return formatRecords(exports, [
    ['Export', ({ name }) => name],
    ['Requests', ({ requests }) => formatCount(requests)],
    ['Errors', ({ errors }) => formatCount(errors)],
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

  constructor() {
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

  private showReady({ device, drive, sizeBytes, mode, order, writable, uris }: Ready): void {
    this.writeLine(`Drive  ${drive}, ${formatCapacity(sizeBytes)}, at ${device}`);
    this.writeLine(`Mode   ${mode}, order ${order}`);
    this.notices.notice(
      `Serving ${uris.urgent} and ${uris.bulk}, ${writable ? 'writable' : 'read-only'}. Stop with Ctrl-C or SIGTERM.`,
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
