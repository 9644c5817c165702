import test from 'ava';
import { AutoPriority } from '#src/executor/schedule/auto-priority';
import { startExecutor } from '../../helpers/schedule.js';

const SOONEST = { order: 'soonest' };

function classify(requests) {
  const rule = new AutoPriority(512);
  return requests.map(([kind, lba, blocks]) => rule.priorityOf({ kind, lba, blocks }));
}

test('only a read of up to 64 KiB is urgent', (t) => {
  const requests = [
    ['read', 1e6, 128],
    ['read', 2e6, 136],
    ['write', 3e6, 8],
    ['flush', 0, 0],
  ];
  t.deepEqual(classify(requests), ['urgent', 'bulk', 'bulk', 'bulk']);
});

test('small reads become a stream after 64 KiB, with gaps and among scattered ones', (t) => {
  const scattered = (step) => Array.from({ length: 32 }, (_, n) => ['read', 1e7 + 1e4 * (32 * step + n), 8]);
  const requests = [0, 1, 2, 3].flatMap((step) => [['read', 1e6 + 72 * step, 64], ...scattered(step)]);
  const priorities = classify(requests);
  t.deepEqual(
    priorities.filter((_, index) => index % 33 === 0),
    ['urgent', 'urgent', 'bulk', 'bulk'],
  );
  t.true(priorities.every((priority, index) => index % 33 === 0 || priority === 'urgent'));
});

test('reading one block again and again is no stream', (t) => {
  t.deepEqual([...new Set(classify(Array(40).fill(['read', 1e6, 8])))], ['urgent']);
});

test('a deep queue of small reads is as fast without labels as in bulk', (t) => {
  const [auto, bulk] = ['auto', 'bulk'].map((priority) =>
    startExecutor(SOONEST).keepQueued({ count: 1000, depth: 32, priority }),
  );
  t.true(auto > 0.97 * bulk, `${auto} against ${bulk}`);
});

test('small reads that never let up leave a stream a fair part of its speed', (t) => {
  const stream = { depth: 4, blocks: 256, priority: 'auto', lbaOf: (index) => 256 * index };
  const alone = startExecutor(SOONEST).keepQueued({ count: 300, ...stream });
  const rig = startExecutor(SOONEST);
  const [scan, flood] = [rig.client(stream), rig.client({ depth: 8, priority: 'auto' })];
  const endMs = rig.clock.now() + 5000;
  rig.runUntil(() => rig.clock.now() > endMs, scan, flood);
  t.true(scan.done().length / 5 > alone / 5, `${scan.done().length / 5} a second, against ${alone}`);
  t.true(flood.done().length > 250);
});
