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
