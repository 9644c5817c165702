import test from 'ava';
import { startExecutor } from '../../helpers/schedule.js';

const LARGE_BLOCKS = 65_536;

/** An urgent request behind a 32 MiB bulk one, beside other urgent readers. */
function heldUp(order, bulkKind, urgentKind, readers) {
  const { submit, runUntil, client, clock, randomLba } = startExecutor({ order });
  for (let other = 0; other < 20; other++) submit('read', 'bulk', randomLba(), 2000);
  submit(bulkKind, 'bulk', 1_000_000, LARGE_BLOCKS);
  const urgent = submit(urgentKind, 'urgent', 1_000_008, 8);
  const others = client({ depth: readers, priority: 'urgent' });
  runUntil(() => urgent.doneMs !== undefined || clock.now() > 10_000, others);
  return { responseMs: urgent.doneMs - urgent.arrivedMs, others: others.done() };
}

for (const order of ['fifo', 'elevator', 'soonest']) {
  for (const [bulkKind, urgentKind] of [
    ['write', 'read'],
    ['write', 'flush'],
    ['read', 'write'],
  ]) {
    test(`${order}: a bulk ${bulkKind} inherits the place of the urgent ${urgentKind} that waits for it`, (t) => {
      const alone = heldUp(order, bulkKind, urgentKind, 0);
      t.true(alone.responseMs < 900);
      t.true(heldUp(order, bulkKind, urgentKind, 2).responseMs < 1.4 * alone.responseMs);
    });
  }
}

test('other urgent requests are not shut out meanwhile', (t) => {
  const { others } = heldUp('fifo', 'write', 'read', 2);
  t.true(others.length >= 6);
  t.true(others.every(({ doneMs, arrivedMs }) => doneMs - arrivedMs < 450));
});

test('an occasional urgent read passes the blocker at once', (t) => {
  const { submit, run, runUntil, clock } = startExecutor();
  submit('write', 'bulk', 1_000_000, LARGE_BLOCKS);
  submit('read', 'urgent', 1_000_000, 8);
  for (const lba of [9e6, 20e6, 4e6]) {
    run(clock.now() + 200);
    const other = submit('read', 'urgent', lba, 8);
    runUntil(() => other.doneMs !== undefined);
    t.true(other.doneMs - other.arrivedMs < 25);
  }
});

test('urgent requests that came earlier keep their place', (t) => {
  const { submit, run, completed, randomLba } = startExecutor();
  const write = submit('write', 'bulk', 1000, 2000);
  const earlier = Array.from({ length: 10 }, () => submit('read', 'urgent', randomLba(), 8));
  const held = submit('read', 'urgent', 1000, 8);
  run();
  t.deepEqual(completed, [...earlier, write, held]);
});

test('the place passes down a chain, and is given up when the urgent request is cancelled', (t) => {
  for (const isCancelled of [false, true]) {
    const { submit, run, executor, completed } = startExecutor();
    const other = submit('read', 'bulk', 9e6, 100);
    const read = submit('read', 'bulk', 1000, 100);
    const write = submit('write', 'bulk', 1050, 100);
    const urgent = submit('read', 'urgent', 1120, 8);
    if (isCancelled) executor.cancel(urgent);
    run();
    t.deepEqual(completed, isCancelled ? [other, read, write] : [read, write, urgent, other]);
  }
});
