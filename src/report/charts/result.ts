// Charts of runs that served one workload.
import { type RunResult, runLabel } from '../../workload/result.js';
import { SAMPLES_FOR_P99 } from '../../workload/statistics.js';
import { showsExpectedWait } from '../results.js';
import { baselineOf, formatFigure } from '../verdict.js';
import { barChart, lineChart, type Point, type Series } from './chart.js';
import { styleOfRun } from './styles.js';

/** A logarithmic axis has no place for what took no measurable time. */
const SHORTEST_SHOWN_MS = 0.001;
/** Where the slowest of one mode is this many times another's median, a linear axis would squash that other. */
const LOG_AXIS_RATIO = 12;

function distribution(
  percentiles: readonly (readonly [percentile: number, timeMs: number | null])[],
): Point[] {
  return percentiles.map(([percentile, timeMs]) => [Math.max(timeMs ?? 0, SHORTEST_SHOWN_MS), percentile]);
}

function urgentSeries(run: RunResult): Series {
  const { count, responseMs, responsePercentiles } = run.urgent;
  const { p50, p99, max } = responseMs;
  const markers = distribution([
    [50, p50],
    [99, p99],
  ]);
  const doubt = count < SAMPLES_FOR_P99 ? ` (of only ${count})` : '';
  return {
    name: `${runLabel(run)}: p50 ${formatFigure(p50 ?? 0)} ms, p99 ${formatFigure(p99 ?? 0)} ms${doubt}`,
    style: styleOfRun(run),
    line: responsePercentiles
      ? distribution(responsePercentiles)
      : [...markers, ...distribution([[100, max]])],
    markers,
  };
}

/** Empty if no run had urgent requests. */
export function urgentChart(allRuns: readonly RunResult[]): string {
  const runs = allRuns.filter(({ urgent }) => urgent.count > 0);
  if (runs.length === 0) return '';
  const slowestMs = Math.max(...runs.map(({ urgent }) => urgent.responseMs.max ?? 0));
  const isWide = runs.some(({ urgent }) => slowestMs > LOG_AXIS_RATIO * (urgent.responseMs.p50 ?? 0));
  return lineChart({
    title: 'Response time of urgent requests',
    note: 'Further left is better. Markers show the median (p50) and the 99th percentile (p99).',
    x: { label: 'From arrival to answer (ms)', scale: isWide ? 'log' : undefined },
    y: { label: 'Answered within that time (%)' },
    series: runs.map(urgentSeries),
  });
}

function intervalsNote(runs: readonly RunResult[]): string {
  return runs.some(({ margins }) => margins) ? ' The black lines are 95% confidence intervals.' : '';
}

export function throughputChart(runs: readonly RunResult[]): string {
  const baseline = baselineOf(runs);
  const kept = (run: RunResult): string =>
    baseline?.throughputMBps && run !== baseline
      ? `, ${Math.round((100 * run.throughputMBps) / baseline.throughputMBps)}% of ${baseline.mode}`
      : '';
  return barChart(
    { title: 'Throughput kept', note: `What the bulk requests got. Longer is better.${intervalsNote(runs)}` },
    'Throughput (MB/s)',
    runs.map((run) => ({
      label: `${runLabel(run)}: ${formatFigure(run.throughputMBps)} MB/s${kept(run)}`,
      value: run.throughputMBps,
      margin: run.margins?.throughputMBps,
      style: styleOfRun(run),
    })),
  );
}

/** Where requests come at times of their own, the load sets the throughput, and the cost shows here instead. */
export function bulkResponseChart(allRuns: readonly RunResult[]): string {
  const baseline = baselineOf(allRuns);
  // Plain commands may fall seconds behind a load, which would squash the bars that the verdict is about.
  const compared = allRuns.filter((run) => run.mode !== 'plain' || run === baseline);
  const runs = compared.filter(({ paced, requests }) => paced && requests > 0);
  if (runs.length === 0) return '';
  return barChart(
    {
      title: 'Response time of bulk requests',
      note: `The load sets the throughput, so what vio costs shows here. Shorter is better.${intervalsNote(runs)}`,
    },
    'Mean response (ms)',
    runs.map((run) => ({
      label: `${runLabel(run)}: ${formatFigure(run.responseMs.mean ?? 0)} ms`,
      value: run.responseMs.mean ?? 0,
      margin: run.margins?.meanResponseMs,
      style: styleOfRun(run),
    })),
  );
}

/** In the drive's own queue a request waits for more than one command, so the charts of commands leave it out. */
function oneAtATime(runs: readonly RunResult[]): RunResult[] {
  return runs.filter(({ mode, commands }) => mode !== 'native' && commands > 0);
}

export function expectedWaitChart(allRuns: readonly RunResult[]): string {
  const runs = oneAtATime(allRuns);
  if (runs.length === 0 || !showsExpectedWait(runs)) return '';
  return barChart(
    {
      title: 'Expected wait',
      note: 'How long a request that arrives at a random moment waits for the command in progress. Shorter is better.',
    },
    'Expected wait (ms)',
    runs.map((run) => ({
      label: `${runLabel(run)}: ${formatFigure(run.expectedWaitMs)} ms`,
      value: run.expectedWaitMs,
      style: styleOfRun(run),
    })),
  );
}

export function commandChart(allRuns: readonly RunResult[]): string {
  const runs = oneAtATime(allRuns);
  if (runs.length === 0) return '';
  return lineChart({
    title: 'Duration of commands',
    note: 'A command cannot be interrupted, so the long ones, at the top right, are what urgent requests wait for.',
    x: { label: 'Duration (ms)', scale: 'log' },
    y: { label: 'Commands done within that time (%)' },
    series: runs.map((run) => ({
      name: runLabel(run),
      style: styleOfRun(run),
      line: distribution(run.commandPercentiles),
    })),
  });
}
