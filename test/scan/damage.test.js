import test from 'ava';
import fc from 'fast-check';
import { sum } from 'simple-statistics';
import { times } from '#src/numbers';
import { parseScan } from '#src/scan/file';
import { scanVerdict } from '#src/scan/summary';
import { failure } from '../helpers/drives.js';
import {
  blocksOf,
  drive,
  FIRST,
  failuresOf,
  RANGE,
  scanOf,
  shared,
  withoutUndefined,
} from '../helpers/scans.js';

test('each unreadable sector is found exactly, and is asked for alone at most once', (t) => {
  const stretch = fc.record({
    sector: fc.integer({ min: 0, max: 11_900 }),
    sectors: fc.integer({ min: 1, max: 20 }),
  });
  const kind = fc.constantFrom(undefined, 'bareAbort', 'noSense', 'hardwareError');
  const findsThem = fc.property(
    fc.array(stretch, { minLength: 1, maxLength: 4 }),
    kind,
    (stretches, failure) => {
      const unreadable = stretches.map(({ sector, sectors }) => ({
        lba: FIRST + 8 * sector,
        blocks: 8 * sectors,
        failure,
      }));
      const bench = shared(drive({ unreadable }));
      const scan = scanOf(bench, [FIRST, FIRST + 96_000]);
      const expected = [...new Set(unreadable.flatMap(({ lba, blocks }) => blocksOf(lba, blocks)))].sort();
      t.deepEqual(scan.badBlocks, expected);
      t.true(failuresOf(bench).length <= expected.length / 8 + 2 * stretches.length);
      t.deepEqual(
        parseScan(JSON.parse(JSON.stringify(scan)), 'The scan').bad,
        scan.bad.map(withoutUndefined),
      );
    },
  );
  fc.assert(findsThem, { numRuns: 25, seed: 1 });
});

test('the scan leaps past damage, and comes back to it when the rest is read', (t) => {
  const bench = shared(drive({ unreadable: [{ lba: FIRST + 8000, blocks: 1600 }] }));
  t.deepEqual(scanOf(bench, RANGE).badBlocks, blocksOf(FIRST + 8000, 1600));
  const lastEasyRead = bench.reads.findIndex(({ lba, blocks }) => lba + blocks === RANGE[1]);
  t.is(failuresOf({ reads: bench.reads.slice(0, lastEasyRead) }).length, 1);
});

test('a drive that blames the first block of every failed read gets no good block listed', (t) => {
  const bench = shared(drive());
  const badLba = FIRST + 8000;
  bench.intercept = ({ lba, blocks }) =>
    lba <= badLba && badLba < lba + blocks ? failure({ key: 3, asc: 0x11, lba }) : undefined;
  t.deepEqual(scanOf(bench, [FIRST, FIRST + 50_000]).badBlocks, blocksOf(badLba, 8));
});

test('a scan does not give way to its own failed reads, where the kernel counts them', (t) => {
  const bench = shared(drive({ unreadable: [{ lba: FIRST + 8000, blocks: 80, failure: 'noSense' }] }));
  const activity = {
    hasOthers: (ownBytes) => 512 * sum(bench.reads.splice(0).map(({ blocks }) => blocks)) > ownBytes,
  };
  t.like(scanOf(bench, [FIRST, FIRST + 50_000], { activity }), { complete: true, time: { yieldedMs: 0 } });
});

test('a sector that hangs gets two commands', (t) => {
  const bench = shared(drive({ unreadable: [{ lba: FIRST + 8000, blocks: 8, failure: 'hang' }] }));
  t.deepEqual(scanOf(bench, [FIRST, FIRST + 50_000]).badBlocks, blocksOf(FIRST + 8000, 8));
  t.is(failuresOf(bench).length, 2);
});

test('a link that fails is not taken for bad blocks', (t) => {
  const bench = shared(drive());
  bench.intercept = () => (bench.reads.length > 100 ? failure({ key: 0xb }) : undefined);
  t.like(
    t.throws(() => scanOf(bench, RANGE)),
    { code: 'device' },
  );
  t.like(bench.saved.at(-1), { complete: false, badBlocks: [] });
});

const scattered = (count, more) =>
  times(count, (index) => ({ lba: FIRST + 4000 * index, blocks: 8, ...more }));

for (const [faults, sign, mostFailures] of [
  // The probe for unwritten blocks meets this damage first, once.
  [{ unreadable: [{ lba: FIRST + 8000, blocks: 1e6 }] }, /8 reads in a row failed/, 1 + 8],
  [{ unreadable: scattered(290) }, /256 reads failed/, 256],
  [{ unreadable: scattered(30, { afterMs: 40_000 }) }, /spent 10 min/, 15],
  [{ unreadable: scattered(5, { failure: 'hang' }) }, /3 reads hung/, 3],
  [{ predictsFailure: 'when-asked' }, /predicts its own failure/, 0],
]) {
  test(`the scan stops to spare a drive: ${sign.source}`, (t) => {
    const bench = shared(drive(faults));
    const scan = scanOf(bench, RANGE);
    t.false(scan.complete);
    t.regex(scanVerdict(scan), sign);
    t.regex(scanVerdict(scan), /Copy the data off first/);
    t.is(failuresOf(bench).length, mostFailures);
  });
}

test('told to keep going, it finds everything on such a drive', (t) => {
  const bench = shared(drive({ unreadable: scattered(290) }));
  const scan = scanOf(bench, scanOf(bench, RANGE), { keepGoing: true });
  t.like(scan, { complete: true, failing: undefined });
  t.is(scan.badBlocks.length, 290 * 8);
});
