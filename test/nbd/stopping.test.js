// Time limits, on mock timers. These are global, so the tests here run one at a time.
import { syncBuiltinESMExports } from 'node:module';
import { mock } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import { attachTo, DISCONNECT, dial, WRITE, WRITE_ZEROES } from '../helpers/nbd-client.js';
import { gate, serverOver, until } from '../helpers/nbd-server.js';

const MIB = 2 ** 20;
const ESHUTDOWN = 108;

test.before(() => {
  mock.timers.enable({ apis: ['setTimeout'] });
  syncBuiltinESMExports();
});
test.after.always(() => {
  mock.timers.reset();
  syncBuiltinESMExports();
});

async function passSeconds(seconds) {
  for (let second = 0; second < seconds; second++) {
    mock.timers.tick(1000);
    await nextTurn();
  }
}

test.serial('a handshake may take up to 30 s', async (t) => {
  const { path } = await serverOver(t);
  const [slow, silent] = [await dial(path), await dial(path)];
  await passSeconds(29);
  await slow.choose(7, 'bulk');
  await passSeconds(1);
  t.true(await silent.isHungUp());
  t.is((await slow.ask({ size: 512 })).errno, 0);
});

test.serial('a stop refuses new requests, and answers those that it had accepted', async (t) => {
  const held = gate();
  const { path, submitted, server } = await serverOver(t, () => held.promise);
  const client = await attachTo(path, 'bulk');
  await client.send({ command: WRITE, cookie: 1, data: Buffer.alloc(512) });
  await until(() => submitted.length === 1);
  const stopped = server.stop();
  t.like(await client.ask({ command: WRITE, cookie: 2, data: Buffer.alloc(512) }), {
    cookie: 2,
    errno: ESHUTDOWN,
  });
  held.resolve();
  t.like(await client.receive(), { cookie: 1, errno: 0 });
  await stopped;
  t.is(submitted.length, 1);
});

test.serial('a stop never cuts short a write of a client that has left, however slow the disk', async (t) => {
  const [first, rest] = [gate(), gate()];
  const { path, submitted, server } = await serverOver(
    t,
    ({ lba }) => (lba === 0 ? first : rest).promise,
    {},
    { heldRequests: 1 },
  );
  const client = await attachTo(path, 'bulk');
  // The first takes all of the connection's room, so the zeros begin only once the stop has.
  await client.send({ command: WRITE, data: Buffer.alloc(MIB) });
  await client.send({ command: WRITE_ZEROES, offset: 32 * MIB, size: 48 * MIB });
  await client.send({ command: DISCONNECT });
  await until(() => submitted.length === 1);
  client.socket.destroy();
  const writtenAtStop = server
    .stop()
    .then(() => submitted.reduce((sum, { blocks }) => sum + blocks * 512, 0));
  first.resolve();
  await until(() => submitted.length === 2);
  await passSeconds(60);
  rest.resolve();
  t.is(await writtenAtStop, 49 * MIB);
});

test.serial('a stop gives a client 5 s to take its replies', async (t) => {
  const { path, submitted, server } = await serverOver(t);
  const client = await attachTo(path, 'bulk');
  for (let cookie = 0; cookie < 3; cookie++) await client.send({ cookie, size: MIB });
  await until(() => submitted.length === 3);
  let hasStopped = false;
  const stopped = server.stop().then(() => {
    hasStopped = true;
  });
  await nextTurn();
  await passSeconds(4);
  t.false(hasStopped);
  await passSeconds(1);
  await stopped;
});
