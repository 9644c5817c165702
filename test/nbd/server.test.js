import test from 'ava';
import { VioError } from 'vio';
import { StatusReporter } from '#src/nbd/status-reporter';
import { formatExports, statusLine } from '#src/terminal/server-display';
import { attachTo, DISCONNECT, dial, FLUSH, WRITE, WRITE_ZEROES } from '../helpers/nbd-client.js';
import { gate, SIZE, serverOver, until } from '../helpers/nbd-server.js';

const MIB = 2 ** 20;
const ERROR = 2 ** 31;

test('the handshake lists, describes and refuses as the protocol says', async (t) => {
  const client = await dial((await serverOver(t)).path);
  t.is(client.greeting.toString('latin1'), 'NBDMAGICIHAVEOPT\0\x03');
  t.deepEqual(
    (await client.option(3)).map(({ data }) => data.subarray(4).toString()),
    ['urgent', 'bulk', 'auto', ''],
  );
  const [info, sizes] = await client.choose(6, 'urgent');
  t.deepEqual([Number(info.data.readBigUInt64BE(2)), info.data.readUInt16BE(10)], [SIZE, 0x15d]);
  t.deepEqual(
    [2, 6, 10].map((offset) => sizes.data.readUInt32BE(offset)),
    [1, 4096, 32 * MIB],
  );
  t.is((await client.choose(7, 'fast'))[0].type, ERROR + 6);
  t.is((await client.option(7, Buffer.from('ffffffff0000', 'hex')))[0].type, ERROR + 3);
  t.is((await client.option(8))[0].type, ERROR + 1);
  t.is((await client.option(2))[0].type, 1);
  t.true(await client.isHungUp());
});

test('an old client gets its export by name, with padding', async (t) => {
  const client = await dial((await serverOver(t)).path, 1);
  await client.sendOption(1, Buffer.from('bulk'));
  t.is(Number((await client.wire.read(134)).readBigUInt64BE()), SIZE);
  t.is((await client.ask({ size: 512 })).errno, 0);
});

test("a faulty request gets the protocol's error, and the connection goes on", async (t) => {
  const { path, submitted } = await serverOver(t);
  const client = await attachTo(path, 'bulk');
  const faults = [
    [{ size: 0 }, 22],
    [{ offset: SIZE, size: 512 }, 22],
    [{ offset: 2n ** 64n - 512n, size: 1024 }, 22],
    [{ size: 64 * MIB }, 22],
    [{ command: 4, size: 512 }, 22],
    [{ flags: 4, size: 512 }, 22],
    [{ command: WRITE_ZEROES, flags: 16, size: 512 }, 22],
    [{ command: WRITE_ZEROES, offset: SIZE - 1, size: 2 }, 28],
    [{ command: WRITE, offset: SIZE, data: Buffer.alloc(512) }, 28],
  ];
  for (const [request, errno] of faults) t.is((await client.ask(request)).errno, errno);
  t.deepEqual(submitted, []);
  t.is((await client.ask({ size: 512 })).errno, 0);
});

test('garbage or an oversized write ends that connection alone', async (t) => {
  const { path } = await serverOver(t);
  const [garbled, greedy, innocent] = await Promise.all([1, 2, 3].map(() => attachTo(path, 'bulk')));
  await garbled.wire.write(Buffer.alloc(28, 'GET / HTTP/1.1'));
  await greedy.send({ command: WRITE, size: 2 ** 31 });
  t.deepEqual(await Promise.all([garbled.isHungUp(), greedy.isHungUp()]), [true, true]);
  t.is((await innocent.ask({ size: 512 })).errno, 0);
});

test('without --writable a write is not permitted', async (t) => {
  const { path, submitted } = await serverOver(t, undefined, { writable: false });
  const client = await attachTo(path, 'urgent');
  t.is((await client.ask({ command: WRITE, data: Buffer.alloc(512) })).errno, 1);
  t.is((await client.ask({ command: WRITE_ZEROES, size: 512 })).errno, 1);
  t.deepEqual(submitted, []);
});

test('FUA, flush and priority reach the executor, and its failure is EIO', async (t) => {
  const { path, submitted } = await serverOver(t, async ({ kind }) => {
    if (kind === 'read') throw new VioError('medium', 'damaged');
  });
  const client = await attachTo(path, 'urgent');
  await client.ask({ command: WRITE, flags: 1, offset: 1024, data: Buffer.alloc(512) });
  await client.ask({ command: FLUSH });
  t.is((await client.ask({ size: 512 })).errno, 5);
  t.like(submitted, [
    { kind: 'write', priority: 'urgent', lba: 2, blocks: 1, durable: true },
    { kind: 'flush' },
  ]);
});

test('replies come out of order, and before a disconnect takes effect', async (t) => {
  const first = gate();
  const { path } = await serverOver(t, ({ lba }) => (lba === 0 ? first.promise : undefined));
  const client = await attachTo(path, 'bulk');
  await client.send({ cookie: 1, size: 512 });
  await client.send({ cookie: 2, offset: 512, size: 512 });
  await client.send({ command: DISCONNECT });
  client.socket.end();
  t.is((await client.receive(() => 512)).cookie, 2);
  first.resolve();
  t.is((await client.receive(() => 512)).cookie, 1);
  t.true(await client.isHungUp());
});

test('clients that flood and never read hold a bounded amount, and others are served', async (t) => {
  const { path, submitted } = await serverOver(t, undefined, {}, { ownBytes: 2 * MIB, sharedBytes: 8 * MIB });
  for (const [name, heldMib] of [
    ['bulk', 8],
    ['urgent', 10],
  ]) {
    const flooder = await attachTo(path, name);
    t.teardown(() => flooder.socket.destroy());
    for (let cookie = 0; cookie < 100; cookie++) void flooder.send({ cookie, size: MIB });
    await until(() => submitted.length >= heldMib);
  }
  const other = await attachTo(path, 'urgent');
  for (let read = 0; read < 20; read++) t.is((await other.ask({ size: 512 })).errno, 0);
  t.is(submitted.filter(({ blocks }) => blocks > 1).length, 10);
});

test("a small read passes the kernel's whole queue of writes, on the same connection or another", async (t) => {
  const held = gate();
  const { path } = await serverOver(t, ({ kind }) => (kind === 'write' ? held.promise : undefined));
  const [busy, other] = [await attachTo(path, 'auto'), await attachTo(path, 'auto')];
  const data = Buffer.alloc(MIB / 2);
  for (let cookie = 1; cookie <= 128; cookie++)
    await busy.send({ command: WRITE, cookie, offset: cookie * MIB, data });
  for (const client of [busy, other])
    t.like(await client.ask({ cookie: 0, size: 4096 }), { cookie: 0, errno: 0 });
  held.resolve();
});

test('the export auto leaves the class to the executor, and counts each; no name means bulk', async (t) => {
  const { path, submitted, server } = await serverOver(t, ({ blocks }) => (blocks === 1 ? 'urgent' : 'bulk'));
  const client = await attachTo(path, 'auto');
  for (const size of [512, 512, 4096]) await client.ask({ size });
  await (await attachTo(path, '')).ask({ size: 1024 });
  t.deepEqual(
    submitted.map(({ priority }) => priority),
    ['auto', 'auto', 'auto', 'bulk'],
  );
  const exports = server.takeStatus(1000);
  t.like(exports[2], {
    name: 'auto',
    requests: 3,
    classes: { urgent: { requests: 2, bytes: 1024 }, bulk: { requests: 1, bytes: 4096 } },
  });
  t.regex(
    statusLine({ exports, missedRotations: 0 }),
    /^bulk\[1\] 0\.0 MB\/s \| auto\[1\] urgent [\d.]+ ms, max [\d.]+; bulk 0\.0 MB\/s \| missed turns 0$/,
  );
  t.regex(formatExports(exports), /auto, urgent +2 .*\nauto, bulk +1 /);
});

test('the status counts resets and recovered errors, and gives advice on the first of each', async (t) => {
  const { server } = await serverOver(t);
  const counts = [
    [0, 0],
    [1, 0],
    [60, 0],
    [61, 1],
  ].map(([resets, recoveredErrors]) => ({ resets, recoveredErrors }));
  const events = [];
  const connection = { stats: () => ({ missedRotations: 0, incidents: counts.shift() }) };
  const reporter = new StatusReporter(server, connection, (event) => events.push(event));
  while (counts.length > 0) reporter.report();
  t.deepEqual(
    events.map(({ event }) => event),
    ['status', 'notice', 'status', 'status', 'notice', 'status'],
  );
  t.regex(events[1].message, /1 reset.*cable/);
  t.regex(statusLine(events.at(-1)), /61 resets and 1 recovered error so far/);
});

test('a crowd on bulk leaves room on urgent', async (t) => {
  const { path } = await serverOver(t);
  for (let client = 0; client < 16; client++) await attachTo(path, 'bulk');
  t.is((await (await dial(path)).choose(7, 'bulk'))[0].type, ERROR + 2);
  t.is((await (await attachTo(path, 'urgent')).ask({ size: 512 })).errno, 0);
});

test('one connection may have 1,024 requests in flight', async (t) => {
  const { promise: held, resolve: release } = gate();
  const { path, submitted } = await serverOver(t, () => held);
  const client = await attachTo(path, 'bulk');
  for (let cookie = 0; cookie < 1100; cookie++) void client.send({ cookie, size: 512 });
  await until(() => submitted.length >= 1024);
  await (await attachTo(path, 'bulk')).ask({ size: 0 });
  t.is(submitted.length, 1024);
  client.socket.destroy();
  release();
});
