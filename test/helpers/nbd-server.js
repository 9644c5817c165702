import { readFileSync } from 'node:fs';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { LIMITS } from '#src/nbd/limits';
import { NbdServer } from '#src/nbd/server';
import { scratch } from './cli.js';
import { builtInProfile } from './drives.js';

const { drive } = builtInProfile('classic');
export const SIZE = drive.blocks * drive.blockBytes;

export function gate() {
  let resolve;
  const promise = new Promise((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}

export async function until(isSo) {
  while (!isSo()) await nextTurn();
}

/** Waits until the status file has an event of which `isWanted` holds, and returns all its events. */
export async function eventsUntil(path, isWanted) {
  for (;;) {
    const events = readFileSync(path, 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
    if (events.some(isWanted)) return events;
    await sleep(20);
  }
}

/** A server whose executor is the test's own function. That may resolve with the class that it gave the request. */
export async function serverOver(t, submit = () => undefined, changes = {}, limits = {}) {
  const { address = { socketPath: scratch(t).path('vio.sock') }, ...backendChanges } = changes;
  const submitted = [];
  const connection = {
    async submit({ buffer, ...request }, signal) {
      signal.throwIfAborted();
      submitted.push(request);
      return { buffer, priority: (await submit({ buffer, ...request }, signal)) ?? 'bulk' };
    },
  };
  const counts = {};
  const backend = {
    connection,
    drive,
    writable: true,
    rotates: true,
    notify() {},
    onConnections: (name, count) => Object.assign(counts, { [name]: count }),
    ...backendChanges,
  };
  const server = new NbdServer(backend, { ...LIMITS, ...limits });
  const { bulk } = await server.listen(address);
  t.teardown(() => server.stop());
  const path = address.socketPath ?? { host: address.host, port: Number(new URL(bulk).port) };
  const connections = () => Object.values(counts).reduce((sum, count) => sum + count, 0);
  return { path, submitted, server, connections };
}
