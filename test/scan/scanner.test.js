import test from 'ava';
import fc from 'fast-check';
import { mean } from 'simple-statistics';
import { interrupted } from '#src/errors';
import { times } from '#src/numbers';
import { blocksIn } from '#src/profile/ranges';
import { parseScan } from '#src/scan/file';
import { scanVerdict, surfaceRatios, unreadBlocks } from '#src/scan/summary';
import { builtInProfile, specOf } from '../helpers/drives.js';
import {
  BUSY,
  blocksOf,
  drive,
  FIRST,
  failuresOf,
  holds,
  LIGHT_USE,
  NOBODY,
  RANGE,
  SLOW_LBA,
  scanOf,
  shared,
  slowAt,
  withoutUndefined,
} from '../helpers/scans.js';

const READ_OPCODES = [0x28, 0x88];

/** How long one reader of large pieces takes over the range, with the drive to itself. */
function mediumMs([first, end]) {
  const { disk, clock } = shared(drive());
  const buffer = new Uint8Array(2 ** 20);
  const startMs = clock.now();
  for (let lba = first; lba < end; lba += 2048) disk.read(lba, 2048, buffer, 0);
  return clock.now() - startMs;
}

function neighbourAlone(neighbour, durationMs) {
  const { clock } = shared(drive(), neighbour);
  clock.waitUntil(durationMs);
  return clock.responsesMs;
}

test('alone, a scan reads every block at the speed of the medium, with nothing but READ', (t) => {
  const bench = shared(drive());
  const scan = scanOf(bench, RANGE);
  t.like(scan, { complete: true, badBlocks: [], slow: [], untimedBlocks: 0, unwritten: [] });
  t.true(mediumMs(RANGE) / scan.time.elapsedMs > 0.9);
  t.true([...bench.opcodes].every((opcode) => READ_OPCODES.includes(opcode)));
  let next = FIRST;
  for (const { lba, blocks } of bench.reads) if (lba === next) next += blocks;
  t.is(next, RANGE[1]);
  t.regex(scanVerdict(scan), /^The scan found no unreadable block and no slow spot\.$/);
});

for (const counted of [false, true]) {
  const how = counted ? "with the kernel's counters" : 'by timing alone';

  test(`${how}, a busy program keeps its throughput, and the scan still advances`, (t) => {
    const bench = shared(drive(), BUSY);
    const scan = scanOf(bench, RANGE, { counted, durationMs: 20_000 });
    t.true(bench.clock.responsesMs.length / neighbourAlone(BUSY, 20_000).length > 0.92);
    t.is(Math.round(20 * (1 - scan.time.yieldedMs / scan.time.elapsedMs)), 1, 'a twentieth of the time');
    t.true(blocksIn([RANGE]) - unreadBlocks(scan) > 30_000);
    t.true(bench.progress.at(-1).leftMs > 60_000);
    t.deepEqual(scan.slow, []);
  });

  test(`${how}, the scan is back at full speed soon after a busy program ends`, (t) => {
    const scan = scanOf(shared(drive(), { ...BUSY, untilMs: 5000 }), RANGE, { counted });
    t.true(scan.time.elapsedMs < 5000 + mediumMs(RANGE) + 2000);
  });

  test(`${how}, light use is hardly delayed, and leaves the scan half of its speed`, (t) => {
    const middle = [16_000_000, 28_000_000];
    const bench = shared(drive(), LIGHT_USE);
    const scan = scanOf(bench, middle, { counted });
    t.true(mean(bench.clock.responsesMs) < 1.15 * mean(neighbourAlone(LIGHT_USE, 200_000)));
    t.true(mediumMs(middle) / scan.time.elapsedMs > 0.5);
    t.is(scan.untimedBlocks, 0);
  });
}

test("a long time beside a busy program is not taken for the drive's own pace", (t) => {
  const bench = shared(drive(), BUSY);
  const { time } = scanOf(bench, [FIRST, FIRST + 20_000_000], { durationMs: 900_000 });
  t.true(time.yieldedMs / time.elapsedMs > 0.94);
  t.is(new Set(bench.saved.map(({ suspects }) => suspects[0].msPerBlock)).size, 1);
});

test('under load that never ends, the scan finishes, and says what it could not time', (t) => {
  const scan = scanOf(shared(drive(), BUSY), [FIRST, FIRST + 20_000]);
  t.like(scan, { complete: true, slow: [], untimedBlocks: 20_000 });
  t.regex(scanVerdict(scan), /in what it could check/);
});

const HABITS = {
  'a rough drive': {},
  'frequent chores and lost turns': {
    mechanics: { habits: { chores: { everyMs: 800, durationMs: 45 }, lateTrackChangeShare: 0.4 } },
  },
  'a large cache': { mechanics: { segments: 64, segmentBytes: 8 * 2 ** 20, cacheHabits: {} } },
  'read-ahead only in a run': { mechanics: { cacheHabits: { aheadOnlyWhenSequential: true } } },
  'a label of 5,400 rpm': { nominalRpm: 5400 },
};

for (const [name, changes] of Object.entries(HABITS)) {
  test(`with ${name}, the one slow spot is found, whoever else reads`, (t) => {
    const loads = [NOBODY, LIGHT_USE, { ...BUSY, untilMs: 3000 }];
    const place = fc.integer({ min: RANGE[0], max: RANGE[1] - 1 });
    for (const load of loads) {
      const findsIt = fc.property(place, fc.boolean(), (lba, counted) => {
        const { slow } = scanOf(shared(drive(slowAt(lba, 33), changes), load), RANGE, { counted });
        t.deepEqual(holds(slow, lba), [true]);
        t.true(slow[0].blocks < 220 * 8);
      });
      fc.assert(findsIt, { numRuns: 2, seed: loads.indexOf(load), endOnFailure: true });
    }
  });
}

test('a slow spot is not cleared by one cached read that another program held up', (t) => {
  for (const [lba, habit] of [
    [2_256_188, 'a rough drive'],
    [2_433_426, 'read-ahead only in a run'],
  ]) {
    const { slow } = scanOf(shared(drive(slowAt(lba, 33), HABITS[habit]), LIGHT_USE), [FIRST, 2_500_000]);
    t.deepEqual(holds(slow, lba), [true]);
  }
});

test('a busy host and another program cause no false spot', (t) => {
  const spec = drive(undefined, { host: { jitterMs: 0.02, busyShare: 1 } });
  for (const load of [NOBODY, LIGHT_USE, { thinkMs: 40 }])
    t.deepEqual(scanOf(shared(spec, load), RANGE).slow, []);
});

test("a host that is always busy is not taken for the drive's pace, and hides no spot", (t) => {
  const host = { jitterMs: 0.02, busyShare: 1 };
  const findsIt = fc.property(fc.integer({ min: RANGE[0], max: RANGE[1] - 1 }), (lba) => {
    const bench = shared(drive(slowAt(lba), { host }));
    t.deepEqual(holds(scanOf(bench, RANGE).slow, lba), [true]);
    // A fifth of a track is 688 blocks here.
    t.true(bench.reads.every(({ blocks }) => blocks < 850));
  });
  fc.assert(findsIt, { numRuns: 5, seed: 1, endOnFailure: true });
});

test('a long seek between two bands is no slow spot', (t) => {
  const roughness = { ...specOf('rough').medium.geometry.roughness, order: 'by-size' };
  const surfaces = [1, 0.7].map((density) => ({ density, tracksPerBand: 30 }));
  const geometry = {
    zones: 12,
    sweepsPerZone: 1,
    surfaces,
    roughness: { ...roughness, scratches: 0, trackSlips: 0 },
  };
  const bench = shared(drive(undefined, { geometry, mechanics: { fullSeekMs: 40 } }));
  const scan = scanOf(bench, [0, bench.disk.info.blocks]);
  t.true(scan.time.heldUpMs > 200);
  t.like(scan, { slow: [], untimedBlocks: 0 });
});

test('a slow sector that the drive read ahead while the host was away is found', (t) => {
  const bench = shared(drive(slowAt(SLOW_LBA)));
  let isAway = true;
  bench.intercept = ({ lba }) => {
    if (!isAway || lba < SLOW_LBA - 2000 || lba > SLOW_LBA) return;
    isAway = false;
    bench.clock.waitUntil(bench.clock.now() + 60);
  };
  t.deepEqual(holds(scanOf(bench, RANGE).slow, SLOW_LBA), [true]);
});

test('a slow stretch of several tracks is found whole', (t) => {
  const { slow } = scanOf(
    shared(drive({ slowSpots: [{ lba: SLOW_LBA, blocks: 8000, extraMs: 30 }] })),
    RANGE,
  );
  for (const lba of times(8, (step) => SLOW_LBA + 1000 * step))
    t.true(holds(slow, lba).includes(true), `${lba}`);
});

test('a slow spot is confirmed in a range that would fit in the cache', (t) => {
  const { slow } = scanOf(shared(drive(slowAt(SLOW_LBA))), [SLOW_LBA - 5000, SLOW_LBA + 5000]);
  t.deepEqual(holds(slow, SLOW_LBA), [true]);
});

test('a drive that does not read ahead gets longer reads', (t) => {
  const bench = shared(drive(slowAt(FIRST + 54_321), { mechanics: { cacheHabits: { aheadFactor: 1e-9 } } }));
  const scan = scanOf(bench, [FIRST, FIRST + 600_000]);
  t.deepEqual(holds(scan.slow, FIRST + 54_321), [true]);
  t.true(bench.reads.filter(({ blocks }) => blocks === 1024).length > 500);
});

test('what a shingled drive answers for without reading is not checked', (t) => {
  const bench = shared(drive(undefined, { mechanics: { habits: { blankShares: [[0.02, 0.04]] } } }));
  const { blocks } = bench.disk.info;
  const scan = scanOf(bench, [0, Math.floor(0.06 * blocks)]);
  t.is(scan.unwritten.length, 1);
  for (const [edge, share] of [0.02, 0.04].entries())
    t.true(Math.abs(scan.unwritten[0][edge] - share * blocks) < 100_000);
  t.deepEqual(scan.slow, []);
});

test('a host-managed drive is not asked for blocks past its write pointers', (t) => {
  const bench = shared(drive({ zones: { model: 'host-managed', zoneBlocks: 524_288, writtenShare: 0.01 } }));
  const { blocks } = bench.disk.info;
  t.like(scanOf(bench, [0, blocks]), {
    complete: true,
    badBlocks: [],
    unwritten: [[Math.floor(0.01 * blocks), blocks]],
  });
  t.deepEqual(failuresOf(bench), []);
});

test('flash is checked, though it takes no seek', (t) =>
  t.like(scanOf(shared(specOf('ssd')), RANGE), { complete: true, unwritten: [], untimedBlocks: 0 }));

test('a scan that is stopped anywhere, again and again, finds what an unbroken one does', (t) => {
  const faults = { ...slowAt(FIRST + 54_321), unreadable: [{ lba: FIRST + 80_000, blocks: 24 }] };
  const resumes = fc.property(
    fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 3, maxLength: 8 }),
    (stops) => {
      const bench = shared(drive(faults));
      let state = [FIRST, FIRST + 160_000];
      for (let readsLeft of stops) {
        const checkInterrupt = () => {
          if (readsLeft-- === 0) throw interrupted();
        };
        try {
          state = scanOf(bench, state, { checkInterrupt });
        } catch (error) {
          t.is(error.code, 'interrupted');
          state = parseScan(withoutUndefined(bench.saved.at(-1)), 'The state');
        }
      }
      const scan = scanOf(bench, state);
      t.deepEqual(scan.badBlocks, blocksOf(FIRST + 80_000, 24));
      t.deepEqual(holds(scan.slow, FIRST + 54_321), [true]);
      t.is(failuresOf(bench).length, 3);
    },
  );
  fc.assert(resumes, { numRuns: 20, seed: 1 });
});

test('the state is saved every minute, with what waits for a quiet disk in a few stretches', (t) => {
  const bench = shared(drive(), BUSY);
  scanOf(bench, RANGE, { durationMs: 190_000 });
  t.deepEqual(
    bench.saved.map(({ time }) => Math.round(time.elapsedMs / 1000)),
    [60, 120, 180],
  );
  t.true(bench.saved.every(({ suspects, speed }) => suspects.length <= 4 && speed.length === 200));
});

test('suspects beyond the limit are counted as not timed, and not kept', (t) => {
  const bench = shared(drive(), BUSY);
  const suspects = times(5000, (index) => ({ lba: FIRST + 16 * index, blocks: 8, msPerBlock: 0.003 }));
  const scan = scanOf(bench, { ...scanOf(bench, RANGE, { durationMs: 0 }), suspects }, { durationMs: 0 });
  t.deepEqual([scan.suspects.length, scan.untimedBlocks], [4096, 8 * (5000 - 4096)]);
});

test('a profile tells a scratch from scattered spots, and a slow head from the rest', (t) => {
  const { faults } = specOf('worn');
  const strewn = times(4, (track) => ({ lba: 6_400_000 + 3200 * track + 800 * (track % 2), blocks: 8 }));
  const spec = specOf('worn', {
    faults: { unreadable: [...faults.unreadable, ...strewn], slowHead: { head: 2, extraMsPerTrack: 5 } },
  });
  const bench = shared(spec);
  const scan = scanOf(bench, [2_500_000, 7_000_000], { profile: builtInProfile('worn') });
  for (const { lba, surface } of scan.bad)
    t.is(surface, bench.clock.drive.medium.platters.find(lba / 8).head);
  t.like(scan.scratches, [{ surface: 0, spots: 6 }]);
  t.is(scan.scratches.length, 1);
  t.deepEqual(
    surfaceRatios(scan).map(({ isSlow }) => isSlow),
    [false, false, true, false],
  );
  t.deepEqual(scan.slow, []);
});
