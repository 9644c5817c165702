import { once } from 'node:events';
import { connect, type ExecutorOptions } from '../client/client.js';
import type { ExportStatistics } from './export.js';
import type { Address } from './listen.js';
import { NbdServer } from './server.js';

interface ServeOptions extends ExecutorOptions {
  address: Address;
  signal: AbortSignal;
  onNotice(message: string): void;
}

/** Serves a device until `signal` fires, then finishes what was accepted and flushes. */
export async function serve(options: ServeOptions): Promise<ExportStatistics[]> {
  const { address, signal, onNotice: notify, writable = false } = options;
  const { connection, drive } = await connect(options);
  try {
    const server = new NbdServer({
      connection,
      drive,
      writable,
      rotates: options.profile.rotation !== undefined,
      notify,
    });
    const uris = await server.listen(address);
    if ('port' in address) {
      notify(
        `NBD has no authentication: anybody who can reach this port can ${writable ? 'read and write' : 'read'} the whole disk.`,
      );
    }
    notify(`Serving ${uris.join(' and ')}, ${writable ? 'writable' : 'read-only'}. Stop with Ctrl-C.`);
    if (!signal.aborted) await Promise.race([once(signal, 'abort'), connection.ended]);
    return await server.stop();
  } finally {
    await connection.close();
  }
}
