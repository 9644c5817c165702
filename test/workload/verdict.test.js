import test from 'ava';
import fc from 'fast-check';
import { sideBySideTable } from '#src/report/results';
import { verdictOn } from '#src/report/verdict';

const spread = (mean) => ({ mean, p50: mean, p99: mean, max: mean });

/** A minute's run. Unless `bulkMs` says otherwise, the same amount of data is always outstanding. */
function runOf(mode, urgentMs, throughputMBps, { bulkMs = 1000 / throughputMBps, ...more } = {}) {
  return {
    mode,
    without: [],
    requests: bulkMs === null ? 0 : 1000,
    elapsedMs: 60_000,
    throughputMBps,
    expectedWaitMs: mode === 'plain' ? 12 : 2,
    responseMs: spread(bulkMs),
    urgent: { count: urgentMs === null ? 0 : 200, responseMs: spread(urgentMs), waitMs: spread(urgentMs) },
    margins: { throughputMBps: 1, meanUrgentResponseMs: 1, meanResponseMs: 1 },
    missedRotations: 0,
    subSeeks: 0,
    prefetch: { gainedBytes: 0 },
    ...more,
  };
}

const plain = runOf('plain', 26, 100);
const replayed = (mode, urgentMs, throughputMBps, bulkMs, more) =>
  runOf(mode, urgentMs, throughputMBps, { paced: true, bulkMs, ...more });
const native = replayed('native', 30, 40, 21);

test('the verdict gives the gain with its ratio, and the cost', (t) => {
  t.is(
    verdictOn([plain, runOf('auto', 13.7, 96), runOf('paper', 14, 90)]),
    'Against plain commands, auto cut the mean urgent response from 26.0 to 13.7 ms (1.9 times faster) and cost 4% in throughput.',
  );
  t.is(
    verdictOn([runOf('plain', null, 100), runOf('auto', null, 100)]),
    'Against plain commands, auto cut the expected wait from 12.0 to 2.00 ms (6.0 times shorter) and cost under 1% in throughput.',
  );
  t.is(
    verdictOn([replayed('plain', 90, 40, 96), replayed('auto', 15, 40, 24), native]),
    "Against the drive's own queue, auto cut the mean urgent response from 30.0 to 15.0 ms (2.0 times faster) and raised the mean bulk response from 21.0 to 24.0 ms (1.1 times slower).",
  );
});

test('it says plainly when vio would not help, and what to try', (t) => {
  const cases = [
    [
      [plain, runOf('auto', 25, 96)],
      /within the margin of error\) and cost 4% in throughput\. vio would not help here\.$/,
    ],
    [
      [plain, runOf('auto', 26, 110)],
      /left the mean urgent response at 26\.0 ms and gained 10% in throughput\.$/,
    ],
    [[plain, runOf('auto', 40, 110)], /vio would not help here\.$/],
    [[native, replayed('auto', 15, 31, 900)], /cost 22% in throughput .* it falls behind this load\.$/],
    [[native, replayed('auto', 15, 31, 22, { elapsedMs: 200 })], /^(?!.*(throughput|not help))/],
    [
      [native, replayed('auto', 15, 40, 72, { order: 'fifo' })],
      /lose more than urgent ones gain\. Try --order soonest\.$/,
    ],
    [
      [runOf('native', 150, 250), runOf('auto', 13, 100, { order: 'fifo', depth: 32 })],
      /cost 60% in throughput\. Try --order soonest\.$/,
    ],
    [
      [replayed('native', null, 40, 21), replayed('auto', null, 40, 22)],
      /not help the bulk requests\. No request was urgent.*--trace-urgent auto\.$/,
    ],
    [
      [native, replayed('auto', 25, 40, 26)],
      /slower\)\. Bulk requests lose about as much as urgent ones gain\.$/,
    ],
    [
      [native, replayed('auto', 25, 40, 22, { margins: { meanUrgentResponseMs: 6 } })],
      /It takes a longer run to be sure of the gain\.$/,
    ],
    [[plain, runOf('auto', 13, 96, { requests: 7 })], /4% in throughput, in too few requests to be sure\.$/],
    [[runOf('auto', 13, 100)], /add --mode plain/],
  ];
  for (const [runs, expected] of cases) t.regex(verdictOn(runs), expected);
});

test('whatever the figures, it has a gain and a cost, and every number is one', (t) => {
  const ms = fc.integer({ min: 1, max: 100_000 }).map((hundredths) => hundredths / 100);
  const figures = fc.tuple(ms, fc.oneof(fc.constant(0), ms), ms);
  const holds = (before, after, paced, hasBulk) => {
    const runs = [
      ['native', ...before],
      ['auto', ...after],
    ].map(([mode, urgentMs, throughputMBps, bulkMs]) =>
      runOf(mode, urgentMs, hasBulk ? throughputMBps : 0, {
        paced,
        bulkMs: hasBulk ? bulkMs : null,
        backedOff: ['jit'],
      }),
    );
    const verdict = verdictOn(runs);
    t.regex(verdict, /urgent response .* and .*(throughput|bulk)/);
    t.notRegex(`${verdict} ${sideBySideTable(runs).rows}`, /Infinity|NaN|undefined|kept the throughput/);
  };
  fc.assert(fc.property(figures, figures, fc.boolean(), fc.boolean(), holds), { seed: 1, numRuns: 200 });
});
