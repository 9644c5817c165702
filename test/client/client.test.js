import { randomBytes } from 'node:crypto';
import { readFileSync, truncateSync } from 'node:fs';
import test from 'ava';
import * as library from 'vio';
import { connect } from '#src/client/client';
import { publishCounters, readCounters, sharedCounters } from '#src/client/stats';
import { execute, PROJECT, scratch } from '../helpers/cli.js';
import { builtInProfile } from '../helpers/drives.js';

const { openExecutor, profileDrive } = library;
const profile = builtInProfile('classic');
const MIB = 2 ** 20;

async function open(t, options) {
  const disk = await openExecutor({ profile, ...options });
  t.teardown(() => disk.close().catch(() => undefined));
  return disk;
}

test('the public API is exactly this', (t) => {
  t.deepEqual(Object.keys(library), [
    'VioError',
    'createPredictor',
    'loadProfile',
    'openExecutor',
    'profileDrive',
    'saveProfile',
  ]);
});

test('a write is copied at once, and an unawaited read after it sees it', async (t) => {
  const disk = await open(t, { writable: true });
  const data = randomBytes(MIB);
  const original = Buffer.from(data);
  const pending = [disk.write(4096, data), disk.read(4096, MIB, { priority: 'urgent' }), disk.flush()];
  data.fill(0);
  t.true((await Promise.all(pending))[1].equals(original));
});

test('an urgent read overtakes a long bulk one that came before it', async (t) => {
  const disk = await open(t);
  const events = [];
  const bulk = disk.read(0, 16 * MIB).then(() => events.push('bulk'));
  const bytes = await disk.read(2 ** 33, 512, { priority: 'urgent' });
  events.push('urgent');
  await bulk;
  t.deepEqual([events, bytes.readUIntLE(0, 6)], [['urgent', 'bulk'], 2 ** 24]);
});

test("an aborted request rejects with the signal's reason, and others go on", async (t) => {
  const disk = await open(t);
  const controller = new AbortController();
  const [doomed, other] = [disk.read(0, 64 * MIB, { signal: controller.signal }), disk.read(0, 512)];
  controller.abort(new Error('changed my mind'));
  await t.throwsAsync(doomed, { message: 'changed my mind' });
  t.is((await other).length, 512);
  await t.throwsAsync(disk.read(0, 512, { signal: controller.signal }), { message: 'changed my mind' });
});

test('bad requests reject, and say why', async (t) => {
  const disk = await open(t);
  await t.throwsAsync(disk.read(1, 512), { code: 'bad-input', message: /multiples of the block size/ });
  await t.throwsAsync(disk.read(disk.sizeBytes, 512), { message: /not within the device/ });
  await t.throwsAsync(disk.read(0, 2 ** 30), { message: /to 64 MiB/ });
  await t.throwsAsync(disk.read(0, 512, { priority: 'high' }), { message: /options.priority: .*"urgent"/ });
  await t.throwsAsync(disk.read(0, 512, 'urgent'), { code: 'bad-input' });
  await t.throwsAsync(disk.read(0n, 512), { code: 'bad-input' });
  await t.throwsAsync(openExecutor({ profile, maxWait: 10 }), { code: 'bad-input', message: /maxWait/ });
  await t.throwsAsync(openExecutor(), { code: 'bad-input' });
  await t.throwsAsync(profileDrive('sim:classic', { range: { first: 0 } }), { code: 'bad-input' });
  const pointsToLoadProfile = { code: 'bad-input', message: /Pass loadProfile\("disk.json"\)/ };
  await t.throwsAsync(openExecutor({ profile: 'disk.json' }), pointsToLoadProfile);
  t.throws(() => library.createPredictor('disk.json'), pointsToLoadProfile);
  await t.throwsAsync(disk.write(0, Buffer.alloc(512)), { code: 'read-only' });
  await t.throwsAsync(openExecutor({ profile, mode: 'fast' }), { message: /options.mode: .*"plain"/ });
  await t.throwsAsync(openExecutor({ profile, device: 'sim:sata' }), { message: /belongs to another drive/ });
});

test('a full queue refuses more, and closing with a signal cancels what is queued', async (t) => {
  const disk = await open(t);
  const queued = Promise.allSettled(
    Array.from({ length: 4 }, (_, index) => disk.read(index * 2 ** 30, 64 * MIB)),
  );
  await t.throwsAsync(disk.read(0, 512), { code: 'queue-full' });
  await disk.close({ signal: AbortSignal.abort() });
  t.is((await queued).at(-1).reason.code, 'closed');
});

test('no promise is left hanging when the worker dies', async (t) => {
  const { connection } = await connect({ profile });
  const read = () =>
    connection.submit({
      kind: 'read',
      priority: 'bulk',
      lba: 0,
      blocks: 2 ** 17,
      durable: false,
      buffer: new ArrayBuffer(64 * MIB),
    });
  const pending = t.throwsAsync(read(), { code: 'closed', message: /ended unexpectedly/ });
  await connection.worker.terminate();
  await pending;
  await t.throwsAsync(read(), { code: 'closed' });
  await t.throwsAsync(connection.close(), { code: 'closed' });
});

(process.platform === 'linux' ? test : test.skip)(
  'a file is profiled and written, and its loss fails requests',
  async (t) => {
    const path = scratch(t).write('disk.img', Buffer.alloc(8 * MIB, 1));
    const disk = await open(t, { profile: await profileDrive(path), writable: true });
    await disk.write(MIB, Buffer.alloc(MIB, 2), { durable: true });
    t.deepEqual(
      [MIB - 1, MIB, 2 * MIB - 1, 2 * MIB].map((offset) => readFileSync(path)[offset]),
      [1, 2, 2, 1],
    );
    truncateSync(path, 0);
    await t.throwsAsync(disk.read(0, MIB), { code: 'device', message: /Short transfer/ });
  },
);

test('profiling reports progress, and stops on a signal', async (t) => {
  const shares = [];
  const measured = await profileDrive('sim:classic', { onProgress: ({ share }) => shares.push(share) });
  t.is(measured.layout.surfaces, 2);
  t.deepEqual(
    shares,
    shares.toSorted((a, b) => a - b),
  );
  t.true(shares.at(-1) > 0.9);
  const controller = new AbortController();
  await t.throwsAsync(
    profileDrive('sim:sata', { signal: controller.signal, onProgress: () => controller.abort() }),
    { code: 'interrupted' },
  );
});

test('a program that never closes its executor still ends, after its last request', async (t) => {
  const program = `import { loadProfile, openExecutor } from 'vio';
    const disk = await openExecutor({ profile: loadProfile('profiles/classic.json') });
    disk.read(0, 1048576).then((bytes) => console.log(bytes.length));`;
  t.like(await execute(process.execPath, ['--input-type=module', '-e', program], { cwd: PROJECT }), {
    code: 0,
    stdout: '1048576\n',
  });
});

test('disposing finishes what was accepted and refuses the rest, and stats count each priority apart', async (t) => {
  const disk = await open(t, { writable: true });
  const before = disk.stats();
  const pending = [
    disk.read(0, MIB),
    disk.write(MIB, Buffer.alloc(4096)),
    disk.read(0, 512, { priority: 'urgent' }),
  ];
  t.like(disk.stats(), { bulk: { queued: 2, completed: 0 }, urgent: { queued: 1 } });
  const disposed = disk[Symbol.asyncDispose]();
  await t.throwsAsync(disk.read(0, 512), { code: 'closed' });
  await Promise.all([disposed, ...pending]);
  await t.notThrowsAsync(disk.close());
  t.like(disk.stats(), {
    bulk: { queued: 0, completed: 2, failed: 0, readBytes: MIB, writtenBytes: 4096 },
    urgent: { queued: 0, completed: 1, readBytes: 512, writtenBytes: 0 },
    backedOff: [],
  });
  t.true(disk.stats().urgent.totalResponseMs > 0);
  t.is(before.bulk.completed, 0);
});

test('with priority auto, a lone small read is urgent, and a large read and a write are bulk', async (t) => {
  const disk = await open(t, { writable: true });
  const auto = { priority: 'auto' };
  const pending = [
    disk.read(0, MIB, auto),
    disk.write(8 * MIB, Buffer.alloc(512), auto),
    disk.read(2 ** 33, 4096, auto),
  ];
  t.is(disk.stats().auto.queued, 3);
  await Promise.all(pending);
  t.like(disk.stats(), {
    auto: { queued: 0 },
    urgent: { completed: 1, readBytes: 4096 },
    bulk: { completed: 2 },
  });
});

test("the executor's figures cross from its thread whole", (t) => {
  const shared = sharedCounters();
  const incidents = { resets: 61, recoveredErrors: 2 };
  publishCounters(
    shared,
    { missedRotations: 3, costPercent: 4.5, backedOffNow: ['pacing', 'chunking'] },
    incidents,
  );
  t.deepEqual(readCounters(shared), {
    missedRotations: 3,
    costPercent: 4.5,
    backedOff: ['chunking', 'pacing'],
    incidents,
  });
});

test('a limit on cost is a percentage, for mode auto', async (t) => {
  await t.throwsAsync(openExecutor({ profile, maxCostPercent: 101 }), { code: 'bad-input' });
  await t.throwsAsync(openExecutor({ profile, mode: 'paper', maxCostPercent: 5 }), {
    message: /needs mode auto/,
  });
});
