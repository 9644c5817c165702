import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { mean, quantile } from 'simple-statistics';
import { MODES } from '#src/executor/settings';
import { times } from '#src/numbers';
import { builtInProfile } from '../../helpers/drives.js';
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
  test(`so it does for ${kind}s of ${blocks} blocks`, (t) => {
    const load = { kind, blocks, count: 600 };
    t.true(rate({ order: 'soonest' }, load) > gain * rate({ order: 'elevator' }, load));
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
    runUntil(() => clock.now() >= arrivedMs, bulk.refill);
    const request = Object.assign(submit('read', 'urgent', randomLba(), 8), { arrivedMs });
    runUntil(() => request.doneMs !== undefined, bulk.refill);
    return request;
  });
  t.true(mean(urgent.map(({ startedMs, arrivedMs }) => startedMs - arrivedMs)) < 3);
});

test('several urgent requests are ordered too, and none is passed for long', (t) => {
  const serve = (order) => {
    const { keepQueued, completed } = startExecutor({ order });
    return { perSecond: keepQueued({ depth: 8, count: 500, priority: 'urgent' }), completed };
  };
  const [fifo, soonest] = [serve('fifo'), serve('soonest')];
  t.true(soonest.perSecond > 1.15 * fifo.perSecond);
  t.true(Math.max(...responsesMs(soonest.completed)) < Math.max(...responsesMs(fifo.completed)) + 25);
});

test('a sequential stream runs on in order, and shares the time with random reads', (t) => {
  const { client, runUntil, clock } = startExecutor({ order: 'soonest' });
  const stream = client({ depth: 16, blocks: 256, lbaOf: (index) => 5e6 + 256 * index });
  const random = client({ depth: 16 });
  runUntil(
    () => clock.now() > 5000,
    () => {
      stream.refill();
      random.refill();
    },
  );
  const alone = (load) => 5 * rate({ order: 'soonest' }, { depth: 16, count: 500, ...load });
  const streamShare = stream.done().length / alone({ blocks: 256, lbaOf: (index) => 5e6 + 256 * index });
  const randomShare = random.done().length / alone({});
  t.true(
    streamShare > 0.25 && randomShare > 0.4 && streamShare + randomShare > 0.9,
    `${streamShare}, ${randomShare}`,
  );
  t.true(stream.done().every(({ doneMs }, index, all) => index === 0 || doneMs >= all[index - 1].doneMs));
});

test('a stream alone is as fast as in order of submission', (t) => {
  const load = { depth: 8, blocks: 1024, count: 200, lbaOf: (index) => 1024 * index };
  t.true(rate({ order: 'soonest' }, load) > 0.99 * rate({ order: 'fifo' }, load));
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
      const refill = () => {
        for (const each of clients) each.refill();
      };
      runUntil(() => completed.length >= 200, refill);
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
