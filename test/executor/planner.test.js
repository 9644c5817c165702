import test from 'ava';
import fc from 'fast-check';
import { combine } from '#src/executor/decisions';
import { Move, planRoute, Route } from '#src/executor/route';
import { paperJitSeek } from '#src/executor/techniques/jit-seek';
import { splittingByEffect, splittingOverHalfStroke } from '#src/executor/techniques/seek-splitting';
import { waitBound } from '#src/executor/techniques/wait-bound';
import { ExpectedWait } from '#src/workload/statistics';

const RULES = {
  periodMs: 8.33,
  seekMs: (cylinders) => 1 + 0.06 * Math.sqrt(cylinders) + 0.0002 * cylinders,
  splitting: splittingByEffect(),
  marginMs: 0.2,
};

function plan(changes, cylinders, passMs) {
  const { seekMs, splitting, maxWaitMs, ...rest } = { ...RULES, ...changes };
  const move = Object.assign(new Move(30_000, seekMs), rest, {
    cylinders,
    passMs,
    directMs: seekMs(cylinders),
  });
  const decisions = combine([paperJitSeek(), splitting, ...(maxWaitMs ? [waitBound(maxWaitMs)] : [])]);
  return planRoute(move, decisions, new Route());
}

function expectedWaitMs(commandsMs, idleMs) {
  const wait = new ExpectedWait();
  for (const durationMs of commandsMs) wait.addCommand(durationMs);
  return wait.overMs(commandsMs.reduce((a, b) => a + b) + idleMs);
}

test("the paper's worked example: 23 ms as one command, 2.03 ms as Virtual IO", (t) => {
  const seekMs = (cylinders) => ({ 20000: 14, 10000: 9 })[cylinders];
  const { subSeeks, idleMs, endsWithSeek } = plan(
    {
      seekMs,
      splitting: splittingOverHalfStroke({ heads: { seekMovesArm: true } }),
      marginMs: 0,
      separateReadMs: 0,
    },
    20_000,
    14 + 7,
  );
  t.deepEqual([subSeeks, Number(idleMs.toFixed(9)), endsWithSeek], [2, 3, true]);

  t.is(expectedWaitMs([14 + 7 + 25], 0), 23);
  const commandsMs = [...Array(subSeeks).fill(seekMs(20_000 / subSeeks)), ...Array(25).fill(1)];
  t.is(expectedWaitMs(commandsMs, idleMs).toFixed(2), '2.03');
});

test('a seek is split by effect only where that lowers the squares and the slack pays', (t) => {
  const linear = (cylinders) => 1 + cylinders / 2500;
  const root = (cylinders) => 1 + 0.09 * Math.sqrt(cylinders);
  t.is(plan({ seekMs: linear }, 25_000, 12.5).subSeeks, 2);
  t.is(plan({ seekMs: linear }, 25_000, 11.5).subSeeks, 1);
  t.is(plan({ seekMs: root }, 2000, root(2000) + 8).subSeeks, 1);
});

test('with less slack than the margin there is no wait', (t) => {
  t.is(plan({}, 5000, RULES.seekMs(5000) + 0.05).idleMs, 0);
});

const moves = [
  fc.integer({ min: 0, max: 30_000 }),
  fc.integer({ min: 0, max: 8329 }).map((microseconds) => microseconds / 1000),
];

test('without a bound, no plan loses a turn, and planning again after the idle time keeps the plan', (t) => {
  const holds = (cylinders, passMs) => {
    const first = plan({ separateReadMs: 0.3 }, cylinders, passMs);
    const again = plan({ separateReadMs: 0.3 }, cylinders, passMs - first.idleMs);
    t.true(first.arrivalMs < RULES.seekMs(cylinders) + RULES.periodMs);
    t.true(again.idleMs < 1e-9);
    t.true(Math.abs(first.idleMs + again.arrivalMs - first.arrivalMs) < 1e-9);
  };
  fc.assert(fc.property(...moves, holds), { seed: 1, numRuns: 500 });
});

test('with a bound, every sub-seek is within it', (t) => {
  const holds = (cylinders, passMs, maxWaitMs) => {
    const { subSeeks } = plan({ maxWaitMs }, cylinders, passMs);
    t.true(RULES.seekMs(cylinders / subSeeks) + RULES.marginMs <= maxWaitMs);
  };
  fc.assert(fc.property(...moves, fc.integer({ min: 4, max: 20 }), holds), { seed: 1, numRuns: 500 });
});
