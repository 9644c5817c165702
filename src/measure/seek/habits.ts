// How a drive strays from its seek curve: scatter, retries and chores. A twin is given the same.
import { median } from 'simple-statistics';
import { at, round, times } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import { SeekCurve } from '../../profile/seek-curve.js';
import type { HabitsData, SeekData } from '../../profile/seek-schema.js';
import { pairAt } from './pairs.js';
import type { Pair, SeekTimer, Trial } from './timer.js';

/** Short, so that trials are quick, and yet far past the few tracks that are all settling. */
const SEEK_STROKE_SHARE = 0.002;
/** Between rounds the spindle is observed again. They take about 2 s in all. */
const ROUNDS = 12;
const TRIALS_PER_ROUND = { nearEdge: 16, ample: 32 };
/** Leads near the edge lie within this of the seek time, which is several times any drive's scatter. */
const EDGE_MS = 0.3;
/** With this much to spare, a sector is lost only to a retry. */
const AMPLE_MS = 0.7;
/** The mean distance of a normal variable from its mean, in standard deviations. */
const MEAN_DEVIATION = Math.sqrt(2 / Math.PI);
/** Stalls are chores if they keep time this well. Of intervals that come by chance, one in six does. */
const CHORES = { fewestIntervals: 5, spread: 0.25, leastShareOnTime: 0.7, mostShareEarly: 0.1 };

/** Undefined if the time ran out, or the seek could not be timed. */
export function measureHabits(timer: SeekTimer, layout: Layout, seek: SeekData): HabitsData | undefined {
  const { random } = timer.lab;
  const curve = new SeekCurve(seek);
  const span = pairAt(random, layout, SEEK_STROKE_SHARE * layout.strokeCylinders);
  if (!span || !timer.hasTime) return undefined;
  const seekMs = timer.timeMs(span.pair, curve.overMs(span.distance));
  if (!Number.isFinite(seekMs)) return undefined;
  const nearEdge = trialsOf(timer, span.pair, TRIALS_PER_ROUND.nearEdge, () =>
    Math.max(seekMs + EDGE_MS * (2 * random.next() - 1), 0),
  );
  const ample = trialsOf(timer, span.pair, TRIALS_PER_ROUND.ample, () => seekMs + AMPLE_MS)
    // The host may have held the command up until little was left to spare.
    .filter(({ leadMs }) => leadMs > seekMs + EDGE_MS);
  // Most reads lose a turn if the seek was mistimed, and say nothing if the host is busy.
  const retries = ample.filter(({ turnsLost }) => turnsLost === 1).length;
  if (ample.length < (ROUNDS * TRIALS_PER_ROUND.ample) / 2 || retries > ample.length / 2) return undefined;
  const chores = choresSeen(timer, curve, layout.strokeCylinders);
  return {
    seekScatterMs: scatterMs(nearEdge),
    retryShare: round(retries / ample.length, 4),
    ...(chores && { chores }),
  };
}

function trialsOf(timer: SeekTimer, pair: Pair, perRound: number, leadMs: () => number): Trial[] {
  const rounds = times(ROUNDS, () => {
    const cross = timer.shuttle(pair);
    return times(perRound, () => cross(leadMs()));
  });
  return rounds.flat().filter(({ turnsLost }) => turnsLost !== undefined);
}

/**
 * Without scatter, one lead would divide the misses from the catches. The share of trials that fall on the
 * wrong side of the best such lead is the mean deviation of a seek, as a share of the range of leads.
 */
function scatterMs(trials: readonly Trial[]): number | null {
  const isWrong = ({ leadMs, turnsLost }: Trial, edgeMs: number): boolean =>
    leadMs >= edgeMs !== (turnsLost === 0);
  const wrong = trials.map(({ leadMs }) => trials.filter((trial) => isWrong(trial, leadMs)).length);
  const caught = trials.filter(({ turnsLost }) => turnsLost === 0).length;
  if (caught === 0 || caught === trials.length) return null;
  return round((2 * EDGE_MS * Math.min(...wrong)) / trials.length / MEAN_DEVIATION, 3);
}

/** Looks at every command of the run so far, since chores may come only every few seconds. */
function choresSeen({ lab, meter }: SeekTimer, curve: SeekCurve, stroke: number): HabitsData['chores'] {
  // The longest seek may be followed by a whole turn, and then a retry.
  const limitMs = curve.overMs(stroke) + 2 * meter.periodMs;
  const stalls = lab.probe.slowCommands.filter(({ tookMs }) => tookMs > limitMs);
  const intervalsMs = stalls.slice(1).map(({ issuedMs }, index) => issuedMs - at(stalls, index).issuedMs);
  if (intervalsMs.length < CHORES.fewestIntervals) return undefined;
  const near = (wantedMs: number): number[] =>
    intervalsMs.filter((intervalMs) => Math.abs(intervalMs / wantedMs - 1) <= CHORES.spread);
  // A short chore is not always told from a long seek, so the usual interval may span two.
  const usualMs = median(intervalsMs);
  const everyMs = median(
    near(usualMs / 2).length > CHORES.mostShareEarly * intervalsMs.length ? near(usualMs / 2) : intervalsMs,
  );
  const onTime = [...new Set([everyMs, usualMs])].flatMap(near);
  if (onTime.length < CHORES.leastShareOnTime * intervalsMs.length) return undefined;
  // A stalled read also waited for the arm to go somewhere and come back, and then for its sector.
  const detourMs = 2 * curve.overMs(stroke / 3) + meter.periodMs / 2;
  const durationMs = Math.max(median(stalls.map(({ tookMs }) => tookMs)) - detourMs, 0);
  return { everyMs: round(everyMs, 0), durationMs: round(durationMs, 1) };
}
