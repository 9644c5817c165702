import { linearRegression, median, quantile } from 'simple-statistics';
import { hasCode } from '../errors.js';
import { at, circularMean, signedTurn, times } from '../numbers.js';
import type { CacheBypass } from '../profile/schema.js';
import { agreedAngle } from './agreement.js';
import type { Lab } from './lab.js';
import { Sampler } from './sampler.js';

/** From 20,000 down to 3,000 rpm. */
const SHORTEST_PERIOD_MS = 3;
const LONGEST_PERIOD_MS = 20;
const SAMPLES = 48;
const SAMPLES_ON_BUSY_HOST = 160;
const FIT_PASSES = 4;
/** Random timings reach this much count × coherence² at some period less than once in ten thousand tries. */
const CONVINCING_POWER = 17;
/** Delayed samples can make a fraction of the period fit best, so its few multiples get a lower bar. */
const MULTIPLE_BAR = 0.75;
/** Even a busy host leaves this share of samples undelayed. */
const UNDELAYED_SHARE = 0.35;
/** Lines are tried through each of so many early samples and each of so many late ones. */
const LINE_ENDS = 12;
const MIN_REPEAT_COHERENCE = 0.6;
const REPEAT_TOLERANCE_TURNS = 0.02;
/** Two short measurements differ by this much through wander and jitter alone. */
const SAME_PERIOD_PPM = 400;
/** Noise can spoil a fit but cannot make one agree, and the whole map rests on it. */
const CONFIRMING_ATTEMPTS = 5;
/** Candidate periods are this close, in turns accumulated over the whole experiment. */
const SEARCH_STEP_TURNS = 0.1;
const QUICK_LOOK_SAMPLES = 9;
const SECTORS_COMPARED = 24;
/** A platter's random sectors agree more than this once in 400 tries. A tick that they agree with less cannot repeat. */
const MAX_SECTOR_COHERENCE = 0.5;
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
  const needed = Math.sqrt(CONVINCING_POWER / timesMs.length);
  if (best < needed) return undefined;
  const bestMs = periodAtMs(coherences.indexOf(best));
  const multiplesMs = times(Math.floor(LONGEST_PERIOD_MS / bestMs), (index) => (index + 1) * bestMs);
  return (
    multiplesMs.findLast((periodMs) => coherenceAt(timesMs, periodMs) >= MULTIPLE_BAR * needed) ?? bestMs
  );
}

type Fit = Pick<Spin, 'periodMs' | 'jitterMs'>;

/** Fits time against turn number. It starts from the line that a third of the samples lie closest to. */
function refine(timesMs: readonly number[], roughPeriodMs: number): Fit {
  const origin = circularMean(timesMs.map((timeMs) => timeMs / roughPeriodMs)).angle;
  const points = timesMs.map((timeMs) => [Math.round(timeMs / roughPeriodMs - origin), timeMs]);
  const errorsFrom = ({ m, b }: { m: number; b: number }): number[] =>
    points.map((point) => Math.abs(at(point, 1) - b - m * at(point, 0)));
  const lines = points
    .slice(0, LINE_ENDS)
    .flatMap((early) => points.slice(-LINE_ENDS).map((late) => linearRegression([early, late])))
    .map((line) => ({ line, spreadMs: quantile(errorsFrom(line), UNDELAYED_SHARE) }));
  let { line, spreadMs } = lines.reduce((a, b) => (b.spreadMs < a.spreadMs ? b : a));
  let jitterMs = Math.max(spreadMs / UNDELAYED_SHARE, MIN_JITTER_MS);
  for (let pass = 0; pass < FIT_PASSES; pass++) {
    const isKept = errorsFrom(line).map((errorMs) => errorMs <= 3 * jitterMs);
    line = linearRegression(points.filter((_, index) => isKept[index]));
    const errorsMs = errorsFrom(line).filter((_, index) => isKept[index]);
    jitterMs = Math.max(MAD_TO_DEVIATION * median(errorsMs), MIN_JITTER_MS);
  }
  return { periodMs: line.m, jitterMs };
}

/** Undefined if reads of this sector are locked to no period. */
function fitPeriod(lab: Lab, sampler: Sampler, lba: number): Fit | undefined {
  const timesMs = lab.host.whenQuiet(() => {
    const startMs = lab.clock.now();
    return times(lab.host.staysBusy ? SAMPLES_ON_BUSY_HOST : SAMPLES, () => {
      // Random pauses tell rotation from a device that simply takes a constant time.
      lab.pause(lab.random.next() * LONGEST_PERIOD_MS);
      return sampler.sample(lba) - startMs;
    });
  });
  const roughPeriodMs = lockedPeriodMs(timesMs);
  const fit = roughPeriodMs === undefined ? undefined : refine(timesMs, roughPeriodMs);
  return fit && Number.isFinite(fit.periodMs) ? fit : undefined;
}

/** Tries a period on fresh samples from another sector, twice if need be. */
export function confirmsPeriod(lab: Lab, sampler: Sampler, periodMs: number): boolean {
  const agrees = (): boolean => {
    const fit = fitPeriod(lab, sampler, lab.randomLba());
    return fit !== undefined && Math.abs(fit.periodMs / periodMs - 1) * 1e6 <= SAME_PERIOD_PPM;
  };
  for (let attempt = 0; attempt < CONFIRMING_ATTEMPTS; attempt++) if (agrees()) return true;
  return false;
}

/** A timer tick also locks completions to a period, but it gives every sector the same angle. */
function sectorsHaveOwnAngles(lab: Lab, sampler: Sampler, periodMs: number): boolean {
  const angleOf = (lba: number): number => {
    const sample = (): number => sampler.sample(lba) / periodMs;
    return lab.host.staysBusy ? agreedAngle(sample(), sample, REPEAT_TOLERANCE_TURNS, 2).turns : sample();
  };
  const lbas = times(SECTORS_COMPARED, () => lab.randomLba());
  const angles = lbas.map(angleOf);
  const shifts = lbas.map((lba, index) => {
    lab.pause(lab.random.next() * periodMs);
    return signedTurn(angleOf(lba) - at(angles, index));
  });
  return (
    circularMean(angles).coherence < MAX_SECTOR_COHERENCE &&
    circularMean(shifts).coherence > MIN_REPEAT_COHERENCE
  );
}

function timeOneSector(lab: Lab, sampler: Sampler, referenceLba: number): Spin | undefined {
  const durationsMs = times(QUICK_LOOK_SAMPLES, () => sampler.sample(referenceLba) - sampler.issuedMs);
  if (quantile(durationsMs, UNDELAYED_SHARE) < SHORTEST_PERIOD_MS / 4) return undefined;
  const attempt = (): Fit | undefined => {
    const fit = fitPeriod(lab, sampler, referenceLba);
    return fit && lab.host.whenQuiet(() => sectorsHaveOwnAngles(lab, sampler, fit.periodMs))
      ? fit
      : undefined;
  };
  // Reads this slow mostly do come from a platter, and one bad moment must not cost the whole map.
  const fit = attempt() ?? attempt();
  if (!fit) return undefined;
  sampler.isProven = true;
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
    const randomReadMs = (): number => median(times(9, () => lab.probe.timeMs(lab.randomLba())));
    if (isIntrusive && randomReadMs() < sampler.hitMs + FASTEST_MECHANICAL_READ_MS) return undefined;
    if (bypass === 'rcd') lab.disk.disableReadCache();
    spin = timeOneSector(lab, sampler, referenceLba);
  } catch (error) {
    if (!hasCode(error, 'unsupported', 'permission')) throw error;
    lab.log('rotation', `By ${bypass}: ${error.message}`);
  }
  const found =
    spin && `a period of ${spin.periodMs.toFixed(5)} ms, with ${spin.jitterMs.toFixed(3)} ms of jitter`;
  lab.log('rotation', `By ${bypass}: ${found ?? 'none was found'}.`);
  if (!spin) lab.disk.restoreSettings();
  return spin;
}
