import { at } from '../numbers.js';
import { formatSize, KIB } from '../units.js';
import { type RunResult, runLabel } from '../workload/result.js';
import { barChart, type Caption, lineChart, type Point } from './chart.js';

/** The size that the paper works its example for. */
const TYPICAL_SIZE_BYTES = 500 * KIB;
/** A logarithmic axis has no place for a command that took no measurable time. */
const SHORTEST_SHOWN_MS = 0.001;

interface Measure {
  label: string;
  isZoomed?: boolean;
  of(run: RunResult): number;
}

const WAIT: Measure = { label: 'Expected wait (ms)', of: (run) => run.expectedWaitMs };
const THROUGHPUT: Measure = { label: 'Throughput (MB/s)', of: (run) => run.throughputMBps };

/** The techniques differ by a few percent, which shows only against plain IO. */
function throughputKept(runs: readonly RunResult[]): Measure {
  const plainAt = ({ sizeBytes }: RunResult) =>
    runs.find((run) => run.mode === 'plain' && run.sizeBytes === sizeBytes)?.throughputMBps;
  if (!runs.every(plainAt)) return THROUGHPUT;
  return {
    label: 'Throughput (% of plain)',
    isZoomed: true,
    of: (run) => (100 * run.throughputMBps) / (plainAt(run) ?? Number.NaN),
  };
}

/** Lines against request size for a sweep, and bars for runs of one size. */
function measureChart(caption: Caption, measure: Measure, runs: readonly RunResult[]): string {
  if (new Set(runs.map((run) => run.sizeBytes)).size === 1) {
    return barChart(
      caption,
      measure.label,
      runs.map((run) => [runLabel(run), measure.of(run)]),
    );
  }
  const series = [...new Set(runs.map(runLabel))].map((name) => {
    const line = runs
      .filter((run) => runLabel(run) === name)
      .map((run): Point => [run.sizeBytes / KIB, measure.of(run)]);
    return { name, line: line.sort(([a], [b]) => a - b), markers: line };
  });
  return lineChart({
    ...caption,
    xLabel: 'Request size (KiB)',
    yLabel: measure.label,
    isZoomed: measure.isZoomed,
    series,
  });
}

function commandChart(runs: readonly RunResult[]): string {
  const distance = (run: RunResult): number => Math.abs(run.sizeBytes - TYPICAL_SIZE_BYTES);
  const { sizeBytes } = at(
    runs.toSorted((a, b) => distance(a) - distance(b)),
    0,
  );
  const series = runs
    .filter((run) => run.sizeBytes === sizeBytes)
    .map((run) => ({
      name: runLabel(run),
      line: run.commandPercentiles.map(
        ([percentile, timeMs]): Point => [Math.max(timeMs, SHORTEST_SHOWN_MS), percentile],
      ),
    }));
  const note = `For requests of ${formatSize(sizeBytes)} (the paper's figure 4).`;
  return lineChart({
    title: 'Duration of commands',
    note,
    xLabel: 'Duration (ms)',
    xLogBase: 10,
    yLabel: 'Commands no longer (%)',
    series,
  });
}

/** The paper's figures 2 to 6. The last two need runs with only some of the techniques. */
export function resultCharts(runs: readonly RunResult[]): string[] {
  const whole = runs.filter(({ mode, without }) => mode !== 'chunk' && without.length === 0);
  const main = whole.length > 1 ? whole : runs;
  const partial = runs.filter(({ mode }) => mode !== 'plain');
  const charts = [
    measureChart(
      {
        title: 'Expected wait',
        note: "What an urgent request waits for the command in progress (the paper's figure 2).",
      },
      WAIT,
      main,
    ),
    measureChart(
      { title: 'Throughput', note: "Of the bulk requests (the paper's figure 3)." },
      THROUGHPUT,
      main,
    ),
    commandChart(main),
  ];
  if (main.length === runs.length) return charts;
  return [
    ...charts,
    measureChart(
      {
        title: 'Expected wait by technique',
        note: "Plain IO is left out, for scale (the paper's figure 5).",
      },
      WAIT,
      partial,
    ),
    measureChart(
      { title: 'Throughput by technique', note: "The paper's figure 6." },
      throughputKept(runs),
      partial,
    ),
  ];
}
