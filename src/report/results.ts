// Results as tables, for the terminal, CSV and the report.
import { formatIncidents } from '../disk/incidents.js';
import type { Table } from '../text/table.js';
import { formatCount, formatSize, MS_PER_SECOND } from '../units.js';
import { type Result, type RunResult, runLabel, type Spread } from '../workload/result.js';
import { SAMPLES_FOR_P99 } from '../workload/statistics.js';
import { formatFigure } from './verdict.js';

const THIN_MARK = '*';

type Figure = readonly [heading: string, of: (run: RunResult) => string | null];

function figure(value: number | null | undefined): string | null {
  return typeof value === 'number' ? formatFigure(value) : null;
}

/** The margin has the decimals of its value, and is rounded up so that it never shows as nothing. */
function withMargin(value: number | null, margin: number | null | undefined): string | null {
  const text = figure(value);
  if (text === null || typeof margin !== 'number') return text;
  const decimals = text.split('.')[1]?.length ?? 0;
  return `${text} ± ${(Math.ceil(margin * 10 ** decimals) / 10 ** decimals).toFixed(decimals)}`;
}

function p99Of({ p99 }: Spread, samples: number): string | null {
  const text = figure(p99);
  return text && samples < SAMPLES_FOR_P99 ? `${text}${THIN_MARK}` : text;
}

/** For what only an executor has. In the drive's own queue, a request waits for more than one command. */
function ofExecutor(of: Figure[1]): Figure[1] {
  return (run) => (run.mode === 'native' ? null : of(run));
}

export function requestsPerSecond({ requests, elapsedMs }: RunResult): number {
  return elapsedMs > 0 ? (requests * MS_PER_SECOND) / elapsedMs : 0;
}

function rateMargin(run: RunResult): number | null {
  const marginMBps = run.margins?.throughputMBps;
  // A trickle's throughput is rounded to nothing.
  return marginMBps && run.throughputMBps > 0
    ? (requestsPerSecond(run) * marginMBps) / run.throughputMBps
    : null;
}

const MODE: Figure = ['Mode', runLabel];
const THROUGHPUT: Figure = [
  'Throughput (MB/s)',
  (run) => withMargin(run.throughputMBps, run.margins?.throughputMBps),
];
const RATE: Figure = ['Bulk requests a second', (run) => withMargin(requestsPerSecond(run), rateMargin(run))];
const BULK_P99: Figure = ['Bulk response, p99 (ms)', (run) => p99Of(run.responseMs, run.requests)];
const EXPECTED_WAIT: Figure = ['Expected wait (ms)', ofExecutor((run) => figure(run.expectedWaitMs))];
const MISSED: Figure = ['Missed rotations', ofExecutor((run) => formatCount(run.missedRotations))];
const URGENT_MEAN: Figure = [
  'Urgent response, mean (ms)',
  (run) => withMargin(run.urgent.responseMs.mean, run.margins?.meanUrgentResponseMs),
];
const URGENT_P99: Figure = [
  'Urgent response, p99 (ms)',
  (run) => p99Of(run.urgent.responseMs, run.urgent.count),
];

const URGENT: Figure[] = [
  URGENT_MEAN,
  ['Urgent response, p50 (ms)', (run) => figure(run.urgent.responseMs.p50)],
  URGENT_P99,
  ['Urgent wait, mean (ms)', (run) => figure(run.urgent.waitMs.mean)],
  ['Urgent wait, p99 (ms)', (run) => p99Of(run.urgent.waitMs, run.urgent.count)],
  ['Urgent requests', (run) => formatCount(run.urgent.count)],
];
const BULK: Figure[] = [
  THROUGHPUT,
  RATE,
  ['Bulk response, mean (ms)', (run) => withMargin(run.responseMs.mean, run.margins?.meanResponseMs)],
];
const COMMANDS: Figure[] = [MISSED, ['Sub-seeks', ofExecutor((run) => formatCount(run.subSeeks))]];
const PREFETCH: Figure[] = [
  ['Prefetched in slack', ofExecutor((run) => formatSize(run.prefetch.gainedBytes))],
  ['Prefetched and used', ofExecutor((run) => formatSize(run.prefetch.usedBytes))],
];
const BOUND: Figure[] = [
  ['Commands within --max-wait (%)', (run) => run.maxWait?.withinPercent.toFixed(2) ?? null],
  ['Time spent on --max-wait (%)', (run) => run.maxWait?.costPercent.toFixed(1) ?? null],
];

const INCIDENTS: Figure[] = [
  ['Resets', (run) => formatCount(run.incidents?.resets ?? 0)],
  ['Recovered errors', (run) => formatCount(run.incidents?.recoveredErrors ?? 0)],
];

/** Explains the marks that a table of runs uses. */
export function footnotesOf({ rows }: Table): string[] {
  const uses = (mark: string): boolean => rows.flat().some((cell) => String(cell).includes(mark));
  return [
    ...(uses('±') ? ['± gives a 95% confidence interval.'] : []),
    ...(uses(THIN_MARK)
      ? [`${THIN_MARK} is just the slowest, of fewer than ${SAMPLES_FOR_P99} requests.`]
      : []),
  ];
}

export function resultHeading({ device, simulated, twin }: Result, workload: string): string {
  if (twin) return `${device} (a twin, simulated from its profile): ${workload}`;
  return `${device}${simulated ? ' (simulated)' : ''}: ${workload}`;
}

/** It misses the time that a drive spends on cached writes, so it gives way to the wait that urgent requests met. */
export function showsExpectedWait(runs: readonly RunResult[]): boolean {
  return !runs.some(({ writes, urgent }) => writes && urgent.count > 0);
}

/** One column for each mode. */
export function sideBySideTable(runs: readonly RunResult[]): Table {
  const hasExecutor = runs.some((run) => run.mode !== 'native');
  const rows = [
    ...(runs.some((run) => run.urgent.count > 0) ? URGENT : []),
    ...BULK,
    ...(runs.some(({ depth = 1, paced }) => depth > 1 || paced) ? [BULK_P99] : []),
    ...(hasExecutor && showsExpectedWait(runs) ? [EXPECTED_WAIT] : []),
    ...(hasExecutor ? COMMANDS : []),
    ...(runs.some((run) => run.prefetch.gainedBytes > 0) ? PREFETCH : []),
    ...(runs.some((run) => run.maxWait) ? BOUND : []),
    ...(runs.some((run) => formatIncidents(run.incidents)) ? INCIDENTS : []),
  ];
  return {
    columns: ['', ...runs.map(runLabel)],
    rows: rows.map(([heading, of]) => [heading, ...runs.map(of)]),
  };
}

function rowPerRun(runs: readonly RunResult[], figures: readonly Figure[]): Table {
  return {
    columns: figures.map(([heading]) => heading),
    rows: runs.map((run) => figures.map(([, of]) => of(run))),
  };
}

export function sizeTable(runs: readonly RunResult[]): Table {
  return rowPerRun(runs, [
    ['Size', (run) => formatSize(run.sizeBytes)],
    MODE,
    EXPECTED_WAIT,
    THROUGHPUT,
    MISSED,
  ]);
}

export function depthTable(runs: readonly RunResult[]): Table {
  return rowPerRun(runs, [
    ['Depth', (run) => String(run.depth)],
    MODE,
    RATE,
    BULK_P99,
    URGENT_MEAN,
    URGENT_P99,
  ]);
}

export function sizeCsvTable(runs: readonly RunResult[]): Table {
  return {
    columns: ['sizeBytes', 'mode', 'expectedWaitMs', 'throughputMBps', 'missedRotations'],
    rows: runs.map((run) => [
      run.sizeBytes,
      runLabel(run),
      run.expectedWaitMs,
      run.throughputMBps,
      run.missedRotations,
    ]),
  };
}

export function depthCsvTable(runs: readonly RunResult[]): Table {
  return {
    columns: [
      'depth',
      'mode',
      'throughputMBps',
      'responseP99Ms',
      'urgentCount',
      'urgentMeanMs',
      'urgentP99Ms',
    ],
    rows: runs.map((run) => {
      const { count, responseMs } = run.urgent;
      return [
        run.depth ?? 1,
        runLabel(run),
        run.throughputMBps,
        run.responseMs.p99,
        count,
        responseMs.mean,
        responseMs.p99,
      ];
    }),
  };
}
