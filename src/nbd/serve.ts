import { once } from 'node:events';
import { connect, type ExecutorOptions } from '../client/client.js';
import type { Connection } from '../client/connection.js';
import { capacityBytes, driveName } from '../disk/disk.js';
import { messageOf } from '../errors.js';
import { round } from '../numbers.js';
import type { ExportStatistics, ServerEvent } from './events.js';
import type { Address } from './listen.js';
import { NbdServer } from './server.js';

interface ServeOptions
  extends Omit<ExecutorOptions, 'onNotice' | 'mode' | 'order'>,
    Required<Pick<ExecutorOptions, 'mode' | 'order'>> {
  address: Address;
  logPath?: string;
  statusIntervalMs: number;
  signal: AbortSignal;
  onEvent(event: ServerEvent): void;
}

function reportStatus(server: NbdServer, connection: Connection, options: ServeOptions): NodeJS.Timeout {
  let before = { timeMs: performance.now(), missedRotations: 0 };
  return setInterval(() => {
    const now = { timeMs: performance.now(), missedRotations: connection.stats().missedRotations };
    const intervalMs = now.timeMs - before.timeMs;
    options.onEvent({
      event: 'status',
      intervalMs: round(intervalMs, 1),
      exports: server.takeStatus(intervalMs),
      missedRotations: now.missedRotations - before.missedRotations,
    });
    before = now;
  }, options.statusIntervalMs);
}

async function serveUntilStopped(options: ServeOptions): Promise<ExportStatistics[]> {
  const { address, signal, onEvent, mode, order, writable = false } = options;
  const notify = (message: string): void => onEvent({ event: 'notice', message });
  const { connection, drive, device } = await connect({ ...options, onNotice: notify });
  let reporting: NodeJS.Timeout | undefined;
  try {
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
    reporting = reportStatus(server, connection, options);
    if (!signal.aborted) await Promise.race([once(signal, 'abort'), connection.ended]);
    return await server.stop();
  } finally {
    clearInterval(reporting);
    await connection.close();
  }
}

/** Serves a device until `signal` fires, then finishes what was accepted and flushes. */
export async function serve(options: ServeOptions): Promise<ExportStatistics[]> {
  try {
    const exports = await serveUntilStopped(options);
    options.onEvent({ event: 'stopped', exports });
    return exports;
  } catch (error) {
    options.onEvent({ event: 'failed', message: messageOf(error) });
    throw error;
  }
}
