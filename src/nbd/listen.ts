import { once } from 'node:events';
import { lstatSync, rmSync } from 'node:fs';
import { connect, type Server } from 'node:net';
import { badInput, errnoOf, VioError } from '../errors.js';

/** The size of sun_path on macOS, less its terminator. Linux allows 107, and Node would cut a longer one short. */
const MAX_SOCKET_PATH_BYTES = process.platform === 'linux' ? 107 : 103;
const OWNER_ONLY_MASK = 0o177;

export type Address = { socketPath: string } | { host: string; port: number };

const LISTEN_FAULTS = new Map([
  ['EADDRINUSE', 'another program is listening there'],
  ['EADDRNOTAVAIL', 'that is not an address of this machine'],
  ['ENOTFOUND', 'that name is unknown'],
  ['EACCES', 'its folder is missing, or permission is denied'],
]);

async function isAnswered(socketPath: string): Promise<boolean> {
  const probe = connect({ path: socketPath });
  try {
    await once(probe, 'connect');
    return true;
  } catch (error) {
    return errnoOf(error) !== 'ECONNREFUSED';
  } finally {
    probe.destroy();
  }
}

/** Removes a socket that a killed server left behind, and nothing else. */
async function clearSocketPath(socketPath: string): Promise<void> {
  if (Buffer.byteLength(socketPath) > MAX_SOCKET_PATH_BYTES) {
    throw badInput(
      `A socket's path may be at most ${MAX_SOCKET_PATH_BYTES} bytes long. Choose a shorter one.`,
    );
  }
  const existing = lstatSync(socketPath, { throwIfNoEntry: false });
  if (!existing) return;
  if (!existing.isSocket()) throw badInput(`${socketPath} exists and is not a socket. Choose another path.`);
  if (await isAnswered(socketPath))
    throw badInput(`Another server is listening on ${socketPath}. Stop it, or choose another path.`);
  rmSync(socketPath);
}

/** Binding is synchronous, so the socket never exists with wider permissions. */
function listenForOwner(server: Server, socketPath: string): void {
  const mask = process.umask(OWNER_ONLY_MASK);
  try {
    server.listen({ path: socketPath });
  } finally {
    process.umask(mask);
  }
}

/** Percent-encodes all that a URI or a shell would trip on, but for the slashes. */
function encodePath(path: string): string {
  return encodeURIComponent(path)
    .replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll('%2F', '/');
}

/** Returns the NBD URI of the export `name`. */
export async function listen(server: Server, address: Address): Promise<(name: string) => string> {
  try {
    if ('socketPath' in address) {
      // Node takes a bare number for a port, even as a path.
      const socketPath = Number.isNaN(Number(address.socketPath))
        ? address.socketPath
        : `./${address.socketPath}`;
      await clearSocketPath(socketPath);
      listenForOwner(server, socketPath);
    } else {
      server.listen(address);
    }
    await once(server, 'listening');
  } catch (error) {
    if (error instanceof VioError) throw error;
    const place = 'socketPath' in address ? address.socketPath : `${address.host} port ${address.port}`;
    const errno = errnoOf(error) ?? '';
    throw badInput(`Cannot listen on ${place}: ${LISTEN_FAULTS.get(errno) ?? errno}. Choose another.`);
  }
  const bound = server.address();
  if (bound === null || typeof bound === 'string')
    return (name) => `nbd+unix:///${name}?socket=${encodePath(bound ?? '')}`;
  return (name) =>
    `nbd://${bound.family === 'IPv6' ? `[${bound.address.replace('%', '%25')}]` : bound.address}:${bound.port}/${name}`;
}
