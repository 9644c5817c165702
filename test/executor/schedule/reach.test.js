// Single choices on a drive simple enough to work them out by hand.
import test from 'ava';
import { IoRequest } from '#src/executor/request';
import { RequestQueue } from '#src/executor/schedule/request-queue';
import { Place } from '#src/profile/layout';
import { SeekCurve } from '#src/profile/seek-curve';

const PERIOD_MS = 10;
const TRACK_BLOCKS = 1000;
const DRIVE = { blockBytes: 512, maxTransferBytes: 2 ** 20 };

/** The arm is on cylinder 500 at angle 0, and a seek takes 1 ms and another for every 100 cylinders. */
function choose(requests) {
  const view = {
    curve: new SeekCurve({
      curve: [
        [0, 1],
        [1000, 11],
      ],
      overheadMs: 0.1,
      headSwitchMs: null,
    }),
    strokeCylinders: 1000,
    arm: Object.assign(new Place(), { cylinder: 500 }),
    periodMs: PERIOD_MS,
    readAheadBlocks: 0,
    armFreeMs: (nowMs) => nowMs,
    turnsAt: (timeMs) => timeMs / PERIOD_MS,
    findMapped(lba, place) {
      place.cylinder = Math.floor(lba / TRACK_BLOCKS);
      place.angle = (lba % TRACK_BLOCKS) / TRACK_BLOCKS;
      place.sectorsPerTrack = TRACK_BLOCKS;
      return true;
    },
  };
  const queue = new RequestQueue({ order: 'soonest' }, DRIVE, view);
  for (const [name, { cylinder, passMs, kind = 'read' }] of Object.entries(requests)) {
    const lba = Math.round(TRACK_BLOCKS * (cylinder + passMs / PERIOD_MS));
    queue.add(Object.assign(new IoRequest(kind, 'bulk', lba, 1), { name }), 0);
  }
  return queue.bulk(0);
}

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
  const close = { cylinder: 600, passMs: 2.15 };
  t.is(choose({ close, safe: { cylinder: 490, passMs: 2.5 } }).name, 'safe');
  t.is(choose({ close, safe: { cylinder: 490, passMs: 8 } }).name, 'close');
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
