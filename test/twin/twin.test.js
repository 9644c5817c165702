import test from 'ava';
import { sum } from 'simple-statistics';
import { openExecutor } from 'vio';
import { withDevice } from '#src/device/open';
import { circularMean, signedTurn, times } from '#src/numbers';
import { Random } from '#src/random';
import { twinCache } from '#src/twin/cache';
import { twinSpec } from '#src/twin/spec';
import { scratch, vio, vioJson } from '../helpers/cli.js';
import { attach, builtInProfile, profileOf, profilePath, smallSpec, specOf } from '../helpers/drives.js';
import { twoActuatorProfile } from '../helpers/two-actuators.js';

const KIB = 1024;
const classic = builtInProfile('classic');

function withTwin(t, profile, options, use) {
  const notes = [];
  const name = `twin:${scratch(t).write('disk.json', profile)}`;
  return withDevice(
    name,
    options,
    { notify: (note) => notes.push(note), checkInterrupt: () => undefined },
    (device) => use(device, notes),
  );
}

for (const [name, size] of [
  ['classic', '16KiB'],
  ['sata', '700KiB'],
  ['usb', '700KiB'],
  ['ssd', '700KiB'],
]) {
  test(`the twin of ${name} serves reads of ${size} as the drive does`, async (t) => {
    const run = (device) =>
      vioJson(t, 'run', device, '-p', profilePath(name), '--size', size, '--count', '400');
    const [drive, twin] = await Promise.all([run(`sim:${name}`), run(`twin:${profilePath(name)}`)]);
    t.deepEqual([Boolean(drive.twin), twin.twin], [false, true]);
    for (const [index, { throughputMBps, expectedWaitMs }] of drive.runs.entries()) {
      t.true(Math.abs(twin.runs[index].throughputMBps / throughputMBps - 1) < 0.04);
      t.true(Math.abs(twin.runs[index].expectedWaitMs - expectedWaitMs) < 0.08 * expectedWaitMs + 0.1);
    }
  });
}

test('every sector lies where it does on the drive', (t) => {
  const { platters } = twinSpec(builtInProfile('sata'), '').medium;
  const truth = attach(specOf('sata')).drive.medium.platters;
  const random = new Random(1);
  const offsets = times(1000, () => {
    const sector = random.integer(0, truth.sectors);
    return platters.find(sector).angle - truth.find(sector).angle;
  });
  const origin = circularMean(offsets).angle;
  t.true(offsets.filter((offset) => Math.abs(signedTurn(offset - origin)) < 0.02).length >= 990);
});

/** How long these single reads take, each after the last. */
function readTimesMs({ disk, clock }, lbas) {
  const buffer = new Uint8Array(disk.info.physicalBlockBytes);
  return lbas.map((lba) => {
    const startMs = clock.now();
    disk.read(lba, 1, buffer, 0);
    return clock.now() - startMs;
  });
}

test('the scatter, retries and chores of a drive are measured, and its twin has them', (t) => {
  const habits = { retryShare: 0.05, chores: { everyMs: 800, durationMs: 45 } };
  const spec = smallSpec({ mechanics: { seekScatterMs: 0.08, habits } });
  const profile = profileOf(attach(spec));
  const { seekScatterMs, retryShare, chores } = profile.habits;
  const ratios = [seekScatterMs / 0.08, retryShare / 0.05, chores.everyMs / 800, chores.durationMs / 45];
  t.true(
    ratios.every((ratio) => ratio > 0.6 && ratio < 1.4),
    `${ratios}`,
  );
  t.like(twinSpec(profile, '').medium, { seekScatterMs, habits: { retryShare } });

  const random = new Random(1);
  const lbas = times(3000, () => random.integer(0, profile.drive.blocks));
  const ownMs = sum(readTimesMs(attach(spec), lbas));
  const shareOf = (copied) => sum(readTimesMs(attach(twinSpec(copied, '')), lbas)) / ownMs;
  t.true(Math.abs(shareOf(profile) - 1) < 0.02, `${shareOf(profile)}`);
  t.true(shareOf({ ...profile, habits: undefined }) < 0.95);
});

test("a read under one of a twin's actuators leaves the other where it was", (t) => {
  const profile = twoActuatorProfile();
  const half = profile.drive.blocks / 2;
  const hopMs = (otherLba) => {
    const lbas = times(400, (hop) => (hop % 2) * otherLba + 4001 * (400 - hop));
    return sum(readTimesMs(attach(twinSpec(profile, '')), lbas)) / lbas.length;
  };
  // Both places lie at the inner end of a stroke.
  const [sameMs, otherMs] = [half, 2 * half].map((endLba) => hopMs(endLba - 2_000_000));
  t.true(otherMs < sameMs - 0.5 * profile.seek.curve.at(-1)[1], `${otherMs} and ${sameMs}`);
});

test('a twin sorts the writes in its cache, and says that its size is assumed', (t) => {
  const notesOf = (options) => withTwin(t, classic, options, (_, notes) => notes.join());
  t.regex(notesOf({ writable: true }), /write cache is assumed: 128 writes/);
  t.notRegex(notesOf({}), /write cache/);
  const random = new Random(1);
  const lbas = times(512, () => random.integer(0, classic.drive.blocks));
  withTwin(t, { ...classic, cache: undefined }, { writable: true }, (twin) => {
    const readingMs = sum(readTimesMs(twin, lbas));
    const startMs = twin.clock.now();
    for (const lba of lbas) twin.disk.write(lba, 1, new Uint8Array(512), 0);
    twin.disk.flush();
    t.true(twin.clock.now() - startMs < readingMs / 2);
  });
});

test('a twin passes for its drive, and a result says that it is one', async (t) => {
  const device = `twin:${profilePath('classic')}`;
  t.is((await vio('verify', device)).code, 0);
  t.regex((await vio('run', device, '--count', '20', '--write')).stdout, /twin,\s+simulated/);
});

test("a twin has its drive's names, however long", (t) => {
  const drive = { ...classic.drive, model: 'ST4000DM004-2CV104, from sector 2048', serial: null };
  withTwin(t, { ...classic, drive }, {}, ({ disk }) => t.deepEqual(disk.info, drive));
});

test('what the profile does not cover is filled in, and said', (t) => {
  const spec = smallSpec();
  const profile = profileOf(attach(spec), { range: [200_000, 400_000] });
  const timesMs = ({ disk, clock }) => {
    const buffer = new Uint8Array(4096 * KIB);
    const timed = (action) => {
      const startMs = clock.now();
      action();
      return clock.now() - startMs;
    };
    const hops = Array.from({ length: 100 }, (_, hop) => (hop * 1_234_577) % disk.info.blocks);
    return {
      streamMs: timed(() => disk.read(0, 8192, buffer, 0)),
      hopsMs: timed(() => hops.map((lba) => disk.read(lba, 1, buffer, 0))),
    };
  };
  withTwin(t, profile, {}, (twin, notes) => {
    const [own, copied] = [timesMs(attach(spec)), timesMs(twin)];
    t.true(Math.abs(copied.streamMs / own.streamMs - 1) < 0.15);
    // These seeks are up to 17 times as long as any that was measured, so only their order of size is known.
    t.true(Math.abs(copied.hopsMs / own.hopsMs - 1) < 1 / 3);
    t.regex(notes.join(), /maps \d\.\d% of the drive.*estimates/);
  });
});

test('a benchmark keeps nothing of what it writes, while the library reads it back', async (t) => {
  const data = Buffer.alloc(4096, 7);
  withTwin(t, classic, { writable: true, discardWrites: true }, ({ disk }) => {
    const large = new Uint8Array(4096 * KIB);
    const before = process.memoryUsage().arrayBuffers;
    for (let lba = 0; lba < 6_000_000; lba += 8192) disk.write(lba, 8192, large, 0);
    t.true(process.memoryUsage().arrayBuffers - before < 2 ** 24);
  });
  const executor = await openExecutor({
    profile: classic,
    device: `twin:${profilePath('classic')}`,
    writable: true,
  });
  await executor.write(8192, data);
  t.deepEqual(await executor.read(8192, 4096), data);
  await executor.close();
});

test("the twin's cache has the habits that were measured", (t) => {
  const cacheOf = (aheadOfRandomRead, aheadOfSequentialRun) =>
    twinCache({
      ...classic,
      readCache: {
        segments: 7,
        segmentBytes: 1000,
        readsOnArrival: true,
        aheadOfRandomRead,
        aheadOfSequentialRun,
      },
    });
  const growing = [10, 100, 300, 900].map((runBytes) => [runBytes, Math.min(3 * runBytes, 1000)]);
  t.deepEqual(cacheOf(growing, growing), {
    segments: 7,
    segmentBytes: 1000,
    cacheHabits: { aheadFactor: 3, aheadOnlyWhenSequential: false, readsOnArrival: true },
  });
  t.like(cacheOf([[10, 0]], [[20, 1000]]).cacheHabits, {
    aheadFactor: undefined,
    aheadOnlyWhenSequential: true,
  });
});

test('a profile that cannot make a twin is refused, and one that does is never overwritten', async (t) => {
  t.throws(() => withTwin(t, { ...classic, seek: undefined }, {}, () => t.fail()), {
    code: 'bad-input',
    message: /no seek curve/,
  });
  t.regex((await vio('info', 'twin:')).stderr, /A twin needs a profile/);
  const path = scratch(t).write('disk.json', classic);
  t.regex((await vio('profile', `twin:${path}`, '--out', path, '--force')).stderr, /also an input/);
});
