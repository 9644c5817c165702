import test from 'ava';
import fc from 'fast-check';
import { measureReadCache } from '#src/measure/cache/read-cache';
import { ChunkExperiment } from '#src/measure/chunk';
import { Lab } from '#src/measure/lab';
import { ScsiDisk } from '#src/scsi/scsi-disk';
import { SharedDrive } from '#src/simulator/neighbour';
import { attach, failure, specOf, touches } from '../../helpers/drives.js';

const [KIB, MIB, GIB] = [2 ** 10, 2 ** 20, 2 ** 30];

function measure(spec, { sizeBytes, seed = 1, prepare } = {}) {
  const bench = attach(spec);
  const { disk, clock, hooks } = bench;
  const lab = new Lab(disk, clock, hooks, [0, sizeBytes ? sizeBytes / 512 : disk.info.blocks], seed);
  prepare?.(bench, lab);
  return { ...measureReadCache(lab, spec.medium.periodMs, () => {}), seconds: clock.now() / 1000, lab };
}

/** A figure is rounded down by less than one step of 9%, and to a whole sector. */
function isNear(measuredBytes, trueBytes) {
  return measuredBytes <= trueBytes && measuredBytes >= trueBytes / 1.091 - 4 * KIB;
}

/** Holds whatever was measured against the simulator's settings. */
function checkFigures(t, readCache, { segments, segmentBytes, cacheHabits = {} }) {
  const {
    aheadFactor = Number.POSITIVE_INFINITY,
    aheadOnlyWhenSequential,
    readsOnArrival = false,
  } = cacheHabits;
  const aheadBytes = (readBytes) => Math.min(aheadFactor * readBytes, segmentBytes);
  const shown = JSON.stringify(readCache);
  t.is(readCache.segments ?? segments, segments);
  t.is(readCache.readsOnArrival ?? readsOnArrival, readsOnArrival);
  t.true(isNear(readCache.segmentBytes ?? segmentBytes, segmentBytes), shown);
  for (const [readBytes, found] of readCache.aheadOfRandomRead)
    t.true(
      isNear(found, aheadOnlyWhenSequential || readBytes > segmentBytes ? 0 : aheadBytes(readBytes)),
      shown,
    );
  for (const [readBytes, found] of readCache.aheadOfSequentialRun)
    t.true(isNear(found, aheadBytes(readBytes)), shown);
}

const caches = fc.record({
  segments: fc.integer({ min: 2, max: 48 }),
  segmentBytes: fc.integer({ min: 40, max: 1024 }).map((pages) => pages * 4 * KIB),
  cacheHabits: fc.record(
    {
      aheadFactor: fc.integer({ min: 1, max: 16 }),
      aheadOnlyWhenSequential: fc.boolean(),
      readsOnArrival: fc.boolean(),
    },
    { requiredKeys: [] },
  ),
});
const drives = fc.constantFrom('classic', 'sata', 'rough', 'usb');

test('adaptive read-ahead is followed until it stops growing', (t) => {
  const { readCache, notMeasured, seconds } = measure(specOf('rough'));
  const inKiB = (points) =>
    points.map((point) => point.map((sizeBytes) => sizeBytes / KIB).join(':')).join(' ');
  t.like(readCache, { segments: 16, segmentBytes: 2 * MIB, readsOnArrival: true });
  t.is(inKiB(readCache.aheadOfRandomRead), '4:16 8:32 32:128 128:512 512:2048');
  t.is(inKiB(readCache.aheadOfSequentialRun), '8:32 32:128 128:512 512:2048 2048:2048');
  t.deepEqual(notMeasured, {});
  t.true(seconds < 8);
});

test('any cache is measured whole on a quiet host', (t) => {
  fc.assert(
    fc.property(drives, caches, fc.nat(), (name, mechanics, seed) => {
      const { readCache, notMeasured } = measure(specOf(name, { mechanics }), { seed });
      // Reading on arrival sometimes takes in the rest of a track, so what follows a read really varies.
      if (!mechanics.cacheHabits.readsOnArrival) t.deepEqual(notMeasured, {});
      checkFigures(t, readCache, mechanics);
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('on a busy host, with a drive that dozes and does chores, a figure is right or absent with its reason', (t) => {
  const habits = { wakeMs: 1, retryShare: 0.02, chores: { everyMs: 1500, durationMs: 40 } };
  const sizes = fc.constantFrom(undefined, 2 * GIB);
  fc.assert(
    fc.property(drives, caches, sizes, fc.nat(), (name, cache, sizeBytes, seed) => {
      const changes = { mechanics: { ...cache, habits }, host: { jitterMs: 0.05, busyShare: 0.7 } };
      const { readCache, notMeasured, seconds } = measure(specOf(name, changes), { sizeBytes, seed });
      t.true(seconds < 46);
      if (!readCache) return t.regex(notMeasured.readCache, /longer seek/);
      checkFigures(t, readCache, cache);
      for (const [figure, value] of Object.entries(readCache))
        if (value === null || value.length === 0) t.truthy(notMeasured[`readCache.${figure}`]);
    }),
    { seed: 1, numRuns: 40 },
  );
});

test('a host that is always busy hides nothing of a whole drive, even over USB', (t) => {
  const spec = specOf('usb', { host: { busyShare: 1 } });
  const { readCache, notMeasured } = measure(spec);
  t.deepEqual(notMeasured, {});
  checkFigures(t, readCache, spec.medium);
});

test("beside another program's three reads a second, a figure is right or absent", (t) => {
  let whole = 0;
  for (let seed = 1; seed <= 12; seed++) {
    const spec = specOf(seed % 2 ? 'sata' : 'classic', { seed });
    const shared = new SharedDrive(spec, { thinkMs: 300 });
    const hooks = { notify() {}, checkInterrupt() {} };
    const disk = new ScsiDisk(shared, shared, false, hooks);
    const lab = new Lab(disk, shared, hooks, [0, disk.info.blocks], seed);
    const { readCache, notMeasured } = measureReadCache(lab, spec.medium.periodMs, () => {});
    checkFigures(t, readCache, spec.medium);
    if (Object.keys(notMeasured).length === 0) whole++;
  }
  t.true(whole >= 6, `${whole}`);
});

test('a large cache is measured just after the chunk experiment has filled it', (t) => {
  const spec = specOf('sata', { mechanics: { segments: 64, segmentBytes: 8 * MIB } });
  const prepare = (_, lab) => new ChunkExperiment(lab, spec.medium.periodMs).run(() => {});
  const { readCache, notMeasured } = measure(spec, { prepare });
  t.deepEqual(notMeasured, {});
  checkFigures(t, readCache, spec.medium);
});

test('a bad block is recorded and stepped around', (t) => {
  const spec = specOf('classic');
  let badLba;
  const prepare = (bench) => {
    const firstCommand = bench.commands;
    bench.intercept = (command) => {
      if (bench.commands === firstCommand + 400) badLba = command.cdb.readUInt32BE(2);
      return touches(command, badLba) ? failure({ key: 3, asc: 0x11, lba: badLba }) : undefined;
    };
  };
  const { readCache, notMeasured, lab } = measure(spec, { prepare });
  t.deepEqual([notMeasured, [...lab.badBlocks]], [{}, [badLba]]);
  checkFigures(t, readCache, spec.medium);
});

test('more segments than can be counted leave the other figures standing', (t) => {
  const { readCache, notMeasured } = measure(specOf('sata', { mechanics: { segments: 300 } }));
  t.like(readCache, { segments: null, segmentBytes: 2 * MIB });
  t.deepEqual(notMeasured, { 'readCache.segments': 'The cache keeps more than 256 places.' });
});

const ABSENCES = [
  [specOf('ssd'), {}, /needs rotation/],
  [specOf('classic'), { sizeBytes: 100 * MIB }, /needs 1 GiB/],
  [specOf('sata'), { sizeBytes: 2 * GIB }, /needs a longer seek/],
  [specOf('classic', { mechanics: { segments: 1 } }), {}, /one place at most/],
  [
    specOf('classic'),
    { prepare: ({ disk }) => disk.disableReadCache() },
    /No repeated read came from a cache/,
  ],
  [specOf('classic'), { prepare: (_, lab) => Object.assign(lab, { deadlineMs: 50 }) }, /time .* ran out/],
];
for (const [spec, options, reason] of ABSENCES) {
  test(`the section is absent: ${reason.source}`, (t) => {
    const { readCache, notMeasured } = measure(spec, options);
    t.is(readCache, undefined);
    t.regex(notMeasured.readCache, reason);
  });
}
