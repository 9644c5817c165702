import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { mean, quantile } from 'simple-statistics';
import { MODES } from '#src/executor/settings';
import { times } from '#src/numbers';
import { attach, builtInProfile, specOf } from '../../helpers/drives.js';
import { benchmark, serve } from '../../helpers/executor.js';
import { startExecutor } from '../../helpers/schedule.js';

const responsesMs = (requests) => requests.map(({ doneMs, arrivedMs }) => doneMs - arrivedMs);

function rate(settings, load, options) {
  return startExecutor(settings, options).keepQueued({ depth: 32, count: 1500, ...load });
}

/** The classic drive's profile, with the blocks from `lba` on left out of the map. */
function mappedUpTo(lba) {
  const profile = builtInProfile('classic');
  return { ...profile, layout: { ...profile.layout, unmapped: [[lba, profile.drive.blocks]] } };
}

for (const mode of MODES) {
  test(`${mode}: counting rotation serves far more random reads than sweeps do`, (t) => {
    t.true(rate({ mode, order: 'soonest' }) > 1.4 * rate({ mode, order: 'elevator' }));
  });
}

for (const [kind, blocks, gain] of [
  ['write', 8, 1.35],
  ['read', 256, 1.2],
  ['write', 256, 1.2],
]) {
  test(`so it does for ${kind}s of ${blocks} blocks, with the write cache off`, (t) => {
    const uncached = (order) =>
      rate({ order }, { kind, blocks, count: 600 }, { changes: { writeCache: false } });
    t.true(uncached('soonest') > gain * uncached('elevator'));
  });
}

test('a deeper queue serves more, and age keeps the slowest near the mean', (t) => {
  const { keepQueued, completed } = startExecutor({ order: 'soonest' }, { drive: 'sata' });
  t.true(keepQueued({ depth: 256, count: 5000 }) > 1.4 * rate({ order: 'soonest' }, {}, { drive: 'sata' }));
  t.true(quantile(responsesMs(completed), 0.99) < 3.5 * mean(responsesMs(completed)));
});

for (const [fault, mechanics] of [
  ['slower than its profile says', { trackSeekMs: 1.4, fullSeekMs: 16.6 }],
  ['five times as scattered', { seekScatterMs: 0.15 }],
]) {
  test(`it learns to avoid close calls on a drive whose seeks are ${fault}`, (t) => {
    const { keepQueued, commands, spec } = startExecutor(
      { mode: 'plain', order: 'soonest' },
      { changes: { mechanics } },
    );
    keepQueued({ depth: 64, count: 3000 });
    const lostTurns = commands
      .slice(-1000)
      .filter(({ startMs, endMs }) => endMs - startMs > 1.1 * spec.medium.periodMs);
    t.true(lostTurns.length < 45, `${lostTurns.length} of 1,000 lost a turn`);
  });
}

test('an urgent read beside a deep queue waits for one short command', (t) => {
  const { client, runUntil, submit, clock, randomLba } = startExecutor({ order: 'soonest' });
  const bulk = client({ depth: 32 });
  const urgent = times(100, (index) => {
    const arrivedMs = 101 * (index + 1);
    runUntil(() => clock.now() >= arrivedMs, bulk);
    const request = Object.assign(submit('read', 'urgent', randomLba(), 8), { arrivedMs });
    runUntil(() => request.doneMs !== undefined, bulk);
    return request;
  });
  t.true(mean(urgent.map(({ startedMs, arrivedMs }) => startedMs - arrivedMs)) < 3);
});

test('while urgent requests are about, bulk commands are chosen as much shorter as the limit on cost allows', (t) => {
  const [free, usual, generous] = [0, 5, 10].map((maxCostPercent) =>
    serve(
      { order: 'soonest', maxCostPercent },
      { sizeBytes: 4096, depth: 32, count: 6000, urgentRate: 1 },
      'sata',
    ),
  );
  const waitsMs = [free, usual, generous].map((run) => run.expectedWaitMs);
  t.true(waitsMs[1] < 0.9 * waitsMs[0] && waitsMs[2] < waitsMs[1], waitsMs.join(', '));
  t.true(usual.throughputMBps > 0.95 * free.throughputMBps);
  t.true(generous.throughputMBps > 0.9 * free.throughputMBps);
});

test('several urgent requests are ordered too, and none is passed for long', (t) => {
  const serveUrgent = (order) => {
    const { keepQueued, completed } = startExecutor({ order });
    return { perSecond: keepQueued({ depth: 8, count: 500, priority: 'urgent' }), completed };
  };
  const [fifo, soonest] = [serveUrgent('fifo'), serveUrgent('soonest')];
  t.true(soonest.perSecond > 1.15 * fifo.perSecond);
  t.true(Math.max(...responsesMs(soonest.completed)) < Math.max(...responsesMs(fifo.completed)) + 25);
});

const STREAMS = {
  'large reads': { blocks: 256, lbaOf: (index) => 5e6 + 256 * index },
  // Enough of them that what the drive's cache takes in at first hardly counts.
  'small writes': { kind: 'write', count: 10_000, lbaOf: (index) => 5e6 + 8 * index },
  'reads with gaps': { lbaOf: (index) => 5e6 + 16 * index },
};

for (const [name, load] of Object.entries(STREAMS)) {
  const alone = (order, shape) => rate({ order }, { depth: 16, count: 1000, ...shape });

  test(`a stream of ${name} shares the time with random reads`, (t) => {
    const { client, runUntil, clock } = startExecutor({ order: 'soonest' });
    const clients = [client({ depth: 16, ...load }), client({ depth: 16 })];
    runUntil(() => clock.now() > 9000, ...clients);
    const streamShare = clients[0].done().length / (9 * alone('soonest', load));
    const randomShare = clients[1].done().length / (9 * alone('soonest', {}));
    t.true(streamShare > 0.25 && randomShare > 0.4, `${streamShare}, ${randomShare}`);
    t.true(streamShare + randomShare > 0.85, `${streamShare}, ${randomShare}`);
  });

  test(`a stream of ${name} alone is as fast as in order of submission`, (t) => {
    t.true(alone('soonest', load) > 0.97 * alone('fifo', load));
  });
}

test('with one request at a time, the wait is as short as in order of submission', (t) => {
  const waitMs = (order) =>
    benchmark(attach(specOf('sata')), builtInProfile('sata'), { order }).expectedWaitMs;
  t.true(waitMs('soonest') < 1.01 * waitMs('fifo'));
});

test('a request that arrives before the arm has left can still go first', (t) => {
  const { submit, run, executor, clock, completed } = startExecutor({ order: 'soonest' }, { drive: 'sata' });
  let overtaken = 0;
  for (let round = 1; round <= 20; round++) {
    const far = submit('read', 'bulk', 5e9 + 8000 * round, 8);
    const isIdling = executor.step() > clock.now();
    submit('read', 'bulk', 8000 * round, 8);
    run();
    if (isIdling && completed.at(-1) === far) overtaken++;
    submit('read', 'bulk', 1e6 * round, 8);
    run();
  }
  t.true(overtaken > 5);
});

for (const [where, profile] of [
  ['outside the map', mappedUpTo(1000)],
  ['on a drive without a map', { ...builtInProfile('classic'), layout: undefined }],
]) {
  test(`requests ${where} go in sweeps`, (t) => {
    const { submit, run, completed } = startExecutor({ order: 'soonest' }, { profile });
    for (const millions of [20, 5, 30, 10, 25, 7]) submit('read', 'bulk', millions * 1e6, 8);
    run();
    t.deepEqual(
      completed.map(({ lba }) => lba / 1e6),
      [5, 7, 10, 20, 25, 30],
    );
  });
}

test('mapped and unmapped requests wait about as long as each other', (t) => {
  const { keepQueued, completed } = startExecutor({ order: 'soonest' }, { profile: mappedUpTo(28e6) });
  keepQueued({ depth: 32, count: 1500 });
  const mappedMs = mean(responsesMs(completed.filter(({ lba }) => lba < 28e6)));
  const unmappedMs = mean(responsesMs(completed.filter(({ lba }) => lba >= 28e6)));
  t.true(unmappedMs < 2 * mappedMs && mappedMs < 2 * unmappedMs, `${mappedMs}, ${unmappedMs}`);
});

test('no request is passed by one that was submitted more than the greatest age later', (t) => {
  const shape = fc.record({
    depth: fc.integer({ min: 1, max: 24 }),
    kind: fc.constantFrom('read', 'write'),
    blocks: fc.constantFrom(8, 8, 64, 600),
    pattern: fc.constantFrom('random', 'crowded', 'ascending', 'descending'),
  });
  const profiles = [builtInProfile('classic'), mappedUpTo(15e6), { ...mappedUpTo(0), layout: undefined }];
  const property = fc.property(
    fc.constantFrom(0, 10, 40, 150),
    fc.nat(profiles.length - 1),
    fc.array(shape, { minLength: 1, maxLength: 4 }),
    (maxAgeMs, profile, shapes) => {
      const { client, runUntil, completed, randomLba } = startExecutor(
        { order: 'soonest', maxAgeMs },
        { profile: profiles[profile] },
      );
      const clients = shapes.map(({ pattern, ...load }, number) => {
        const home = (number + 1) * 6e6;
        const lbaOf = {
          random: randomLba,
          crowded: () => home + (randomLba() % 4000),
          ascending: (index) => home + load.blocks * index,
          descending: (index) => home - load.blocks * index,
        }[pattern];
        return client({ ...load, lbaOf });
      });
      runUntil(() => completed.length >= 200, ...clients);
      const submitted = clients.flatMap(({ requests }) => requests);
      for (const { arrivedMs, doneMs } of completed) {
        const passed = submitted.find(
          (other) => other.arrivedMs + maxAgeMs < arrivedMs && !(other.doneMs <= doneMs),
        );
        assert.equal(passed, undefined);
      }
    },
  );
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 80 }));
});

test('a bound that the queue cannot keep costs throughput gradually', (t) => {
  const [tight, loose] = [100, 5000].map((maxAgeMs) => rate({ order: 'soonest', maxAgeMs }));
  t.true(tight > 0.6 * loose && tight < loose);
});
