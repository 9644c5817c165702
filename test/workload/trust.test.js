// What makes a run's figures trustworthy: a cold start, intervals and warnings.
import test from 'ava';
import { run } from '#src/jobs/running';
import { times } from '#src/numbers';
import { Random } from '#src/random';
import { sideBySideTable } from '#src/report/results';
import { verdictOn } from '#src/report/verdict';
import { SimulatedQueue } from '#src/simulator/queue';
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
    /^A workload of .* (fits|may fit) in the drive's cache[^\n]*$/,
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

test('resets and recovered errors are counted and named, and no mode is blamed for them', (t) => {
  const profile = builtInProfile('classic');
  const runWith = (mode, faults, pauseMs) => {
    const bench = attach(specOf('classic', { faults }));
    const { disk, drive, clock, hooks } = bench;
    const read = disk.read.bind(disk);
    disk.read = (...args) => {
      const before = disk.incidents;
      read(...args);
      if (disk.incidents !== before) clock.waitUntil(clock.now() + pauseMs);
    };
    const queue = new SimulatedQueue(drive, disk, clock);
    const requests = randomRequests(areaOf(profile), { kind: 'read', seed: 1, sizeBytes: 4096, count: 600 });
    const load = { requests, background: [].values(), depth: 1 };
    return { ...new Driver(disk, clock, profile, { mode, queue }, hooks).run(load), seen: disk.incidents };
  };
  const plain = runWith('plain', {}, 0);
  for (const mode of ['auto', 'native']) {
    const troubled = runWith(mode, { resetEvery: 100 }, 400);
    t.true(troubled.incidents.resets >= 5);
    t.deepEqual(troubled.incidents, troubled.seen);
    t.regex(verdictOn([plain, troubled]), /^\d+ resets took enough time to hide what vio gains and costs/);
    t.regex(
      doubtsAbout([plain, troubled], profile, WORKLOAD).join('\n'),
      /^The drive reported \d+ resets[^\n]*$/,
    );
    t.like(sideBySideTable([plain, troubled]).rows.at(-2), ['Resets', '0', String(troubled.seen.resets)]);
  }
  const slight = runWith('auto', { recoveredEvery: 250 }, 10);
  t.regex(verdictOn([plain, slight]), /^Against plain commands/);
  t.regex(doubtsAbout([slight], profile, WORKLOAD).join(), /reported \d recovered errors/);
});

test('a run that writes lasts until its flush ends, which is no stall, and is not judged by expected wait', (t) => {
  const profile = builtInProfile('classic');
  const runWithFlushOf = (flushMs, mode) => {
    const { disk, drive, clock, hooks } = attach(specOf('classic'), { writable: true });
    const flush = disk.flush.bind(disk);
    disk.flush = () => {
      flush();
      clock.waitUntil(clock.now() + flushMs);
    };
    const requests = randomRequests(areaOf(profile), { kind: 'write', seed: 1, sizeBytes: 4096, count: 300 });
    const settings = { mode, queue: new SimulatedQueue(drive, disk, clock) };
    return new Driver(disk, clock, profile, settings, hooks).run({
      requests,
      background: [].values(),
      depth: 1,
    });
  };
  for (const mode of ['plain', 'native'])
    t.is(Math.round(runWithFlushOf(900, mode).elapsedMs - runWithFlushOf(0, mode).elapsedMs), 900, mode);
  const runs = ['plain', 'auto'].map((mode) => runWithFlushOf(900, mode));
  t.regex(doubtsAbout(runs, profile, WORKLOAD).join('\n'), /^The expected wait is too low for writes[^\n]*$/);
  t.notRegex(verdictOn(runs), /expected wait/);
});

test('a serial number that many drives share is no consent to write', (t) => {
  const profile = builtInProfile('classic');
  profile.drive.serial = '000000000000';
  const request = { profile, workload: { kind: 'write' }, overwrite: '000000000000' };
  t.throws(() => resultOf('classic', ['plain'], { count: 1 }, request), { message: /destroys data/ });
});
