// The count of what preemption costs, and what is done about it, on the simulator.
import test from 'ava';
import { sum } from 'simple-statistics';
import { randomRequests, streamRequests } from '#src/workload/generators';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';
import { harness, serve } from '../helpers/executor.js';

const KIB = 1024;
const ADAPTIVE = { mechanics: { cacheHabits: { aheadFactor: 2 } } };
const SEQUENTIAL = { mechanics: { cacheHabits: { aheadOnlyWhenSequential: true } } };

const withCache = (readCache, name = 'classic') => ({ ...builtInProfile(name), readCache });
const withoutMap = () => ({ ...withCache(undefined), layout: undefined });

/** Mode auto on the classic drive, with a profile that has no cache figures, beside mode plain. */
function compared(changes, settings = {}, load = {}, profile = withCache(undefined), name = 'classic') {
  const [plain, auto] = [{ mode: 'plain' }, settings].map((each) =>
    serve(each, load, name, changes, profile),
  );
  return { ...auto, plain, lostPercent: 100 * (1 - auto.throughputMBps / plain.throughputMBps) };
}

test('with the cache measured, adaptive read-ahead costs nothing', (t) => {
  const points = [
    [0.5 * KIB, KIB],
    [128 * KIB, 256 * KIB],
  ];
  const run = compared(
    ADAPTIVE,
    {},
    {},
    withCache({ aheadOfRandomRead: points, aheadOfSequentialRun: points }),
  );
  t.deepEqual(run.notices, []);
  t.true(run.lostPercent < 1.5 && run.expectedWaitMs < 1.8, `${run.lostPercent}, ${run.expectedWaitMs}`);
});

test('without cache figures, the short first read alone is backed off, and that is said once', (t) => {
  const run = compared(ADAPTIVE, {}, { count: 1500 });
  t.deepEqual(run.backedOff, ['short-first-read']);
  t.is(run.notices.length, 1);
  t.regex(
    run.notices[0],
    /costing 2\d% of the drive's time on bulk work, against a limit of 5%. vio leaves out short-first-read/,
  );
  t.true(run.lostPercent < 2 && run.expectedWaitMs < 1.8, `${run.lostPercent}, ${run.expectedWaitMs}`);
});

test('where chunking is too dear, reads go whole, and the higher limit that is named buys it', (t) => {
  const run = compared(SEQUENTIAL, {}, { count: 600 });
  t.deepEqual(run.backedOff, ['short-first-read', 'pacing', 'chunking']);
  t.true(run.lostPercent < 5 && run.expectedWaitMs < run.plain.expectedWaitMs, `${run.lostPercent}`);
  const maxCostPercent = Number(/--max-cost (\d+) would allow chunking/.exec(run.notices.at(-1))[1]);
  const allowed = compared(SEQUENTIAL, { maxCostPercent });
  t.deepEqual(allowed.notices, []);
  t.true(allowed.expectedWaitMs < run.expectedWaitMs / 2 && allowed.lostPercent < maxCostPercent);
});

test('lost turns are found without a map', (t) => {
  const run = compared(SEQUENTIAL, {}, { count: 600 }, withoutMap());
  t.true(run.backedOff.includes('chunking') && run.lostPercent < 5, `${run.lostPercent}`);
});

/** When each trial of the short first read began, to the nearest 10 s. `onTrial` gets their number. */
function trialsOfShortFirstRead(changes, count, onTrial = () => undefined) {
  const trialsSeconds = [];
  let lastMs = Number.NEGATIVE_INFINITY;
  const onCommand = ({ blocks, startMs }) => {
    if (blocks !== 1) return;
    if (startMs > lastMs + 5000) onTrial(trialsSeconds.push(10 * Math.round(startMs / 10_000)));
    lastMs = startMs;
  };
  const { elapsedMs } = serve({}, { count, onCommand }, 'classic', changes, withCache(undefined));
  return { trialsSeconds, isInUseAtEnd: elapsedMs - lastMs < 100 };
}

test('a technique is tried again after 10 s of work, then after 20, and stays once it works', (t) => {
  const cacheHabits = { aheadFactor: 2 };
  const mendAtThird = (trials) => trials === 3 && delete cacheHabits.aheadFactor;
  t.deepEqual(trialsOfShortFirstRead({ mechanics: { cacheHabits } }, 1400, mendAtThird), {
    trialsSeconds: [0, 10, 30],
    isInUseAtEnd: true,
  });
});

test('a technique is not tried again while the one that it needs is backed off', (t) => {
  t.deepEqual(trialsOfShortFirstRead(SEQUENTIAL, 900).trialsSeconds, [0]);
});

test('seeks that keep missing cost splitting or the just-in-time seek', (t) => {
  const slow = { mechanics: { fullSeekMs: 15.45 } };
  const run = compared(slow, { without: ['adaptive-margin'] }, {}, withCache(undefined, 'sata'), 'sata');
  t.true(run.backedOff.includes('jit') && run.lostPercent < 5, `${run.lostPercent}`);
});

test('a bound on the wait comes first', (t) => {
  const run = compared(SEQUENTIAL, { maxWaitMs: 12 });
  t.deepEqual(run.backedOff, ['short-first-read', 'pacing']);
  t.true(run.maxWait.withinPercent > 99.5 && run.lostPercent > 15);
});

test('the other modes back nothing off', (t) => {
  const run = compared(SEQUENTIAL, { mode: 'paper' });
  t.deepEqual(run.notices, []);
  t.true(run.lostPercent > 15);
});

for (const [cause, changes, name] of [
  ['read-ahead that stops', ADAPTIVE, 'classic'],
  ['a busy host', { host: { busyShare: 1 } }, 'sata'],
  ['nothing', {}, 'sata'],
]) {
  test(`the count is near the throughput lost to ${cause}`, (t) => {
    const run = compared(
      changes,
      { maxCostPercent: 100, without: ['tail-first'] },
      {},
      withCache(undefined, name),
      name,
    );
    const { costPercent } = run;
    t.true(
      Math.abs(costPercent - run.lostPercent) < 1 + run.lostPercent / 4,
      `${costPercent}, ${run.lostPercent}`,
    );
  });
}

for (const [cause, changes, load] of [
  ['chores', { mechanics: { habits: { chores: { everyMs: 150, durationMs: 50 } } } }, {}],
  [
    'skews too short for a track switch',
    { mechanics: { trackSeekMs: 1.9, headSwitchMs: 1.9 } },
    { sizeBytes: 2 ** 21 },
  ],
  ['urgent requests', {}, { urgentRate: 20 }],
  ['streams that resume from the cache', {}, { requests: (area, shape) => streamRequests(area, shape, 3) }],
]) {
  test(`${cause} are no cost of preemption`, (t) => {
    const run = serve({}, { count: 300, ...load }, 'classic', changes);
    t.true(run.costPercent < 2, `${run.costPercent}`);
  });
}

test('neither the time of an urgent request nor the way back from it is counted', (t) => {
  const bench = attach(specOf('sata'));
  const settings = { without: ['urgent-slack'] };
  const { submit, run, executor, commands } = harness(bench, builtInProfile('sata'), settings);
  const startMs = bench.clock.now();
  submit('read', 'bulk', 1_000_000, 40_000);
  // These are so near that each interruption takes a turn or so, and looks like a stall.
  for (let index = 1; index <= 8; index++) {
    run(bench.clock.now() + 25);
    submit('read', 'urgent', 1_100_000 + 50_000 * index, 8);
  }
  run();
  const { lostMs, servedMs } = executor.state.ledger;
  const urgent = commands.filter(({ priority }) => priority === 'urgent');
  const urgentMs = sum(urgent.map((command) => command.endMs - command.startMs));
  t.true(lostMs < 1, `${lostMs}`);
  t.true(servedMs < bench.clock.now() - startMs - urgentMs + 0.01);
});

test('aimed writes that come late are counted', (t) => {
  const run = serve({ without: ['write-back'] }, { kind: 'write', count: 60, wakesLateMs: 1.5 });
  t.true(run.backedOff.includes('pacing'));
});

test('a short bad spell is paid from what earlier work left unspent', (t) => {
  const changes = { mechanics: { cacheHabits: {} } };
  const onCommand = ({ startMs }) => {
    changes.mechanics.cacheHabits.aheadFactor = startMs > 10_000 && startMs < 11_200 ? 2 : undefined;
  };
  const run = serve({}, { count: 500, onCommand }, 'classic', changes, withCache(undefined));
  t.deepEqual(run.backedOff, []);
  t.true(run.costPercent > 1.5);
});

for (const [pattern, lbaOf, backedOff] of [
  ['one block again and again', () => 5000, []],
  ['every other few blocks', (index) => 16 * index, []],
  ['three blocks by turns', (index) => 5_000_000 * (index % 3), ['jit']],
]) {
  test(`reads of ${pattern} are not kept waiting for sectors that the cache holds`, (t) => {
    const requests = function* (area, shape) {
      let index = 0;
      for (const arrival of randomRequests(area, shape)) yield { ...arrival, lba: lbaOf(index++) };
    };
    const run = compared(
      {},
      {},
      { sizeBytes: 4096, count: 20_000, requests },
      builtInProfile('sata'),
      'sata',
    );
    t.deepEqual(
      run.backedOff.filter((name) => name !== 'splitting'),
      backedOff,
    );
    t.true(run.lostPercent < 10, `${run.lostPercent}`);
  });
}

test('what prefetching spares pays for the turns that streams lose', (t) => {
  const load = { sizeBytes: 65_536, count: 3000, requests: (area, shape) => streamRequests(area, shape, 2) };
  t.deepEqual(serve({}, load, 'sata').backedOff, []);
});

for (const [kind, pauseMs] of [
  ['write', 0],
  ['write', 2],
  ['read', 2],
]) {
  test(`one sequential ${kind} at a time, ${pauseMs} ms apart, keeps the throughput`, (t) => {
    const [plainMs, autoMs] = ['plain', 'auto'].map((mode) => {
      const bench = attach(specOf(kind === 'read' ? 'classic' : 'sata'), { writable: true });
      const { submit, run } = harness(bench, builtInProfile(bench.spec.model), { mode });
      const buffer = new Uint8Array(64 * KIB);
      for (let index = 0; index < (pauseMs > 0 ? 2000 : 8000); index++) {
        submit(kind, 'bulk', 128 * index, 128, buffer);
        run();
        bench.clock.waitUntil(bench.clock.now() + pauseMs);
      }
      return bench.clock.now();
    });
    t.true(plainMs / autoMs > 0.92, `${plainMs / autoMs}`);
  });
}
