import { formatTable, type Table } from '../terminal/table.js';
import { printable } from '../terminal/text.js';
import { formatSize } from '../units.js';
import { type Result, type RunResult, runLabel } from '../workload/result.js';

type Row = readonly [label: string, figure: (run: RunResult) => string | number | null];

function fixed(value: number | null | undefined, decimals = 2): string | null {
  return value?.toFixed(decimals) ?? null;
}

const ALWAYS: Row[] = [
  ['Expected wait, ms', (run) => fixed(run.expectedWaitMs)],
  ['Throughput, MB/s', (run) => fixed(run.throughputMBps)],
  ['Bulk response, mean ms', (run) => fixed(run.responseMs.mean)],
  ['Missed rotations', (run) => run.missedRotations],
  ['Sub-seeks', (run) => run.subSeeks],
];
const URGENT: Row[] = [
  ['Urgent requests', (run) => run.urgent.count],
  ['Urgent wait, mean ms', (run) => fixed(run.urgent.waitMs.mean)],
  ['Urgent wait, p99 ms', (run) => fixed(run.urgent.waitMs.p99)],
  ['Urgent response, mean ms', (run) => fixed(run.urgent.responseMs.mean)],
  ['Urgent response, p99 ms', (run) => fixed(run.urgent.responseMs.p99)],
];
const PREFETCH: Row[] = [
  ['Prefetched in slack', (run) => formatSize(run.prefetch.gainedBytes)],
  ['Prefetched and used', (run) => formatSize(run.prefetch.usedBytes)],
];
const BOUND: Row[] = [
  ['Commands within --max-wait, %', (run) => fixed(run.maxWait?.withinPercent)],
  ['Time spent on --max-wait, %', (run) => fixed(run.maxWait?.costPercent, 1)],
];

export function resultHeading({ device, simulated, workload }: Result): string {
  return printable(`${device}${simulated ? ' (simulated)' : ''}: ${workload}`);
}

/** One column for each mode. */
export function formatSideBySide({ runs }: Result): string {
  const rows = [
    ...ALWAYS,
    ...(runs.some((run) => run.urgent.count > 0) ? URGENT : []),
    ...(runs.some((run) => run.prefetch.gainedBytes > 0) ? PREFETCH : []),
    ...(runs.some((run) => run.maxWait) ? BOUND : []),
  ];
  return formatTable({
    columns: ['', ...runs.map(runLabel)],
    rows: rows.map(([label, figure]) => [label, ...runs.map(figure)]),
  });
}

/** One row for each run. */
export function sweepTable({ runs }: Result): Table {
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
