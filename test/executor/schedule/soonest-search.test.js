// Single choices on a drive simple enough to work them out by hand.
import test from 'ava';
import { Aging } from '#src/executor/schedule/aging';
import { MissOdds } from '#src/executor/schedule/miss-odds';
import { times } from '#src/numbers';
import { simpleQueue } from '../../helpers/schedule.js';

function choose(requests, { queue, add } = simpleQueue(), nowMs = 0) {
  for (const [name, shape] of Object.entries(requests)) add({ name, ...shape }, nowMs);
  return queue.bulk(nowMs);
}

const decoys = (count, shapeOf) =>
  Object.fromEntries(times(count, (index) => [`decoy ${index}`, shapeOf(index)]));

test('a farther request goes first if its block comes round sooner', (t) => {
  t.is(choose({ near: { cylinder: 510, passMs: 8 }, far: { cylinder: 700, passMs: 4 } }).name, 'far');
});

test('a block that passes during the seek counts a turn later', (t) => {
  t.is(choose({ gone: { cylinder: 700, passMs: 2 }, near: { cylinder: 510, passMs: 7 } }).name, 'near');
});

test('the second soonest goes first if a good move follows it', (t) => {
  const pair = { soonest: { cylinder: 400, passMs: 3 }, second: { cylinder: 600, passMs: 3.5 } };
  t.is(choose({ ...pair, follower: { cylinder: 380, passMs: 5.5 } }).name, 'soonest');
  t.is(choose({ ...pair, follower: { cylinder: 620, passMs: 5.5 } }).name, 'second');
});

test('of two like moves, the one towards the oldest request is taken', (t) => {
  const pair = { outwards: { cylinder: 400, passMs: 3 }, inwards: { cylinder: 600, passMs: 3 } };
  t.is(choose({ oldest: { cylinder: 999, passMs: 1 }, ...pair }).name, 'inwards');
  t.is(choose({ oldest: { cylinder: 0, passMs: 1 }, ...pair }).name, 'outwards');
});

test('a close call is taken only if the next best is much worse', (t) => {
  // Each has as good a follower, so only the risk tells them apart: one chance in eight, or 1.2 ms.
  const nameAt = (safeMs) =>
    choose({
      close: { cylinder: 600, passMs: 2.15 },
      afterClose: { cylinder: 610, passMs: 4.15 },
      safe: { cylinder: 490, passMs: safeMs },
      afterSafe: { cylinder: 480, passMs: safeMs + 2 },
    }).name;
  t.deepEqual([nameAt(3.1), nameAt(3.6)], ['safe', 'close']);
});

test('a write is given longer to settle than a read', (t) => {
  const other = { cylinder: 490, passMs: 7 };
  t.is(choose({ other, tight: { cylinder: 600, passMs: 2.35 } }).name, 'tight');
  t.is(choose({ other, tight: { cylinder: 600, passMs: 2.35, kind: 'write' } }).name, 'other');
});

test('the arm must leave at once for a close call, and may otherwise idle for most of the time to spare', (t) => {
  const other = { cylinder: 0, passMs: 4 };
  t.is(choose({ other, close: { cylinder: 600, passMs: 2.3 } }).leaveByMs, 0);
  const { leaveByMs } = choose({ other, easy: { cylinder: 600, passMs: 6 } });
  t.true(leaveByMs > 3 && leaveByMs < 3.7);
});

test('the move that follows is charged at 70%', (t) => {
  // What follows the second is 2 ms cheaper, which makes up for 1.4 ms.
  const nameAt = (laterMs) =>
    choose({
      first: { cylinder: 300, passMs: 4 },
      afterFirst: { cylinder: 290, passMs: 8 },
      second: { cylinder: 700, passMs: 4 + laterMs },
      afterSecond: { cylinder: 710, passMs: 6 + laterMs },
    }).name;
  t.deepEqual([nameAt(1.3), nameAt(1.5)], ['second', 'first']);
});

test('only the four cheapest are judged by what follows', (t) => {
  const nameAfter = (cheaper) =>
    choose({
      ...decoys(cheaper, (index) => ({ cylinder: 300 + index, passMs: 4 })),
      good: { cylinder: 700, passMs: 4.5 },
      follower: { cylinder: 710, passMs: 6.5 },
    }).name;
  t.is(nameAfter(3), 'good');
  t.regex(nameAfter(4), /decoy/);
});

test('the search ends after 64 requests, but the oldest is always considered', (t) => {
  const nearer = (count) => decoys(count, (index) => ({ cylinder: 501 + index, passMs: 9 }));
  const best = { cylinder: 600, passMs: 3 };
  t.is(choose({ ...nearer(63), best }).name, 'best');
  t.regex(choose({ ...nearer(64), best }).name, /decoy/);
  t.is(choose({ best, ...nearer(64) }).name, 'best');
});

test('the search ends where the seek alone costs too much', (t) => {
  const simple = simpleQueue();
  const { aging } = simple.queue.lanes.bulk.order;
  const weighed = new Set();
  aging.creditMs = ({ request }) => {
    weighed.add(request.name);
    return 0;
  };
  simple.view.arms[0].cylinder = 0;
  const near = decoys(5, (index) => ({ cylinder: 1 + index, passMs: 1.6 * (1 + index) }));
  choose({ ...near, far: { cylinder: 900, passMs: 0 } }, simple);
  t.deepEqual([...weighed], Object.keys(near));
});

test('for 5 s after an urgent request, a short command goes before a sooner long one', (t) => {
  const nameAt = (nowMs) => {
    const simple = simpleQueue();
    simple.add({ cylinder: 0, priority: 'urgent' });
    simple.finish(simple.queue.urgent(0), 0);
    const requests = {
      long: { cylinder: 900, passMs: 5.7 },
      afterLong: { cylinder: 910, passMs: 7.7 },
      short: { cylinder: 510, passMs: 7 },
      afterShort: { cylinder: 520, passMs: 9 },
    };
    return choose(requests, simple, nowMs).name;
  };
  t.deepEqual([nameAt(4990), nameAt(5010)], ['short', 'long']);
});

test('the average wait earns 4% of an average seek, and twice that wait four times as much', (t) => {
  const { view } = simpleQueue();
  const aging = new Aging(view);
  aging.prepare(32, undefined);
  const percentAfter = (moves) => {
    aging.moves = moves;
    return Math.round((100 * aging.creditMs({ readyAtMove: 0 })) / view.curve.overMs(1000 / 3));
  };
  t.deepEqual([32, 64].map(percentAfter), [4, 16]);
});

test('a move away from the oldest request costs up to 9% of an average seek', (t) => {
  const { view } = simpleQueue();
  const aging = new Aging(view);
  aging.prepare(80, { place: { cylinder: 0, actuator: 0 } });
  const percentTo = (cylinder) =>
    Math.round(
      (100 * aging.retreatMs(view.arms[0], { place: { cylinder, actuator: 0 } })) /
        view.curve.overMs(1000 / 3),
    );
  t.deepEqual([400, 533, 600, 999].map(percentTo), [0, 3, 9, 9]);
});

test('lateness is learnt for each length of seek', (t) => {
  const odds = new MissOdds(0);
  times(50, () => {
    odds.record(8, 0, 1);
    odds.record(2, 0, 0);
  });
  t.true(odds.lateMs(8) > odds.lateMs(2) + 0.3, `${odds.lateMs(8)}, ${odds.lateMs(2)}`);
});

test('misses with time to spare widen the scatter, and leave less time to idle', (t) => {
  const [fresh, surprised] = [new MissOdds(0), new MissOdds(0)];
  times(10, () => surprised.record(2, 2, 1));
  const idleMs = (odds) => odds.idleMs(2 / odds.scatterMs);
  t.true(idleMs(surprised) < idleMs(fresh) - 0.2, `${idleMs(surprised)}, ${idleMs(fresh)}`);
});
