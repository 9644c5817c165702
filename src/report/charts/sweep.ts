// Charts of the sweeps of `vio bench`.
import { at } from '../../numbers.js';
import { KIB } from '../../units.js';
import { type RunResult, runLabel } from '../../workload/result.js';
import { requestsPerSecond } from '../results.js';
import { lineChart, type Point, type Series } from './chart.js';
import { commandChart } from './result.js';
import { styleOfRun } from './styles.js';

/** The size that the paper works its example for. */
const TYPICAL_SIZE_BYTES = 500 * KIB;
const SIZE_AXIS = { label: 'Request size (KiB)' };
const DEPTH_AXIS = { label: 'Queue depth (requests)', scale: 'doubling' } as const;

/** One line for each mode. */
function linesOf(
  runs: readonly RunResult[],
  x: (run: RunResult) => number,
  y: (run: RunResult) => number | null,
): Series[] {
  return [...new Set(runs.map(runLabel))].map((name) => {
    const own = runs.filter((run) => runLabel(run) === name);
    const line = own.map((run): Point => [x(run), y(run) ?? Number.NaN]).sort(([a], [b]) => a - b);
    return { name, style: styleOfRun(at(own, 0)), line, markers: line };
  });
}

export function isSizeSweep(runs: readonly RunResult[]): boolean {
  return runs.some((run) =>
    runs.some((other) => runLabel(other) === runLabel(run) && other.sizeBytes !== run.sizeBytes),
  );
}

/** The paper's figures 2 to 6. */
export function sizeCharts(runs: readonly RunResult[]): string[] {
  const sizeKiB = (run: RunResult): number => run.sizeBytes / KIB;
  const whole = runs.filter(({ mode, without }) => mode !== 'chunk' && without.length === 0);
  const techniques = runs.filter(({ mode }) => mode !== 'plain');
  const keptPercent = (run: RunResult): number | null => {
    const plain = runs.find(({ mode, sizeBytes }) => mode === 'plain' && sizeBytes === run.sizeBytes);
    return plain ? (100 * run.throughputMBps) / plain.throughputMBps : null;
  };
  const distance = (run: RunResult): number => Math.abs(run.sizeBytes - TYPICAL_SIZE_BYTES);
  const typical = at(
    runs.toSorted((a, b) => distance(a) - distance(b)),
    0,
  );
  const waitAxis = { label: 'Expected wait (ms)' };
  return [
    lineChart({
      title: 'Expected wait against request size',
      note: "Lower is better. Behind a plain command, the wait grows with its size; behind short ones it need not (the paper's figure 2).",
      x: SIZE_AXIS,
      y: waitAxis,
      series: linesOf(whole, sizeKiB, (run) => run.expectedWaitMs),
    }),
    lineChart({
      title: 'Throughput against request size',
      note: "The gap below the plain line is what the shorter wait costs (the paper's figure 3).",
      x: SIZE_AXIS,
      y: { label: 'Throughput (MB/s)' },
      series: linesOf(whole, sizeKiB, (run) => run.throughputMBps),
    }),
    lineChart({
      title: 'Expected wait by technique',
      note: "The step down from one line to the next is what a technique gains. Plain is left out, for scale (the paper's figure 5).",
      x: SIZE_AXIS,
      y: waitAxis,
      series: linesOf(techniques, sizeKiB, (run) => run.expectedWaitMs),
    }),
    lineChart({
      title: 'Throughput by technique',
      note: "At 100% the techniques cost nothing. The axis is enlarged to show the differences (the paper's figure 6).",
      x: SIZE_AXIS,
      y: { label: 'Throughput (% of plain)', scale: 'zoomed' },
      series: linesOf(techniques, sizeKiB, keptPercent),
    }),
    commandChart(whole.filter(({ sizeBytes }) => sizeBytes === typical.sizeBytes)),
  ];
}

export function depthCharts(runs: readonly RunResult[]): string[] {
  const depth = (run: RunResult): number => run.depth ?? 1;
  const withUrgent = runs.filter(({ urgent }) => urgent.count > 0);
  const urgentChart = (statistic: 'p50' | 'p99', note: string): string =>
    withUrgent.length === 0
      ? ''
      : lineChart({
          title: `Urgent response against queue depth: ${statistic}`,
          note,
          x: DEPTH_AXIS,
          y: { label: `Urgent response, ${statistic} (ms)`, scale: 'log' },
          series: linesOf(withUrgent, depth, ({ urgent }) => urgent.responseMs[statistic]),
        });
  return [
    urgentChart(
      'p50',
      "Lower is better. In the drive's own queue an urgent read takes its chance among up to 32 others; with vio it goes next.",
    ),
    lineChart({
      title: 'Throughput against queue depth',
      note: 'Higher is better. The drive chooses among at most 32 requests, and vio among all that wait.',
      x: DEPTH_AXIS,
      y: { label: 'Bulk requests (a second)' },
      series: linesOf(runs, depth, requestsPerSecond),
    }),
    urgentChart('p99', 'One urgent read in a hundred takes longer than this.'),
    lineChart({
      title: 'Bulk response against queue depth: p99',
      note: 'The price of reordering: how long the requests that are passed over wait.',
      x: DEPTH_AXIS,
      y: { label: 'Bulk response, p99 (ms)', scale: 'log' },
      series: linesOf(runs, depth, ({ responseMs }) => responseMs.p99),
    }),
  ];
}
