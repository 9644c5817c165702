// Clients that end, one way at a time. ordering.test.js mixes them at random.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import test from 'ava';
import { execute, needing } from '../helpers/cli.js';
import { attachTo, DISCONNECT, WRITE, WRITE_ZEROES } from '../helpers/nbd-client.js';
import { gate, serverOver, until } from '../helpers/nbd-server.js';

const MIB = 2 ** 20;
const TRANSPORTS = { 'a Unix socket': {}, TCP: { address: { host: '127.0.0.1', port: 0 } } };
/** The server then notices an end only when another client makes it look. */
const NO_POLLING = { endCheckMs: 3_600_000 };
const block = (lba) => ({ command: WRITE, offset: lba * 512, data: Buffer.alloc(512) });
const lbasOf = (submitted) => submitted.map(({ lba }) => lba);

/** A client whose first write is held in the executor, while its writes to blocks 1 to `count` lie unread. */
async function stalledWriter(t, changes, count = 2, limits = {}) {
  const held = gate();
  const submit = ({ lba }) => (lba === 0 ? held.promise : undefined);
  const served = await serverOver(t, submit, changes, { heldRequests: 1, ...limits });
  const client = await attachTo(served.path, 'bulk');
  for (let lba = 0; lba <= count; lba++) await client.send(block(lba));
  await until(() => served.submitted.length === 1);
  return { ...served, client, release: held.resolve };
}

for (const [transport, changes] of Object.entries(TRANSPORTS)) {
  test(`over ${transport}, the unread writes of a client that died are dropped`, async (t) => {
    const { path, client, release, submitted, connections } = await stalledWriter(t, changes);
    client.socket.destroy();
    await (await attachTo(path, 'urgent')).ask(block(2));
    release();
    await until(() => connections() === 1);
    t.deepEqual(lbasOf(submitted), [0, 2]);
  });

  test(`over ${transport}, unread writes before a disconnect go ahead of a later client's`, async (t) => {
    const { path, client, release, submitted } = await stalledWriter(t, changes);
    await client.send({ command: DISCONNECT });
    client.socket.destroy();
    await (await attachTo(path, 'urgent')).ask(block(2));
    release();
    t.like(submitted.slice(1), [{ lba: 1 }, { lba: 2, priority: 'bulk' }, { lba: 2, priority: 'urgent' }]);
  });

  test(`over ${transport}, they also go ahead of those of a client that was connected all along`, async (t) => {
    const { path, client, release, submitted, connections } = await stalledWriter(t, changes, 2, NO_POLLING);
    const other = await attachTo(path, 'urgent');
    await client.send({ command: DISCONNECT });
    client.socket.destroy();
    await other.ask(block(2));
    release();
    await until(() => connections() === 1);
    t.like(submitted.slice(1), [{ lba: 1 }, { lba: 2, priority: 'bulk' }, { lba: 2, priority: 'urgent' }]);
  });
}

test('of two clients that write and close at once, the one that connected after the other had left lands last', async (t) => {
  const { path, client, release, submitted, connections } = await stalledWriter(t, {}, 2, NO_POLLING);
  await client.send({ command: DISCONNECT });
  client.socket.destroy();
  const later = await attachTo(path, 'urgent');
  await later.send(block(2));
  await later.send({ command: DISCONNECT });
  later.socket.destroy();
  await until(() => submitted.some(({ priority }) => priority === 'urgent'));
  release();
  await until(() => connections() === 0);
  t.like(submitted.slice(1), [{ lba: 1 }, { lba: 2, priority: 'bulk' }, { lba: 2, priority: 'urgent' }]);
});

test('writes before a disconnect are carried out, though the client closes at once', async (t) => {
  const { client, release, submitted, connections } = await stalledWriter(t, {});
  await client.send({ command: DISCONNECT });
  client.socket.destroy();
  release();
  await until(() => connections() === 0);
  t.deepEqual(lbasOf(submitted), [0, 1, 2]);
});

test('the last writes of a client that has left hold up only writes to their own blocks', async (t) => {
  const held = gate();
  const submit = ({ priority }) => (priority === 'bulk' ? held.promise : undefined);
  const { path, submitted } = await serverOver(t, submit, {}, { heldRequests: 1 });
  const [leaving, other] = [await attachTo(path, 'bulk'), await attachTo(path, 'urgent')];
  for (const lba of [0, 30, 10, 11]) await leaving.send(block(lba));
  await leaving.send({ command: DISCONNECT });
  leaving.socket.destroy();
  for (const lba of [9, 12, 29]) await other.ask(block(lba));
  const overlapping = other.ask(block(11));
  held.resolve();
  await overlapping;
  t.like(submitted.at(-1), { lba: 11, priority: 'urgent' });
  t.true(lbasOf(submitted).indexOf(29) < lbasOf(submitted).indexOf(10));
});

test('a stop finishes the writes of a client that has left', async (t) => {
  const { client, release, submitted, server } = await stalledWriter(t, {});
  await client.send({ command: DISCONNECT });
  client.socket.destroy();
  const stopped = server.stop();
  release();
  await stopped;
  t.deepEqual(lbasOf(submitted), [0, 1, 2]);
});

test('when a backlog has hidden the end of a TCP client, it does not land on a later write', async (t) => {
  const stalled = await stalledWriter(t, TRANSPORTS.TCP, 2, { readAheadBytes: 1024 });
  const { path, client, release, submitted, connections } = stalled;
  await client.send(block(3));
  await client.send({ command: DISCONNECT });
  client.socket.destroy();
  await (await attachTo(path, 'urgent')).ask(block(1));
  release();
  await until(() => connections() === 1);
  t.is(submitted.findLast(({ lba }) => lba === 1).priority, 'urgent');
});

for (const [state, limits] of [
  ['being read', {}],
  ['not being read', { heldRequests: 1 }],
]) {
  test(`of two clients that end while ${state}, the one that awaits its replies lands last`, async (t) => {
    const held = gate();
    const { path, submitted, connections } = await serverOver(t, () => held.promise, {}, limits);
    const [waiting, dying] = [await attachTo(path, 'urgent'), await attachTo(path, 'bulk')];
    for (const client of [dying, waiting]) await client.send({ size: 512 });
    await until(() => submitted.length === 2);
    for (const client of [dying, waiting]) {
      await client.send(block(2));
      await client.send({ command: DISCONNECT });
    }
    dying.socket.destroy();
    // Another process stops the sending, so that the server in this one sees both ends at once.
    const stdio = ['ignore', 'ignore', 'ignore', waiting.socket._handle.fd];
    spawnSync(process.execPath, ['-e', 'new net.Socket({ fd: 3, readable: false }).end()'], { stdio });
    held.resolve();
    await until(() => connections() === 0);
    t.like(submitted.slice(2), [{ priority: 'bulk' }, { priority: 'urgent' }]);
  });
}

test('a client that cannot be answered is dropped if it has left too much to hold', async (t) => {
  const { client, release, submitted, connections } = await stalledWriter(t, {}, 8, { readAheadBytes: 1024 });
  await client.send({ command: DISCONNECT });
  client.socket.destroy();
  release();
  await until(() => connections() === 0);
  t.deepEqual(lbasOf(submitted), [0]);
});

test('long zeros end with their client, and a later write waits for the piece under way', async (t) => {
  const held = gate();
  const { path, submitted, connections } = await serverOver(t, () => held.promise);
  const [dying, later] = [await attachTo(path, 'bulk'), await attachTo(path, 'bulk')];
  await dying.send({ command: WRITE_ZEROES, size: 128 * MIB });
  await until(() => submitted.length === 1);
  dying.socket.destroy();
  await later.send(block(2));
  await later.ask({ size: 0 });
  t.is(submitted.length, 1);
  held.resolve();
  await later.receive();
  await until(() => connections() === 1);
  t.deepEqual(lbasOf(submitted), [0, 2]);
});

test('the requests of a client that dies while it is not being read are cancelled', async (t) => {
  const cancelled = (_, signal) => once(signal, 'abort').then(() => signal.throwIfAborted());
  const { path, submitted, connections, server } = await serverOver(t, cancelled, {}, { heldRequests: 1 });
  const client = await attachTo(path, 'bulk');
  await client.send(block(0));
  await until(() => submitted.length === 1);
  client.socket.destroy();
  await until(() => connections() === 0);
  t.like(server.takeStatus(1)[1], { requests: 0, errors: 0 });
});

needing(test, 'ss')(
  'a silent TCP client is probed, so that one that has vanished gives up its place',
  async (t) => {
    const { path } = await serverOver(t, undefined, TRANSPORTS.TCP);
    await attachTo(path, 'bulk');
    const describe = async () =>
      (await execute('ss', ['-Htno', 'state', 'established', `sport = :${path.port}`])).stdout;
    // The timer for resending shows instead, until the handshake's last bytes have been acknowledged.
    while ((await describe()).includes('timer:(on,'));
    t.regex(await describe(), /timer:\(keepalive,/);
  },
);
