// Writes that are left to a drive's sorting cache, and the flushes that follow them.
import test from 'ava';
import { mean, quantile } from 'simple-statistics';
import { Random } from '#src/random';
import { streamRequests } from '#src/workload/generators';
import { serve } from '../helpers/executor.js';
import { startExecutor } from '../helpers/schedule.js';

const SMALL = { blocks: 8, flushEvery: 256 };
const LARGE = { blocks: 2048, flushEvery: 16 };
const READS_PER_SECOND = 10;

/** A writer that waits for a flush after every few writes, beside urgent reads at random times. */
function writeAndFlush(
  settings,
  { blocks, flushEvery },
  { slots = 128, reads = true, forMs = 12_000, ...options } = {},
) {
  const bench = startExecutor(settings, {
    drive: 'sata',
    changes: { mechanics: { writeSlots: slots } },
    ...options,
  });
  const { clock, executor, completed, disk, submit, randomLba } = bench;
  const random = new Random(2);
  const buffer = new Uint8Array(512 * blocks);
  const gapMs = () => (-1000 / READS_PER_SECOND) * Math.log(1 - random.next());
  const readsMs = [];
  let nextReadMs = reads ? clock.now() + gapMs() : Number.POSITIVE_INFINITY;
  let [sent, outstanding, flushedWrites, flushedAtMs] = [0, undefined, 0, 0];
  while (clock.now() < forMs) {
    for (; nextReadMs <= clock.now(); nextReadMs += gapMs())
      submit('read', 'urgent', randomLba(), 8).arrivedMs = nextReadMs;
    outstanding ??=
      sent++ % (flushEvery + 1) === flushEvery
        ? submit('flush', 'bulk', 0, disk.info.blocks)
        : submit('write', 'bulk', randomLba(), blocks, buffer);
    const wakeMs = executor.step();
    for (const { kind, arrivedMs } of completed.splice(0)) {
      if (kind === 'read') readsMs.push(clock.now() - arrivedMs);
      else outstanding = undefined;
      if (kind === 'flush') [flushedWrites, flushedAtMs] = [flushedWrites + flushEvery, clock.now()];
    }
    if (outstanding) clock.waitUntil(Math.min(wakeMs, nextReadMs));
  }
  const flushesMs = bench.commands
    .filter(({ kind }) => kind === 'flush')
    .map((flush) => flush.endMs - flush.startMs);
  return { ...bench, rate: flushedWrites / flushedAtMs, readsMs, flushesMs };
}

test('a drive that sorts its cache takes scattered writes more than twice as fast', (t) => {
  const rate = (slots) => writeAndFlush({ mode: 'plain' }, SMALL, { slots, reads: false }).rate;
  t.true(rate(128) > 2 * rate(1));
});

for (const slots of [16, 128, 512]) {
  for (const [name, load] of Object.entries({ small: SMALL, large: LARGE })) {
    test(`${name} writes and flushes keep the speed of a cache of ${slots}, and reads pass them`, (t) => {
      const run = (mode, reads) => writeAndFlush({ mode }, load, { slots, reads });
      const aloneShare = run('auto', false).rate / run('plain', false).rate;
      t.true(aloneShare > 0.93, `${aloneShare}`);
      const [plain, auto] = [run('plain', true), run('auto', true)];
      t.true(auto.rate > 0.82 * plain.rate, `${auto.rate / plain.rate}`);
      t.true(
        mean(auto.readsMs) < 25 && mean(auto.readsMs) < 0.8 * mean(plain.readsMs),
        `${mean(auto.readsMs)}`,
      );
      t.true(quantile(auto.readsMs, 0.95) < 50, `${quantile(auto.readsMs, 0.95)}`);
    });
  }
}

test('beside urgent reads, only writes that last most of a turn are cut short, and only if the limit allows', (t) => {
  const commandsPerWrite = (blocks, settings = {}) => {
    const { commands } = writeAndFlush(settings, { blocks, flushEvery: 16 }, { forMs: 3000 });
    const written = commands.filter(({ kind }) => kind === 'write').map((write) => write.blocks);
    return blocks / mean(written);
  };
  t.true(commandsPerWrite(512) < 2.1);
  t.true(commandsPerWrite(2048) > 1.5 * commandsPerWrite(2048, { maxCostPercent: 4 }));
});

/** A sequential copy with several writes queued, beside urgent reads. */
function copy(settings, writeSlots, wakesLateMs) {
  const requests = (area, shape) => streamRequests(area, shape, 1);
  const load = { kind: 'write', count: 3000, depth: 8, urgentRate: READS_PER_SECOND, requests, wakesLateMs };
  return serve(settings, load, 'sata', { mechanics: { writeSlots } });
}

for (const [cache, slots] of Object.entries({
  'is written out before any read': 0,
  'lets reads pass': 128,
})) {
  test(`a copy keeps its speed and leaves reads quick, with a cache that ${cache}`, (t) => {
    const [plain, auto] = ['plain', 'auto'].map((mode) => copy({ mode }, slots));
    t.true(auto.throughputMBps > 0.9 * plain.throughputMBps);
    t.true(auto.urgent.responseMs.mean < 18, `${auto.urgent.responseMs.mean}`);
  });
}

test('a copy is sent further ahead on a host that wakes late', (t) => {
  const [prompt, late] = [0, 3].map((wakesLateMs) => copy({}, 0, wakesLateMs));
  t.true(late.throughputMBps > 0.93 * prompt.throughputMBps);
});

test('a flush is held back until the drive has nearly drained', (t) => {
  const flushMs = (without) => mean(writeAndFlush({ without }, SMALL).flushesMs.slice(2));
  t.true(flushMs([]) < 0.15 * flushMs(['deferred-flush']));
});

test('the pace of a drive that writes more slowly than its profile says is learnt', (t) => {
  const changes = { mechanics: { writeSlots: 128, trackSeekMs: 3, fullSeekMs: 22 } };
  const { flushesMs } = writeAndFlush({}, SMALL, { changes, forMs: 30_000 });
  t.true(mean(flushesMs.slice(-5)) < 0.4 * flushesMs[0], `${flushesMs}`);
});

test('writes that the host delays are not taken for a full cache', (t) => {
  const random = new Random(3);
  const intercept = (_command, { clock }) => {
    if (random.next() < 0.02) clock.waitUntil(clock.now() + 2);
  };
  const [plain, auto] = ['plain', 'auto'].map((mode) => writeAndFlush({ mode }, SMALL, { intercept }));
  t.true(auto.rate > 0.85 * plain.rate, `${auto.rate / plain.rate}`);
  t.true(mean(auto.readsMs) < 21, `${mean(auto.readsMs)}`);
});

test('a lone write on an idle drive is answered from the cache', (t) => {
  const { submit, run, clock, completed } = startExecutor({}, { drive: 'sata' });
  const write = submit('write', 'bulk', 1_000_000, 8);
  run();
  t.deepEqual(completed, [write]);
  t.true(clock.now() - write.arrivedMs < 0.5);
});

test("a commit's flush goes at once", (t) => {
  const { submit, run, commands } = startExecutor({}, { drive: 'sata' });
  submit('write', 'bulk', 1_000_000, 8).durable = true;
  run();
  t.like(commands, [{ kind: 'write' }, { kind: 'flush', startMs: commands[0].endMs }]);
});

test('urgent reads that never let up do not starve a flush', (t) => {
  const { submit, runUntil, client, clock, randomLba, disk } = startExecutor({}, { drive: 'sata' });
  const writes = Array.from({ length: 50 }, () => submit('write', 'bulk', randomLba(), 8));
  runUntil(() => writes.every(({ isOver }) => isOver));
  const flush = submit('flush', 'bulk', 0, disk.info.blocks);
  runUntil(() => flush.isOver || clock.now() > 10_000, client({ depth: 4, priority: 'urgent' }));
  t.true(clock.now() - flush.arrivedMs < 1500, `${clock.now() - flush.arrivedMs}`);
});

test('read-ahead is stopped while a flush waits, so that the drive turns to its cache', (t) => {
  const { commands } = writeAndFlush({}, SMALL, { forMs: 4000 });
  const stops = commands.flatMap((command, index) =>
    command.kind === 'verify' ? [[commands[index - 1], command]] : [],
  );
  t.true(stops.length > 5);
  t.true(stops.every(([read, verify]) => read.kind === 'read' && verify.lba - read.lba < 5000));
});

test('aimed writes that a sorting cache delays are not blamed on the profile', (t) => {
  const changes = { mechanics: { writeSlots: 128 } };
  const run = serve({ mode: 'paper' }, { kind: 'write', count: 200 }, 'sata', changes);
  t.true(run.missedRotations > 50, `${run.missedRotations}`);
  t.deepEqual(run.notices, []);
});
