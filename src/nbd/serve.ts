import { once } from 'node:events';
import { setFlagsFromString } from 'node:v8';
import { type Connected, connect, type ExecutorOptions } from '../client/client.js';
import { capacityBytes, driveName } from '../disk/disk.js';
import { incidentWarning } from '../disk/incidents.js';
import { messageOf } from '../errors.js';
import type { ExportStatistics, ServerEvent, Totals } from './events.js';
import type { Address } from './listen.js';
import { NbdServer } from './server.js';
import { StatusReporter } from './status-reporter.js';

/**
 * V8 counts payloads against a heap that is small. Beside a copy it would then stop the server for a full collection of
 * some 7 ms, 14 times a second. With this much room to grow, it does so about twice a second.
 */
const HEAP_GROWTH_FLAG = '--heap-growing-percent=600';

interface ServeOptions
  extends Omit<ExecutorOptions, 'onNotice' | 'mode' | 'order'>,
    Required<Pick<ExecutorOptions, 'mode' | 'order'>> {
  address: Address;
  logPath?: string;
  statusIntervalMs: number;
  signal: AbortSignal;
  onEvent(event: ServerEvent): void;
}

/** Listens until the signal fires or the executor ends, and returns once every accepted request is done. */
async function serveClients(
  { connection, drive, device }: Connected,
  options: ServeOptions,
): Promise<ExportStatistics[]> {
  const { address, signal, onEvent, mode, order, writable = false } = options;
  const notify = (message: string): void => onEvent({ event: 'notice', message });
  const server = new NbdServer({
    connection,
    drive,
    writable,
    rotates: options.profile.rotation !== undefined,
    notify,
    onConnections: (name, connections) => onEvent({ event: 'connections', name, connections }),
  });
  const uris = await server.listen(address);
  if ('port' in address) {
    notify(
      `NBD has no authentication: anybody who can reach this port can ${writable ? 'read and write' : 'read'} the whole disk.`,
    );
  }
  const disk = { device, drive: driveName(drive), sizeBytes: capacityBytes(drive) };
  onEvent({ event: 'ready', pid: process.pid, ...disk, mode, order, writable, uris });
  const reporter = new StatusReporter(server, connection, onEvent);
  const reporting = setInterval(() => reporter.report(), options.statusIntervalMs);
  try {
    if (!signal.aborted) await Promise.race([once(signal, 'abort'), connection.ended]);
    return await server.stop();
  } finally {
    clearInterval(reporting);
  }
}

async function serveDevice(options: ServeOptions): Promise<Totals> {
  const notify = (message: string): void => options.onEvent({ event: 'notice', message });
  const connected = await connect({ ...options, onNotice: notify });
  const { connection } = connected;
  try {
    const exports = await serveClients(connected, options).finally(() => connection.close());
    return { exports, incidents: connection.stats().incidents };
  } finally {
    const warning = incidentWarning(connection.stats().incidents);
    if (warning) notify(warning);
  }
}

/** Serves a device until `signal` fires, then finishes what was accepted and flushes. */
export async function serve(options: ServeOptions): Promise<Totals> {
  setFlagsFromString(HEAP_GROWTH_FLAG);
  try {
    const totals = await serveDevice(options);
    options.onEvent({ event: 'stopped', ...totals });
    return totals;
  } catch (error) {
    options.onEvent({ event: 'failed', message: messageOf(error) });
    throw error;
  }
}
