// What the margin and the trust in the map make of misses, and of the things that only look like them.
import test from 'ava';
import { mean } from 'simple-statistics';
import { CostLedger } from '#src/executor/cost/ledger';
import { Trust } from '#src/executor/drive-state/trust';
import { adaptiveMargin } from '#src/executor/techniques/adaptive-margin';
import { Random } from '#src/random';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';
import { HERE, harness, NOW_MS, situation } from '../helpers/executor.js';

function marginFor(requestMs = 30, limitShare = 0.05) {
  const ledger = new CostLedger(limitShare);
  ledger.serve(requestMs);
  ledger.endRequest();
  return adaptiveMargin({ ledger, periodMs: 8 }).refine().margins.read;
}

/** The margin's mean and the share of misses over the later half of so many seeks. */
function settle(margin, seeks, misses) {
  let [totalMs, missed] = [0, 0];
  for (let seek = 0; seek < seeks; seek++) {
    const spareMs = margin.ms + margin.trialLeadMs;
    const isMissed = misses(spareMs);
    margin.record(isMissed ? 'missed' : 'caught', spareMs);
    if (seek < seeks / 2) continue;
    totalMs += margin.ms;
    missed += Number(isMissed);
  }
  return { meanMs: totalMs / (seeks / 2), missShare: missed / (seeks / 2) };
}

/** Small reads on the SATA drive, each after a pause, and the margin after each. */
function readAtRandom(changes, count, pauseMs = 0) {
  const bench = attach(specOf('sata', changes));
  const { submit, run, executor } = harness(bench, builtInProfile('sata'));
  const random = new Random(1);
  executor.planner.decisions.margins.read.warmUpMs = 0;
  const marginsMs = Array.from({ length: count }, () => {
    bench.clock.waitUntil(bench.clock.now() + pauseMs);
    submit('read', 'bulk', 8 * random.integer(0, bench.disk.info.blocks / 8), 8);
    run();
    return executor.planner.decisions.margins.read.ms;
  });
  return { notices: bench.notices, counters: executor.counters, marginsMs };
}

test('the margin stays between 0.15 and 1.5 ms, and a wide one narrows within 500 seeks', (t) => {
  const margin = marginFor();
  t.is(settle(margin, 1000, () => false).meanMs.toFixed(2), '0.15');
  for (let seek = 0; seek < 50; seek++) margin.record('missed', 0.2);
  t.is(margin.ms, 1.5);
  settle(margin, 700, () => false);
  t.true(margin.ms < 0.4, `${margin.ms}`);
});

test('the extra margin of the first seeks fades over some 50 of them', (t) => {
  const margin = marginFor();
  // Seeks with ample time teach the margin nothing, so only the fading shows.
  const marginsMs = Array.from({ length: 50 }, () => {
    margin.record('caught', 1.5);
    return margin.ms;
  });
  t.deepEqual([marginsMs[9].toFixed(2), marginsMs[49].toFixed(2)], ['0.56', '0.25']);
});

test('about one seek in fifty misses, and fewer where the limit on cost needs that', (t) => {
  const random = new Random(1);
  const missShare = (margin) => settle(margin, 40_000, (spareMs) => random.normal(0.2) > spareMs).missShare;
  t.true(Math.abs(missShare(marginFor()) - 0.02) < 0.004);
  t.true(Math.abs(missShare(marginFor(3)) - 0.0075) < 0.003);
});

test('retries, which no margin prevents, do not keep it wide', (t) => {
  const random = new Random(1);
  const { meanMs } = settle(marginFor(), 2000, () => random.integer(0, 100) < 6);
  t.true(meanMs < 0.6, `${meanMs}`);
});

test('many more lost turns than one in ten are not put down to retries', (t) => {
  const random = new Random(1);
  const { meanMs } = settle(marginFor(), 2000, () => random.integer(0, 100) < 25);
  t.true(meanMs > 1.2, `${meanMs}`);
});

for (const [cause, changes] of [
  ['retries', { mechanics: { habits: { retryShare: 0.06 } } }],
  ['chores', { mechanics: { habits: { chores: { everyMs: 120, durationMs: 40 } } } }],
]) {
  test(`${cause} neither discredit the map nor widen the margin for long`, (t) => {
    const { notices, marginsMs } = readAtRandom(changes, 2000);
    t.notRegex(notices.join(), /keeps missing/);
    t.true(mean(marginsMs.slice(1000)) < 0.6, `${mean(marginsMs.slice(1000))}`);
  });
}

test('an arm that wanders while the drive is idle is no fault of the margin or the map', (t) => {
  const { notices, marginsMs, counters } = readAtRandom(
    { mechanics: { habits: { wandersAfterMs: 150 } } },
    200,
    200,
  );
  t.true(counters.missedRotations > 50);
  t.deepEqual([notices, Math.max(...marginsMs) < 0.3], [[], true]);
});

test('a host that reports completions late does not discredit the map', (t) => {
  t.notRegex(readAtRandom({ host: { busyShare: 1 } }, 2000).notices.join(), /keeps missing/);
});

test('the map is used again once its predictions hold', (t) => {
  const bench = attach(specOf('sata'));
  const { submit, run, executor } = harness(bench, builtInProfile('sata'));
  const idles = (request) => {
    submit('read', 'bulk', request * 8_000_000, 8);
    const isIdle = executor.step() > bench.clock.now();
    run();
    return isIdle;
  };
  executor.state.heads.trust.refute(15);
  const idled = Array.from({ length: 60 }, (_, request) => idles(request + 1));
  t.false(idled.slice(0, 15).includes(true));
  t.true(idled.slice(40).includes(true));
});

test('the map is distrusted once half of the recent predictions fail', (t) => {
  const holds = (failuresInFive) => {
    const trust = new Trust(() => undefined);
    for (let prediction = 0; prediction < 200; prediction++) {
      if (prediction % 5 < failuresInFive) trust.refute(1);
      else trust.confirm();
    }
    return trust.holds;
  };
  t.deepEqual([holds(2), holds(3)], [true, false]);
});

test('completions that are late by differing amounts count for less against the map than early ones', (t) => {
  const holds = (sign) => {
    const { heads, periodMs } = situation('sata');
    heads.observe(HERE + 7, NOW_MS + periodMs);
    for (let turn = 2; turn < 22; turn++)
      heads.observe(HERE + 7, NOW_MS + turn * periodMs + sign * 0.4 * (1 + (turn % 8)));
    return heads.trust.holds;
  };
  t.deepEqual([holds(1), holds(-1)], [true, false]);
});
