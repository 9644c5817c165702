import test from 'ava';
import { times } from '#src/numbers';
import { attach, specOf } from '../helpers/drives.js';

const PERIOD_MS = 8.3392;
const buffer = new Uint8Array(2 ** 20);

function driveWith(cacheHabits) {
  const { disk, clock } = attach(specOf('classic', { mechanics: { cacheHabits }, geometry: { defects: 0 } }));
  const timed = (action) => {
    const startMs = clock.now();
    action();
    return clock.now() - startMs;
  };
  return {
    readMs: (lba, blocks = 1) => timed(() => disk.read(lba, blocks, buffer, 0)),
    verifyMs: (lba) => timed(() => disk.verify(lba, 1)),
    rest: (turns) => clock.waitUntil(clock.now() + turns * PERIOD_MS),
  };
}

/** Whether `lba` is in the cache some turns after these reads. */
function holds(habits, reads, lba) {
  const drive = driveWith(habits);
  for (const read of reads) drive.readMs(...read);
  drive.rest(3.5);
  return drive.readMs(lba) < 0.2;
}

test('adaptive read-ahead goes a multiple of the run so far, up to a segment', (t) => {
  const habits = { aheadFactor: 4 };
  const run = (reads) => times(reads, (index) => [5000 + 10 * index, 10]);
  for (const [reads, end] of [
    [1, 5050],
    [3, 5150],
    [20, 5712],
  ]) {
    t.true(holds(habits, run(reads), end - 1));
    t.false(holds(habits, run(reads), end));
  }
});

test('some drives read ahead only after a sequential read', (t) => {
  const habits = { aheadOnlyWhenSequential: true };
  const [first, second] = times(2, (index) => [5000 + 10 * index, 10]);
  t.false(holds(habits, [first], 5010));
  t.true(holds(habits, [first, second], 5500));
});

test('reading on arrival keeps what passed on the way', (t) => {
  t.true(holds({ readsOnArrival: true }, [[5000]], 4990));
  t.false(holds({}, [[5000]], 4990));
});

test('reading on arrival takes one turn for a track, wherever the head comes down', (t) => {
  const slowestMs = (habits) =>
    Math.max(
      ...times(10, (step) => {
        const drive = driveWith(habits);
        drive.verifyMs(0);
        drive.rest(step / 10);
        return drive.readMs(0, 768);
      }),
    );
  t.true(slowestMs({ readsOnArrival: true }) < PERIOD_MS + 0.2);
  t.true(slowestMs({}) > 1.8 * PERIOD_MS);
});

test('some drives answer VERIFY from the cache', (t) => {
  const drive = driveWith({ verifiesFromCache: true });
  drive.verifyMs(5000);
  t.true(drive.verifyMs(5000) < 0.2);
});
