import { IoRequest } from '#src/executor/request';
import { RequestQueue } from '#src/executor/schedule/request-queue';
import { Place } from '#src/profile/layout';
import { SeekCurve } from '#src/profile/seek-curve';
import { Random } from '#src/random';
import { attach, builtInProfile, specOf } from './drives.js';
import { harness } from './executor.js';

/** An executor on a simulated drive, with loops that keep its queue filled. */
export function startExecutor(settings, { drive = 'classic', changes, profile, intercept } = {}) {
  const bench = attach(specOf(drive, changes), { writable: true, intercept });
  const rig = harness(bench, profile ?? builtInProfile(drive), settings);
  const { clock, disk } = bench;
  const random = new Random(1);
  const buffer = new Uint8Array(2 ** 20);
  const randomLba = () => 8 * random.integer(0, Math.floor((disk.info.blocks - 4096) / 8));

  /** The clients refill the queue before every step. Each request is given the time at which it completed. */
  function runUntil(isDone, ...clients) {
    for (let stamped = rig.completed.length; !isDone(); ) {
      for (const { refill } of clients) refill();
      const wakeMs = rig.executor.step();
      for (; stamped < rig.completed.length; stamped++) rig.completed[stamped].doneMs = clock.now();
      if (!isDone()) clock.waitUntil(wakeMs);
    }
  }

  /** Keeps so many requests outstanding. */
  function client({ depth, kind = 'read', priority = 'bulk', blocks = 8, lbaOf = randomLba }) {
    const requests = [];
    let outstanding = [];
    function refill() {
      outstanding = outstanding.filter(({ doneMs }) => doneMs === undefined);
      while (outstanding.length < depth) {
        requests.push(rig.submit(kind, priority, lbaOf(requests.length), blocks, buffer));
        outstanding.push(requests.at(-1));
      }
    }
    return { refill, requests, done: () => requests.filter(({ doneMs }) => doneMs !== undefined) };
  }

  /** Runs one client until `count` requests are done, and returns how many that makes a second. */
  function keepQueued({ count, ...shape }) {
    const [startMs, doneBefore] = [clock.now(), rig.completed.length];
    runUntil(() => rig.completed.length >= doneBefore + count, client(shape));
    return (1000 * count) / (clock.now() - startMs);
  }

  return { ...bench, ...rig, randomLba, runUntil, client, keepQueued };
}

const PERIOD_MS = 10;
const TRACK_BLOCKS = 1000;
const CYLINDERS = 1000;

/**
 * A queue with no disk, for a drive simple enough to work out by hand. The arm stays on cylinder 500, at angle 0
 * every 10 ms, and a seek takes 1 ms and another for every 100 cylinders. The map ends at cylinder 1,000.
 */
export function simpleQueue(settings = { order: 'soonest' }, { maxTransferBytes = 2 ** 20 } = {}) {
  const view = {
    curve: new SeekCurve({
      curve: [
        [0, 1],
        [CYLINDERS, 11],
      ],
      overheadMs: 0.1,
      headSwitchMs: null,
    }),
    strokeCylinders: CYLINDERS,
    arms: [Object.assign(new Place(), { cylinder: 500 })],
    periodMs: PERIOD_MS,
    readAheadBlocks: 0,
    armFreeMs: (nowMs) => nowMs,
    turnsAt: (timeMs) => timeMs / PERIOD_MS,
    findMapped(lba, place) {
      place.cylinder = Math.floor(lba / TRACK_BLOCKS);
      place.angle = (lba % TRACK_BLOCKS) / TRACK_BLOCKS;
      place.sectorsPerTrack = TRACK_BLOCKS;
      return place.cylinder < CYLINDERS;
    },
  };
  const queue = new RequestQueue(settings, { blockBytes: 512, maxTransferBytes }, view);

  function add({ name, cylinder, passMs = 0, blocks = 1, kind = 'read', priority = 'bulk' }, nowMs = 0) {
    const lba = Math.round(TRACK_BLOCKS * (cylinder + passMs / PERIOD_MS));
    const request = new IoRequest(kind, priority, lba, blocks, new Uint8Array(512 * blocks));
    queue.add(Object.assign(request, { name }), nowMs);
    return request;
  }

  /** Completes a request that the queue handed out, and returns its name. */
  function finish(request, nowMs = 0) {
    Object.assign(request, { startedMs: nowMs, doneBlocks: request.blocks, isOver: true });
    queue.settle(request, nowMs, () => undefined);
    return request.name;
  }

  return { queue, view, add, finish };
}
