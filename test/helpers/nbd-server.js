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

/** A server whose executor is the test's own function. `emptied` settles when an export has lost its last client. */
export async function serverOver(t, submit = async ({ buffer }) => buffer, changes = {}) {
  const path = scratch(t).path('vio.sock');
  const submitted = [];
  const connection = {
    submit({ buffer, ...request }) {
      submitted.push(request);
      return submit({ buffer, ...request });
    },
  };
  const empty = gate();
  const onConnections = (_, connections) => connections === 0 && empty.resolve();
  const backend = {
    connection,
    drive,
    writable: true,
    rotates: true,
    notify() {},
    onConnections,
    ...changes,
  };
  const server = new NbdServer(backend);
  await server.listen({ socketPath: path });
  t.teardown(() => server.stop());
  return { path, submitted, server, emptied: empty.promise };
}
