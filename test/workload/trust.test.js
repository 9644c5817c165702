// What makes a run's figures trustworthy: a cold start, intervals and warnings.
import test from 'ava';
import { run } from '#src/jobs/running';
import { times } from '#src/numbers';
import { Random } from '#src/random';
import { verdictOn } from '#src/report/verdict';
import { areaOf } from '#src/workload/arrival';
import { outrunsCache, startCold } from '#src/workload/cold-start';
import { doubtsAbout } from '#src/workload/doubts';
import { Driver } from '#src/workload/driver';
import { randomRequests } from '#src/workload/generators';
import { planModes } from '#src/workload/plans';
import { Durations } from '#src/workload/statistics';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';

const WORKLOAD = { kind: 'read', seed: 1, urgentSizeBytes: 4096 };
const CONTEXT = { notify() {}, progress() {}, checkInterrupt() {} };

function resultOf(name, modes, shape, { workload, profile = builtInProfile(name), ...more } = {}) {
  const runs = planModes(modes, { sizeBytes: 512_000, depth: 1, urgentPerSecond: 0, ...shape }, {});
  return run(
    { device: `sim:${name}`, profile, workload: { ...WORKLOAD, ...workload }, runs, ...more },
    CONTEXT,
  );
}

function runOn({ disk, clock, hooks }, profile, shape) {
  const requests = randomRequests(areaOf(profile), { kind: 'read', seed: 1, ...shape });
  return new Driver(disk, clock, profile, { mode: 'plain' }, hooks).run({
    requests,
    background: [].values(),
    depth: 1,
  });
}

for (const [name, count] of [
  ['sata', 10],
  ['classic', 3],
  ['usb', 3],
]) {
  test(`${name}: a mode does as well alone as after another`, (t) => {
    const shape = { count, sizeBytes: 102_400 };
    const [alone] = resultOf(name, ['auto'], shape).runs;
    const [plain, after, plainAgain] = resultOf(name, ['plain', 'auto', 'plain'], shape).runs;
    t.true(Math.abs(after.throughputMBps / alone.throughputMBps - 1) < 0.02);
    t.true(Math.abs(plainAgain.throughputMBps / plain.throughputMBps - 1) < 0.02);
  });
}

test('a cold start empties a cache that is larger than the profile says, with one-block reads', (t) => {
  const bench = attach(specOf('sata', { mechanics: { segments: 150 } }));
  const profile = builtInProfile('sata');
  const shape = { sizeBytes: 4096, count: 100 };
  const [cold, warm] = times(2, () => runOn(bench, profile, shape).throughputMBps);
  t.true(warm > 10 * cold);
  const sizes = new Set();
  bench.intercept = ({ blocks }) => void sizes.add(blocks);
  t.true(startCold(bench.disk, bench.clock, profile, () => {}));
  t.deepEqual([...sizes], [1]);
  t.true(runOn(bench, profile, shape).throughputMBps < 1.05 * cold);
});

test('only a cache of known size is left to a long run to empty', (t) => {
  const outruns = (segments, requests) => outrunsCache({ readCache: { segments } }, requests);
  t.deepEqual([outruns(32, 1600), outruns(32, 1599), outruns(null, 1e9)], [true, false, false]);
});

test('a cold start says when it has not worked', (t) => {
  const { disk, clock } = attach(specOf('sata', { mechanics: { segments: 5000 } }));
  t.false(startCold(disk, clock, builtInProfile('sata'), () => {}));
});

test('a cold start passes over blocks that cannot be read', (t) => {
  const profile = builtInProfile('classic');
  const probe = attach(specOf('classic'));
  const lbas = [];
  probe.intercept = ({ lba }) => void lbas.push(lba);
  startCold(probe.disk, probe.clock, profile, () => {});
  const faults = { badBlocks: { lbas: lbas.slice(0, 2), failure: 'unreadable' } };
  const { disk, clock } = attach(specOf('classic', { faults }));
  t.true(startCold(disk, clock, profile, () => {}));
});

test('an interval holds the true mean about 95 times in 100, also when neighbours are alike', (t) => {
  const random = new Random(1);
  for (const [count, alike] of [
    [8, 1],
    [50, 1],
    [3000, 20],
  ]) {
    const held = times(400, () => {
      const durations = new Durations();
      for (let group = 0; group < count / alike; group++) {
        const durationMs = 20 + random.normal(4);
        for (let index = 0; index < alike; index++) durations.add(durationMs);
      }
      return Math.abs(durations.spread().mean - 20) <= durations.meanMarginMs();
    }).filter(Boolean).length;
    t.true(held >= 364 && held <= 394, `${held} of 400 with ${count} samples`);
  }
});

test("the interval of a run's throughput matches the scatter between seeds", (t) => {
  const runs = times(
    30,
    (seed) => resultOf('classic', ['plain'], { count: 100 }, { workload: { seed } }).runs[0],
  );
  const meanMBps = runs.reduce((total, { throughputMBps }) => total + throughputMBps, 0) / runs.length;
  const within = (share) =>
    runs.filter(
      ({ throughputMBps, margins }) => Math.abs(throughputMBps - meanMBps) <= share * margins.throughputMBps,
    ).length;
  t.true(within(1) >= 26);
  t.true(within(1 / 3) <= 22);
});

test('a long, smooth run has no warning, and each flaw has its own', (t) => {
  const warnings = (...args) => resultOf(...args).warnings.join('\n');
  t.is(warnings('classic', ['plain', 'auto'], { count: 400, urgentPerSecond: 10 }), '');
  t.regex(
    warnings('sata', ['plain'], { count: 10 }),
    /^A workload of 4.9 MiB (fits|may fit) in the drive's cache[^\n]*$/,
  );
  t.regex(
    warnings('classic', ['plain'], { count: 100, urgentPerSecond: 5 }),
    /^A p99 needs 100 urgent[^\n]*$/,
  );
  t.regex(
    warnings('classic', ['native'], { count: 100, depth: 32 }),
    /^With 100 requests at depth 32[^\n]*$/,
  );
  const profile = builtInProfile('sata');
  profile.layout.blank = [[profile.drive.blocks / 2, profile.drive.blocks]];
  t.regex(
    warnings('sata', ['plain'], { count: 400 }, { profile }),
    /answered 50.0% of its blocks without reading/,
  );
  profile.layout.range = [0, 100_000];
  t.regex(warnings('sata', ['plain'], { count: 400 }, { profile }), /stay within the 48.8 MiB/);
});

test('a stall is pointed out where it decides the result, and idle time is no stall', (t) => {
  const profile = builtInProfile('classic');
  const doubtsWithStall = (count) => {
    const bench = attach(specOf('classic'));
    const stalled = bench.commands + 50;
    bench.intercept = () =>
      void (bench.commands === stalled && bench.clock.waitUntil(bench.clock.now() + 500));
    return doubtsAbout([runOn(bench, profile, { sizeBytes: 4096, count })], profile, WORKLOAD).join();
  };
  t.regex(doubtsWithStall(200), /^One stall of 5\d\d ms weighs on the figures of plain/);
  t.is(doubtsWithStall(3000), '');
  const slowStream = { workload: { streams: 1, bitsPerSecond: 4e6 } };
  t.true(resultOf('classic', ['auto'], { count: 5 }, slowStream).runs[0].longestPauseMs < 40);
});

test('the verdict gives the gain and the cost, and says when they are in doubt', (t) => {
  const runOf = (mode, urgentMs, throughputMBps, more) => ({
    mode,
    without: [],
    throughputMBps,
    expectedWaitMs: urgentMs / 2,
    responseMs: { mean: 1000 / throughputMBps },
    urgent: { responseMs: { mean: urgentMs } },
    margins: { throughputMBps: 1, meanUrgentResponseMs: 1 },
    ...more,
  });
  const plain = runOf('plain', 26, 100);
  t.is(
    verdictOn([plain, runOf('auto', 13, 96), runOf('paper', 14, 90)]),
    'Against plain commands, auto cut the mean urgent response from 26.0 to 13.0 ms and cost 4% in throughput.',
  );
  t.regex(
    verdictOn([plain, runOf('auto', 27, 110)]),
    /raised .* \(within its margin of error\) and gained 10% in throughput\.$/,
  );
  t.regex(
    verdictOn([plain, runOf('auto', 13, 100, { urgent: { responseMs: { mean: null } } })]),
    /expected wait from 13.0 to 6.50 ms and kept/,
  );
  t.regex(
    verdictOn([plain, runOf('auto', 13, 100, { order: 'fifo', depth: 32 }), runOf('native', 150, 250)]),
    /^Against the drive's own queue, .* cost 60% in throughput; try --order soonest\.$/,
  );
  t.is(
    verdictOn([plain, runOf('auto', 13, 100, { responseMs: { mean: 25 } })]),
    'Against plain commands, auto cut the mean urgent response from 26.0 to 13.0 ms, kept the throughput and raised the mean bulk response from 10.0 to 25.0 ms.',
  );
  const thin = runOf('auto', 13, 96, { margins: { throughputMBps: null } });
  t.regex(verdictOn([plain, thin]), /4% in throughput, in too few requests to be sure\.$/);
  t.regex(verdictOn([runOf('auto', 13, 100)]), /add --mode plain/);
});

test('a serial number that many drives share is no consent to write', (t) => {
  const profile = builtInProfile('classic');
  profile.drive.serial = '000000000000';
  const request = { profile, workload: { kind: 'write' }, overwrite: '000000000000' };
  t.throws(() => resultOf('classic', ['plain'], { count: 1 }, request), { message: /destroys data/ });
});
