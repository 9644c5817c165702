// What is backed off, when, and for how long, without a disk: losses go in, and back-offs come out.
import test from 'ava';
import { Governor } from '#src/executor/cost/governor';
import { times } from '#src/numbers';
import { situation } from '../helpers/executor.js';

function governed(settings) {
  const { state, ledger, periodMs, techniques, notices } = situation('sata', settings);
  const governor = new Governor(state, techniques);

  function work(spentMs) {
    ledger.serve(spentMs);
    governor.review(1000);
  }

  /** Loses this share of the time until something is backed off. Undefined if nothing is. */
  function loseUntilBackOff(loss, costShare = 0.5) {
    const countBefore = techniques.backedOff.size;
    for (let turn = 1; turn <= 200; turn++) {
      ledger.lose(loss, periodMs);
      work(periodMs / costShare);
      if (techniques.backedOff.size > countBefore)
        return {
          name: [...techniques.backedOff].at(-1),
          turnsBeyond: turn * (1 - ledger.limitShare / costShare),
        };
    }
    return undefined;
  }

  /** Works without loss until the technique is back, and returns how many seconds that took. */
  function backOffSeconds(name) {
    let tenths = 0;
    for (; techniques.backedOff.has(name); tenths++) work(100.001);
    return tenths / 10;
  }

  return { notices, work, loseUntilBackOff, backOffSeconds };
}

for (const [loss, names, underBound] of [
  ['missed-sector', ['jit'], []],
  ['missed-after-stops', ['splitting', 'jit'], []],
  ['stall-after-first-read', ['short-first-read', 'pacing', 'chunking'], ['short-first-read', 'pacing']],
  ['late-chunk', ['pacing', 'chunking'], ['pacing']],
]) {
  test(`${loss} backs off ${names.join(', then ')}, but nothing that a bound on the wait needs`, (t) => {
    const backedOff = (settings) => {
      const { loseUntilBackOff } = governed(settings);
      return names.flatMap(() => loseUntilBackOff(loss)?.name ?? []);
    };
    t.deepEqual([backedOff({}), backedOff({ maxWaitMs: 20 })], [names, underBound]);
  });
}

for (const [name, loss, without, seconds, turns] of [
  ['jit', 'missed-sector', [], 2.5, 12],
  ['splitting', 'missed-after-stops', [], 2.5, 12],
  ['pacing', 'late-chunk', [], 2.5, 12],
  ['short-first-read', 'stall-after-first-read', [], 10, 4],
  ['chunking', 'late-chunk', ['pacing'], 10, 12],
]) {
  test(`${name} may lose ${turns} turns beyond the limit, and is tried again after ${seconds} s`, (t) => {
    const { loseUntilBackOff, backOffSeconds } = governed({ without });
    t.is(Math.floor(loseUntilBackOff(loss).turnsBeyond), turns);
    t.is(backOffSeconds(name), seconds);
  });
}

test('each failure doubles the back-off, up to 320 s, and only the first is told', (t) => {
  const { loseUntilBackOff, backOffSeconds, notices } = governed();
  const seconds = times(9, (failure) =>
    backOffSeconds(loseUntilBackOff('missed-sector', 0.5 + failure / 20).name),
  );
  t.deepEqual(seconds, [2.5, 5, 10, 20, 40, 80, 160, 320, 320]);
  t.is(notices.length, 1);
});

test('a cost under three times the limit is borne 2.5 times as long, and one within it for ever', (t) => {
  const backOff = (costShare) => governed().loseUntilBackOff('missed-sector', costShare);
  t.deepEqual([Math.floor(backOff(0.16).turnsBeyond), Math.floor(backOff(0.14).turnsBeyond)], [12, 30]);
  t.is(backOff(0.049), undefined);
});

test('a bad spell may spend what the last 10 s left unspent, and no more', (t) => {
  const turnsAfter = (goodSeconds) => {
    const { work, loseUntilBackOff } = governed();
    work(1000 * goodSeconds);
    return Math.floor(loseUntilBackOff('missed-sector').turnsBeyond);
  };
  // At 7,200 rpm, 5% of a second is six turns.
  t.deepEqual([5, 10, 60].map(turnsAfter), [12 + 30, 12 + 60, 12 + 60]);
});
