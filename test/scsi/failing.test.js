// Drives and paths that hang, wait, lose sectors or recover.
import test from 'ava';
import fc from 'fast-check';
import { incidentsBetween, incidentWarning, sumOfIncidents } from '#src/disk/incidents';
import { attach, failure, specOf } from '../helpers/drives.js';
import { block, failNext, faulty, numberIn, recordCommands } from '../helpers/faults.js';

const BAD_LBA = 5000;
const bytes = new Uint8Array(256 * 512);
const read = ({ disk }, lba, blocks = 1, fua = false) => disk.read(lba, blocks, bytes, 0, fua);

/** A drive with one unreadable block, which counts the commands that cover it. */
function damaged(range, options = {}, name = 'classic') {
  const unreadable = [{ lba: BAD_LBA, blocks: 1, ...range }];
  const bench = attach(specOf(name, { faults: { unreadable } }), options);
  const [{ lba: badLba }] = unreadable;
  bench.tries = 0;
  bench.intercept = ({ lba, blocks }) => {
    if (lba <= badLba && badLba < lba + blocks) bench.tries++;
  };
  return bench;
}

test('a time-out is told by its duration, whatever it is reported as', (t) => {
  for (const [range, timeoutMs] of [
    [{ failure: 'hang' }, 60_000],
    [{ failure: 'hang' }, 500],
    [{ failure: 'hostError', afterMs: 30_000 }, 60_000],
    [{ failure: 'noSense', afterMs: 60_000 }, 60_000],
  ]) {
    const bench = damaged(range, { timeoutMs });
    t.throws(() => read(bench, BAD_LBA - 10, 128), { code: 'timeout', message: /timed out/ });
    t.is(bench.tries, 1);
  }
});

test('a block that hangs gets two commands, however it is asked for, and its neighbours still read', (t) => {
  const access = fc.record({
    way: fc.constantFrom('read', 'fua', 'verify'),
    before: fc.nat(99),
    after: fc.nat(99),
  });
  fc.assert(
    fc.property(fc.array(access, { minLength: 2, maxLength: 8 }), (accesses) => {
      const bench = damaged({ failure: 'hang' });
      for (const { way, before, after } of accesses) {
        const range = [BAD_LBA - before, before + 1 + after];
        const send = () =>
          way === 'verify' ? bench.disk.verify(...range) : read(bench, ...range, way === 'fua');
        t.throws(send, { code: 'timeout' });
        read(bench, BAD_LBA + 100);
      }
      t.is(bench.tries, 2);
    }),
    { seed: 1, numRuns: 20 },
  );
});

test('a block that has hung twice may be written, and is then read again', (t) => {
  const bench = damaged({ failure: 'hang' }, { writable: true });
  for (let tries = 0; tries < 2; tries++) t.throws(() => read(bench, BAD_LBA));
  bench.spec.faults.unreadable.length = 0;
  t.throws(() => read(bench, BAD_LBA), { message: /spares the drive a third/ });
  bench.disk.write(BAD_LBA, 1, block(), 0);
  t.notThrows(() => read(bench, BAD_LBA));
});

test('a read that the drive has already tried for seconds is not simply repeated', (t) => {
  const triesAfter = (afterMs) => {
    const bench = damaged({ failure: 'noSense', afterMs });
    t.is(t.throws(() => read(bench, BAD_LBA - 10, 20), { code: 'medium' }).lba, BAD_LBA);
    return bench.tries;
  };
  t.deepEqual([triesAfter(0), triesAfter(7000)], [5, 3]);
});

test('an unobtrusive read that fails is one command', (t) => {
  for (const failure of [undefined, 'bareAbort', 'hostError', 'parity', 'hang']) {
    const bench = damaged({ failure }, { unobtrusive: true });
    const sent = recordCommands(bench);
    t.throws(() => read(bench, BAD_LBA - 10, 200));
    t.is(sent.length, 1);
  }
});

test('a sector that is not found inside the drive is a bad block', (t) => {
  const bench = damaged({ failure: 'outOfRange' }, {}, 'sata');
  const notFound = { code: 'medium', message: /cannot find the sector/ };
  t.is(t.throws(() => read(bench, BAD_LBA, 8), notFound).lba, BAD_LBA);
  t.throws(() => read(bench, BAD_LBA - 8, 64), { code: 'medium', message: /among blocks 4992 to 5055/ });
  t.throws(() => bench.disk.verify(BAD_LBA, 8), notFound);
  t.notThrows(() => bench.disk.verify(0, 8));
});

test('a bad block past 2^32 is named in full, and junk in its place names none', (t) => {
  const bench = attach(specOf('sata'));
  const namedAs = (lba) => {
    failNext(bench, 1, { key: 3, asc: 0x11, lba });
    return t.throws(() => read(bench, 2 ** 32 + 96, 16), { code: 'medium' }).lba;
  };
  t.deepEqual([namedAs(104), namedAs(7)], [2 ** 32 + 104, undefined]);
});

for (const [name, notice, advice] of [
  ['pathInTransition', /Waiting for the path/, /another path/],
  ['awaitingPower', /Waiting for the enclosure to grant the drive power/, /enclosure's power/],
]) {
  test(`the state ${name} is told of and waited out, but not for ever`, (t) => {
    const bench = faulty({ state: { name, fromMs: 1000, untilMs: 31_000 } });
    bench.disk.write(9, 1, block(), 0);
    bench.clock.waitUntil(1000);
    bench.disk.flush();
    read(bench, 7);
    t.is(numberIn(bytes, 0), 7);
    t.is(bench.notices.length, 1);
    t.regex(bench.notices[0], notice);
    t.throws(() => read(faulty({ state: { name } }), 7), { code: 'device', message: advice });
  });
}

test('a parity error on the bus is retried', (t) => {
  const bench = faulty();
  failNext(bench, 2, { hostStatus: 6 });
  t.notThrows(() => read(bench, 7));
});

test('a drive that is being removed is said to be gone', (t) => {
  const bench = faulty();
  const goneMs = bench.clock.now() + 50;
  bench.intercept = () => failure(bench.clock.now() < goneMs ? { hostStatus: 7 } : { errno: 'ENODEV' });
  t.throws(() => read(bench, 7), { code: 'gone' });
});

test('a path on standby points to the other path', (t) =>
  t.throws(() => read(faulty({ state: { name: 'standbyPath' } }), 7), {
    code: 'device',
    message: /on standby.*another path/,
  }));

test('a locked drive is said to be locked, and not to lack the command', (t) => {
  const locked = { code: 'device', message: /is locked.*sedutil/ };
  t.throws(() => faulty({ state: { name: 'locked' } }).disk.verify(7, 1), locked);
  for (const key of [5, 7]) {
    for (const [asc, ascq] of [
      [0x74, 0x79],
      [0x74, 0x71],
      [0x20, 0x02],
    ]) {
      const bench = faulty();
      failNext(bench, 2, { key, asc, ascq });
      t.throws(() => read(bench, 7), locked);
      t.throws(() => bench.disk.flush(), locked);
    }
  }
});

test('resets and recovered errors are counted and put in words', (t) => {
  const [resetting, recovering] = [faulty({ resetEvery: 10 }), faulty({ recoveredEvery: 50 })];
  const before = resetting.disk.incidents;
  for (let lba = 0; lba < 90; lba++) for (const bench of [resetting, recovering]) read(bench, lba);
  const total = sumOfIncidents([
    incidentsBetween(before, resetting.disk.incidents),
    recovering.disk.incidents,
  ]);
  t.deepEqual(total, { resets: 10, recoveredErrors: 1 });
  t.regex(incidentWarning(total), /10 resets and 1 recovered error\. .*cable.*SMART/);
  t.is(incidentWarning(before), undefined);
});

test('one reset counts once, and neither an old power-on nor a warning counts', (t) => {
  const replies = [failure({ key: 6, asc: 0x29, ascq: 1 })];
  const bench = attach(specOf('classic'), { intercept: () => replies.shift() });
  replies.push(failure({ hostStatus: 8 }), failure({ key: 6, asc: 0x29, ascq: 2 }));
  read(bench, 7);
  replies.push(failure({ key: 1, asc: 0x0b, ascq: 1 }));
  read(bench, 7);
  t.deepEqual(bench.disk.incidents, { resets: 1, recoveredErrors: 0 });
});

test('a slow spot is slow each time that it is read from the medium, and not from the cache', (t) => {
  const bench = faulty({ slowSpots: [{ lba: BAD_LBA, blocks: 4, extraMs: 100 }] });
  const isSlow = (lba) => {
    const startMs = bench.clock.now();
    read(bench, lba, 8);
    return bench.clock.now() - startMs > 100;
  };
  t.deepEqual([isSlow(BAD_LBA), isSlow(BAD_LBA)], [true, false]);
  for (let other = 1; other < 9; other++) t.false(isSlow(other * 1e6));
  t.true(isSlow(BAD_LBA));
});
