import { linearRegression, median, medianAbsoluteDeviation } from 'simple-statistics';
import { hasCode } from '../errors.js';
import { at, circularMean, signedTurn, times } from '../numbers.js';
import type { CacheBypass } from '../profile/schema.js';
import type { Lab } from './lab.js';
import { Sampler } from './sampler.js';

/** From 20,000 down to 3,000 rpm. */
const SHORTEST_PERIOD_MS = 3;
const LONGEST_PERIOD_MS = 20;
const SAMPLES = 48;
const FIT_PASSES = 4;
/** Random timings reach this coherence at some period less than once in ten thousand tries. */
const MIN_COHERENCE = 0.6;
/** Delayed samples can make a fraction of the period fit best, so its few multiples get a lower bar. */
const MULTIPLE_COHERENCE = 0.45;
/** Samples further than this from the common angle were delayed, and are left out of the fit. */
const STRAY_TURNS = 0.12;
/** Candidate periods are this close, in turns accumulated over the whole experiment. */
const SEARCH_STEP_TURNS = 0.1;
const SECTORS_COMPARED = 12;
/** Makes a median absolute deviation comparable with a standard deviation. */
const MAD_TO_DEVIATION = 1.4826;
const MIN_JITTER_MS = 0.005;
/** Random reads faster than this involve no arm. */
const FASTEST_MECHANICAL_READ_MS = 1.5;

export interface Spin {
  sampler: Sampler;
  periodMs: number;
  jitterMs: number;
  referenceLba: number;
}

function coherenceAt(timesMs: readonly number[], periodMs: number): number {
  return circularMean(timesMs.map((timeMs) => timeMs / periodMs)).coherence;
}

/** The longest period to which the times are locked. Its halves and thirds fit too, but no multiple does. */
function lockedPeriodMs(timesMs: readonly number[]): number | undefined {
  const frequencyStep = SEARCH_STEP_TURNS / (at(timesMs, -1) - at(timesMs, 0));
  const steps = Math.ceil((1 / SHORTEST_PERIOD_MS - 1 / LONGEST_PERIOD_MS) / frequencyStep);
  const periodAtMs = (step: number): number => 1 / (1 / LONGEST_PERIOD_MS + step * frequencyStep);
  const coherences = times(steps, (step) => coherenceAt(timesMs, periodAtMs(step)));
  const best = coherences.reduce((a, b) => Math.max(a, b));
  if (best < MIN_COHERENCE) return undefined;
  const bestMs = periodAtMs(coherences.indexOf(best));
  const multiplesMs = times(Math.floor(LONGEST_PERIOD_MS / bestMs), (index) => (index + 1) * bestMs);
  return multiplesMs.findLast((periodMs) => coherenceAt(timesMs, periodMs) >= MULTIPLE_COHERENCE) ?? bestMs;
}

/** Fits time against turn number, leaving out samples that the host delayed. */
function refine(timesMs: readonly number[], roughPeriodMs: number): Pick<Spin, 'periodMs' | 'jitterMs'> {
  const origin = circularMean(timesMs.map((timeMs) => timeMs / roughPeriodMs)).angle;
  const isOnTime = (timeMs: number): boolean =>
    Math.abs(signedTurn(timeMs / roughPeriodMs - origin)) <= STRAY_TURNS;
  let points = timesMs
    .filter(isOnTime)
    .map((timeMs) => [Math.round(timeMs / roughPeriodMs - origin), timeMs]);
  let fit = { periodMs: Number.NaN, jitterMs: 0 };
  for (let pass = 0; pass < FIT_PASSES && points.length > 2; pass++) {
    const { m: periodMs, b: startMs } = linearRegression(points);
    const errorsMs = points.map((point) => at(point, 1) - startMs - periodMs * at(point, 0));
    const jitterMs = Math.max(MAD_TO_DEVIATION * medianAbsoluteDeviation(errorsMs), MIN_JITTER_MS);
    const typicalMs = median(errorsMs);
    points = points.filter((_, index) => Math.abs(at(errorsMs, index) - typicalMs) <= 3 * jitterMs);
    fit = { periodMs, jitterMs };
  }
  return fit;
}

/** A timer tick also locks completions to a period, but it gives every sector the same angle. */
function sectorsHaveOwnAngles(lab: Lab, sampler: Sampler, periodMs: number): boolean {
  const lbas = times(SECTORS_COMPARED, () => lab.randomLba());
  const angles = lbas.map((lba) => sampler.sample(lba) / periodMs);
  const shifts = lbas.map((lba, index) => {
    lab.pause(lab.random.next() * periodMs);
    return signedTurn(sampler.sample(lba) / periodMs - at(angles, index));
  });
  return circularMean(angles).coherence < 0.9 && circularMean(shifts).coherence > MIN_COHERENCE;
}

function timeOneSector(lab: Lab, sampler: Sampler, referenceLba: number): Spin | undefined {
  const durationsMs = times(5, () => sampler.sample(referenceLba) - sampler.issuedMs);
  if (median(durationsMs) < SHORTEST_PERIOD_MS / 4) return undefined;
  const startMs = lab.clock.now();
  const timesMs = times(SAMPLES, () => {
    // Random pauses tell rotation from a device that simply takes a constant time.
    lab.pause(lab.random.next() * LONGEST_PERIOD_MS);
    return sampler.sample(referenceLba) - startMs;
  });
  const roughPeriodMs = lockedPeriodMs(timesMs);
  if (roughPeriodMs === undefined) return undefined;
  const fit = refine(timesMs, roughPeriodMs);
  if (!Number.isFinite(fit.periodMs) || !sectorsHaveOwnAngles(lab, sampler, fit.periodMs)) return undefined;
  // With the read cache off, there were no hits to learn from.
  const stepMs = sampler.hitMs < SHORTEST_PERIOD_MS / 2 ? sampler.hitSpreadMs : 0;
  return {
    sampler,
    periodMs: fit.periodMs,
    jitterMs: Math.max(fit.jitterMs, stepMs),
    referenceLba: lab.readable(referenceLba),
  };
}

/**
 * Looks for rotation by one way past the cache. Undefined if the drive refuses that way or shows no
 * rotation through it. After success with `rcd` the read cache stays off until the caller restores it.
 */
export function findSpin(lab: Lab, bypass: CacheBypass, referenceLba: number): Spin | undefined {
  let spin: Spin | undefined;
  try {
    const sampler = new Sampler(lab, bypass);
    const isIntrusive = bypass === 'evict' || bypass === 'rcd';
    const randomReadMs = (): number => median(times(9, () => sampler.plainReadMs(lab.randomLba())));
    if (isIntrusive && randomReadMs() < sampler.hitMs + FASTEST_MECHANICAL_READ_MS) return undefined;
    if (bypass === 'rcd') lab.disk.disableReadCache();
    spin = timeOneSector(lab, sampler, referenceLba);
  } catch (error) {
    if (!hasCode(error, 'unsupported', 'permission')) throw error;
  }
  if (!spin) lab.disk.restoreSettings();
  return spin;
}
