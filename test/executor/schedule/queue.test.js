// The rules of the queue over several choices, without a disk.
import test from 'ava';
import { times } from '#src/numbers';
import { simpleQueue } from '../../helpers/schedule.js';

const CYLINDERS = [700, 100, 900, 300];

function servedOrder({ queue, add, finish }, priority) {
  for (const cylinder of CYLINDERS) add({ name: cylinder, cylinder, priority });
  return CYLINDERS.map(() => finish(queue[priority](0)));
}

test('requests go in order of submission by default, and so do urgent ones in the elevator', (t) => {
  t.deepEqual(servedOrder(simpleQueue({}), 'bulk'), CYLINDERS);
  t.deepEqual(servedOrder(simpleQueue({ order: 'elevator' }), 'urgent'), CYLINDERS);
});

test('while nothing can be aimed at, soonest goes in sweeps', (t) => {
  const simple = simpleQueue();
  simple.view.armFreeMs = () => Number.NaN;
  t.deepEqual(servedOrder(simple, 'bulk'), [100, 300, 700, 900]);
});

for (const [priority, boundMs] of [
  ['bulk', 10_000],
  ['urgent', 25],
]) {
  test(`by default, ${priority} requests are passed only by those submitted within ${boundMs} ms`, (t) => {
    const first = (laterMs) => {
      const { queue, add } = simpleQueue();
      add({ name: 'old', cylinder: 600, passMs: 8, priority });
      add({ name: 'new', cylinder: 510, passMs: 3, priority }, laterMs);
      return queue[priority](20_000).name;
    };
    t.deepEqual([first(boundMs), first(boundMs + 1)], ['new', 'old']);
  });
}

test('later urgent requests take 25 ms of the time of a blocker at once, and then a tenth', (t) => {
  const { queue, add } = simpleQueue({});
  add({ cylinder: 0, kind: 'write' });
  add({ cylinder: 0, priority: 'urgent' });
  add({ cylinder: 9, priority: 'urgent' });
  const isUrgentsTurn = times(1100, (nowMs) => {
    const urgent = queue.urgent(nowMs);
    if (urgent) queue.settle(urgent, nowMs + 1, () => undefined);
    return urgent !== undefined;
  });
  // They go on earning their tenth while they spend the 25 ms.
  t.is(isUrgentsTurn.indexOf(false), Math.ceil(25 / 0.9));
  t.is(isUrgentsTurn.slice(100).filter(Boolean).length, 100);
});

test('merging stops at the largest transfer of the device, and at a request of another kind', (t) => {
  const { queue, add } = simpleQueue({}, { maxTransferBytes: 200 * 512 });
  for (const passMs of [1, 2, 3]) add({ cylinder: 0, passMs, blocks: 100 });
  add({ cylinder: 0, passMs: 0, blocks: 100, kind: 'write' });
  t.like(queue.bulk(0), { kind: 'read', lba: 100, blocks: 200 });
});

/** A stream of reads with one block between them, of which one is served every 10 ms. */
function streamBeside(others) {
  const { queue, view, add, finish } = simpleQueue();
  view.readAheadBlocks = 100;
  times(40, (index) => add({ name: 'stream', cylinder: 500, passMs: 2 + index / 50 }));
  times(others, (index) => add({ name: 'other', cylinder: 100 + index, passMs: 9 }));
  return times(25, (index) => finish(queue.bulk(10 * index), 10 * index));
}

test('a stream has a turn of 100 ms, and then rests as long if others are waiting', (t) => {
  const turns = (name, count) => times(count, () => name);
  t.deepEqual(streamBeside(20), [...turns('stream', 10), ...turns('other', 10), ...turns('stream', 5)]);
});

test('a stream with nobody waiting does not rest', (t) => {
  const { queue, view, add, finish } = simpleQueue();
  view.readAheadBlocks = 100;
  const addNext = (index) => add({ name: 'stream', cylinder: 500, passMs: 2 + index / 50 }, 10 * index);
  times(20, addNext);
  times(12, (index) => finish(queue.bulk(10 * index), 10 * index));
  add({ name: 'late', cylinder: 100 }, 120);
  t.is(queue.bulk(120).name, 'stream');
});

test('a read goes on with a stream within a sixteenth of a track, and within the read-ahead', (t) => {
  const goesOn = (gapBlocks, readAheadBlocks) => {
    const { queue, view, add, finish } = simpleQueue();
    view.readAheadBlocks = readAheadBlocks;
    add({ cylinder: 600, passMs: 8 });
    finish(queue.bulk(0));
    add({ name: 'sooner', cylinder: 510, passMs: 3 });
    add({ name: 'stream', cylinder: 600, passMs: 8 + (1 + gapBlocks) / 100 });
    return queue.bulk(0).name === 'stream';
  };
  t.deepEqual([goesOn(62, 500), goesOn(63, 500), goesOn(30, 30), goesOn(31, 30)], [true, false, true, false]);
});

test('requests outside the map gather for as many moves as there are mapped ones, and then get one sweep', (t) => {
  const { queue, add, finish } = simpleQueue();
  const serve = () => finish(queue.bulk(0));
  add({ cylinder: 1000 });
  serve();
  for (const cylinder of [3000, 2000]) add({ name: cylinder, cylinder });
  times(3, (index) => add({ name: 'mapped', cylinder: 100 + index }));
  const names = times(6, (index) => {
    add({ name: 'mapped', cylinder: 200 + index });
    return serve();
  });
  t.deepEqual(names, ['mapped', 'mapped', 'mapped', 'mapped', 2000, 3000]);
});
