// The last line of a run: what vio gained and cost against what the user has without it, and whether it would help.
import { formatIncidents, sumOfIncidents } from '../disk/incidents.js';
import { type RunResult, runLabel } from '../workload/result.js';

/** A response must change by this factor to count. Runs of a minute repeat to about that. */
const NOTABLE_RESPONSE_FACTOR = 1.1;
/** The same for throughput, which repeats better. It is also what mode auto may cost by default. */
const NOTABLE_THROUGHPUT_FACTOR = 1.05;
/** Responses scatter by about half their mean, so the mean of fewer is uncertain by more than a fifth. */
const FEWEST_SAMPLES = 20;
/** A short trace ends when its last response does, which says nothing of keeping up. This is many responses. */
const LEAST_LAG_MS = 1000;
/** Resets and recovered errors that move a figure by this much could pass for the cost of a mode. */
const DECISIVE_INCIDENT_PERCENT = 2;

/** One figure without vio and with it. */
interface Change {
  before: number;
  after: number;
  isWithinMargin: boolean;
}

interface Comparison {
  urgent: Change | undefined;
  /** Stands in for the urgent response where nothing was urgent. The drive's own queue has none. */
  expectedWait: Change | undefined;
  /** Where requests come at times of their own it is the load's, and is left out unless a mode falls behind. */
  throughput: Change | undefined;
  /** Left out where it only mirrors the throughput. */
  bulk: Change | undefined;
}

type Estimate = readonly [value: number | null, margin?: number | null];

/** Three significant digits, which is as many as a run can vouch for. */
export function formatFigure(value: number): string {
  if (value >= 100) return value.toFixed(0);
  return value >= 10 ? value.toFixed(1) : value.toFixed(2);
}

function changeOf(baseline: RunResult, run: RunResult, of: (run: RunResult) => Estimate): Change | undefined {
  const [[before, marginBefore], [after, marginAfter]] = [of(baseline), of(run)];
  if (!before || !after) return undefined;
  const isWithinMargin =
    typeof marginBefore === 'number' &&
    typeof marginAfter === 'number' &&
    Math.abs(after - before) <= marginBefore + marginAfter;
  return { before, after, isWithinMargin };
}

function growth(change: Change | undefined): number {
  return change ? change.after / change.before : 1;
}

function showsLag(throughput: Change | undefined, { elapsedMs }: RunResult): boolean {
  const factor = Math.max(growth(throughput), 1 / growth(throughput));
  return factor >= NOTABLE_THROUGHPUT_FACTOR && (factor - 1) * elapsedMs >= LEAST_LAG_MS;
}

function compare(baseline: RunResult, run: RunResult): Comparison {
  const change = (of: (run: RunResult) => Estimate): Change | undefined => changeOf(baseline, run, of);
  const urgent = change(({ urgent, margins }) => [urgent.responseMs.mean, margins?.meanUrgentResponseMs]);
  const throughput = change(({ throughputMBps, margins }) => [throughputMBps, margins?.throughputMBps]);
  const bulk = change(({ responseMs, margins }) => [responseMs.mean, margins?.meanResponseMs]);
  // Throughput times response is the data that is outstanding, which a fixed depth keeps the same.
  const backlog = growth(bulk) * growth(throughput);
  const showsBulk = run.paced || !throughput || Math.max(backlog, 1 / backlog) > NOTABLE_RESPONSE_FACTOR;
  // The time that a drive spends on cached writes is in no command, so the expected wait misses it.
  const hasWait = !urgent && baseline.mode !== 'native' && !run.writes;
  return {
    urgent,
    expectedWait: hasWait ? change(({ expectedWaitMs }) => [expectedWaitMs]) : undefined,
    throughput: run.paced && !showsLag(throughput, run) ? undefined : throughput,
    bulk: showsBulk ? bulk : undefined,
  };
}

function timeClause(what: string, change: Change | undefined, words = ['faster', 'slower']): string {
  if (!change) return '';
  const { before, after, isWithinMargin } = change;
  const isBetter = after <= before;
  const ratio = isBetter ? before / after : after / before;
  if (formatFigure(before) === formatFigure(after)) return `left ${what} at ${formatFigure(after)} ms`;
  const size = `${ratio.toFixed(ratio < NOTABLE_RESPONSE_FACTOR ? 2 : 1)} times ${words[isBetter ? 0 : 1]}`;
  const remark = isWithinMargin ? `${size}, within the margin of error` : size;
  return `${isBetter ? 'cut' : 'raised'} ${what} from ${formatFigure(before)} to ${formatFigure(after)} ms (${remark})`;
}

function throughputClause(change: Change | undefined, { paced, backedOff }: RunResult): string {
  if (!change) return '';
  const gainPercent = Math.round(100 * (growth(change) - 1));
  if (gainPercent === 0)
    return `cost under 1% in throughput${backedOff?.length ? ' by leaving out what cost more' : ''}`;
  const remark = change.isWithinMargin && !paced ? ' (within the margin of error)' : '';
  return `${gainPercent < 0 ? 'cost' : 'gained'} ${Math.abs(gainPercent)}% in throughput${remark}`;
}

/** What to make of an urgent gain that is large enough to count. */
function weighing(urgentGain: number, bulkGain: number, urgent: Change | undefined): string {
  const balance = urgentGain * bulkGain;
  if (balance < 1 / NOTABLE_RESPONSE_FACTOR) return 'Bulk requests lose more than urgent ones gain.';
  if (urgent?.isWithinMargin) return 'It takes a longer run to be sure of the gain.';
  const isEven = balance < NOTABLE_RESPONSE_FACTOR && bulkGain <= 1 / NOTABLE_RESPONSE_FACTOR;
  return isEven ? 'Bulk requests lose about as much as urgent ones gain.' : '';
}

/** Empty where the figures speak for themselves. */
function judgement({ urgent, expectedWait, throughput, bulk }: Comparison, { paced }: RunResult): string {
  const urgentGain = 1 / growth(urgent ?? expectedWait);
  const [throughputGain, bulkGain] = [growth(throughput), 1 / growth(bulk)];
  if (paced && throughputGain < 1 / NOTABLE_THROUGHPUT_FACTOR)
    return 'vio would not help here: it falls behind this load.';
  if (urgentGain >= NOTABLE_RESPONSE_FACTOR)
    return weighing(urgentGain, Math.min(throughputGain, bulkGain), urgent);
  const helpsBulk = throughputGain >= NOTABLE_THROUGHPUT_FACTOR || bulkGain >= NOTABLE_RESPONSE_FACTOR;
  if (helpsBulk && urgentGain > 1 / NOTABLE_RESPONSE_FACTOR) return '';
  return urgent || expectedWait ? 'vio would not help here.' : 'vio would not help the bulk requests.';
}

function advice({ urgent, expectedWait, throughput, bulk }: Comparison, run: RunResult): string {
  const losesBulk =
    growth(throughput) < 1 / NOTABLE_THROUGHPUT_FACTOR || growth(bulk) > NOTABLE_RESPONSE_FACTOR;
  if (losesBulk && run.order === 'fifo' && (run.paced || (run.depth ?? 1) > 1)) return 'Try --order soonest.';
  if (urgent || expectedWait) return '';
  return 'No request was urgent: add some with --urgent-rate, or in a trace with --trace-urgent auto.';
}

function hasFewSamples({ urgent, requests }: RunResult): boolean {
  return [urgent.count, requests].some((count) => count > 0 && count < FEWEST_SAMPLES);
}

/** What users would have without vio: the drive's own queue if that was run, or else plain commands. */
export function baselineOf(runs: readonly RunResult[]): RunResult | undefined {
  return runs.find(({ mode }) => mode === 'native') ?? runs.find(({ mode }) => mode === 'plain');
}

function verdictOnPair(baseline: RunResult, run: RunResult): string {
  if ([baseline, run].some(({ incidentPercent = 0 }) => incidentPercent >= DECISIVE_INCIDENT_PERCENT)) {
    const incidents = formatIncidents(sumOfIncidents([baseline.incidents, run.incidents]));
    return `${incidents} took enough time to hide what vio gains and costs. Find their cause, and run it again.`;
  }
  const comparison = compare(baseline, run);
  const clauses = [
    timeClause('the mean urgent response', comparison.urgent),
    timeClause('the expected wait', comparison.expectedWait, ['shorter', 'longer']),
    throughputClause(comparison.throughput, run),
    timeClause('the mean bulk response', comparison.bulk),
    comparison.urgent && run.requests === 0 && 'had no bulk requests to delay',
  ].filter(Boolean);
  const lastClause = clauses.pop();
  if (!lastClause) return 'The workload moved no data, so there is nothing to compare.';
  const listed = clauses.length > 0 ? `${clauses.join(', ')} and ${lastClause}` : lastClause;
  const against = baseline.mode === 'native' ? "the drive's own queue" : 'plain commands';
  const figures = `Against ${against}, ${runLabel(run)} ${listed}`;
  const conclusion = [baseline, run].some(hasFewSamples)
    ? [`${figures}, in too few requests to be sure.`]
    : [`${figures}.`, judgement(comparison, run)];
  return [...conclusion, advice(comparison, run)].filter(Boolean).join(' ');
}

/** What vio gained and what it cost, in runs of one workload. */
export function verdictOn(runs: readonly RunResult[]): string {
  const baseline = baselineOf(runs);
  if (!baseline) return 'To see what vio gains and costs, add --mode plain, or --mode native for a queue.';
  const others = runs.filter(({ mode }) => mode !== baseline.mode);
  const run =
    others.find(({ mode }) => mode === 'auto') ??
    others.findLast(({ mode }) => mode !== 'plain') ??
    others[0];
  return run ? verdictOnPair(baseline, run) : 'To see what vio gains and costs, add --mode auto.';
}
