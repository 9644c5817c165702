import { type RunResult, runLabel } from '../workload/result.js';

/** A change in the bulk response beyond this factor, over what the throughput explains, is worth telling. */
const NOTABLE_BACKLOG_FACTOR = 1.1;

interface Estimate {
  value: number;
  /** Null with too few samples, and absent from the first release's results. */
  margin: number | null | undefined;
}

/** Three significant digits, which is as many as a run can vouch for. */
export function formatFigure(value: number): string {
  if (value >= 100) return value.toFixed(0);
  return value >= 10 ? value.toFixed(1) : value.toFixed(2);
}

function caveat(before: Estimate, after: Estimate): string {
  if (before.margin === null || after.margin === null) return '';
  const overlap = Math.abs(after.value - before.value) <= (before.margin ?? 0) + (after.margin ?? 0);
  return overlap ? ' (within its margin of error)' : '';
}

function change(what: string, fromMs: number, toMs: number): string {
  return `${toMs <= fromMs ? 'cut' : 'raised'} ${what} from ${formatFigure(fromMs)} to ${formatFigure(toMs)} ms`;
}

function latencyClause(baseline: RunResult, run: RunResult): string | undefined {
  const [before, after] = [baseline, run].map(({ urgent: { responseMs }, margins }) =>
    responseMs.mean === null ? undefined : { value: responseMs.mean, margin: margins?.meanUrgentResponseMs },
  );
  if (before && after)
    return change('the mean urgent response', before.value, after.value) + caveat(before, after);
  if (baseline.mode === 'native') return undefined;
  return change('the expected wait', baseline.expectedWaitMs, run.expectedWaitMs);
}

function throughputClause(baseline: RunResult, run: RunResult): string | undefined {
  if (baseline.throughputMBps === 0) return undefined;
  const before = { value: baseline.throughputMBps, margin: baseline.margins?.throughputMBps };
  const after = { value: run.throughputMBps, margin: run.margins?.throughputMBps };
  const gainPercent = Math.round(100 * (after.value / before.value - 1));
  if (gainPercent === 0) return 'kept the throughput';
  return `${gainPercent < 0 ? 'cost' : 'gained'} ${Math.abs(gainPercent)}% in throughput${caveat(before, after)}`;
}

/**
 * Where requests come at times of their own, as in a trace, every mode has the same throughput and the cost is in
 * their response. Throughput times response is the data that is outstanding, which only such a load lets change.
 */
function bulkResponseClause(baseline: RunResult, run: RunResult): string {
  const [beforeMs, afterMs] = [baseline.responseMs.mean, run.responseMs.mean];
  if (!beforeMs || !afterMs) return '';
  const factor = (afterMs * run.throughputMBps) / (beforeMs * baseline.throughputMBps);
  if (!(Math.max(factor, 1 / factor) > NOTABLE_BACKLOG_FACTOR)) return '';
  const before = { value: beforeMs, margin: baseline.margins?.meanResponseMs };
  const after = { value: afterMs, margin: run.margins?.meanResponseMs };
  return change('the mean bulk response', beforeMs, afterMs) + caveat(before, after);
}

function hasFewSamples({ urgent, margins }: RunResult): boolean {
  return margins?.throughputMBps === null || (urgent.count > 0 && margins?.meanUrgentResponseMs === null);
}

/** What users would have without vio: the drive's own queue if that was run, or else plain commands. */
export function baselineOf(runs: readonly RunResult[]): RunResult | undefined {
  return runs.find(({ mode }) => mode === 'native') ?? runs.find(({ mode }) => mode === 'plain');
}

/** One sentence on what vio gained and what it cost, in runs of one workload. */
export function verdictOn(runs: readonly RunResult[]): string {
  const baseline = baselineOf(runs);
  if (!baseline) return 'To see what vio gains and costs, add --mode plain, or --mode native for a queue.';
  const others = runs.filter(({ mode }) => mode !== baseline.mode);
  const run =
    others.find(({ mode }) => mode === 'auto') ??
    others.findLast(({ mode }) => mode !== 'plain') ??
    others[0];
  if (!run) return 'To see what vio gains and costs, add --mode auto.';
  const clauses = [latencyClause, throughputClause, bulkResponseClause]
    .map((clause) => clause(baseline, run))
    .filter(Boolean);
  const lastClause = clauses.pop();
  if (!lastClause) return 'The workload moved no data, so there is nothing to compare.';
  const listed = clauses.length > 0 ? `${clauses.join(', ')} and ${lastClause}` : lastClause;
  const isNative = baseline.mode === 'native';
  const advice = isNative && run.order === 'fifo' && (run.depth ?? 1) > 1 ? '; try --order soonest' : '';
  const isThin = [baseline, run].some(hasFewSamples);
  return `Against ${isNative ? "the drive's own queue" : 'plain commands'}, ${runLabel(run)} ${listed}${isThin ? ', in too few requests to be sure' : advice}.`;
}
