// How long does the arm take over a given distance? Seeks are timed at about 80 distances, and at more where
// the curve is jagged. Two corrections are measured first, so that samples from either direction and from any
// part of the stroke fall on one curve. Timing by the earliest sector that can be caught needs no SEEK command;
// see timer.ts. The curve is the one that section 2.2 of the Virtual IO paper plans from.
import { mean, median, quantile, rootMeanSquare } from 'simple-statistics';
import { at, clamp, interpolate, round, times } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import type { SeekData } from '../../profile/schema.js';
import { bendFactor } from '../../profile/seek-curve.js';
import { headSwitchPair, pairAt, type Span } from './pairs.js';
import { FIRST_GUESS_MS, type SeekTimer } from './timer.js';

/** So many distances are spaced by ratio over the steep start of the curve, and as many evenly over the rest. */
const DISTANCES_OF_EACH_SPACING = 40;
const STEEP_SHARE = 1 / 8;
/** One distance in this many is taken first, and whatever the time. */
const THINNING = 4;
/** For each correction, and fewer than half of them may be spoiled. */
const CORRECTION_SAMPLES = 3;
/** A correction that changes no seek by this much is within the scatter of its samples, and is left out. */
const LEAST_CORRECTION_MS = 0.1;
/** As shares of the stroke. The tilt shows best on a long seek, and the bend on one that has room to move. */
const SEEK_LENGTH = { tilt: 0.7, bend: 0.25 };
const OUTERMOST = [0, 0.1] as const;
const INNERMOST = [0.9, 1] as const;
const HEAD_SWITCH = { samples: 7, attempts: 24 };
/** Retries and chores can only make a sample too long. One that is this much above its guess is taken again. */
const SUSPICIOUS_MS = 0.35;
/** A sample this far from the line through its neighbours marks a step, as the curves of real drives have. */
const JAGGED_MS = 0.08;
const MOST_GAPS_REFINED = 48;

type Point = [distance: number, timeMs: number];

/** The layout is that of one actuator. Undefined if it is too small to hold any seek. */
export function measureSeekCurve(
  timer: SeekTimer,
  layout: Layout,
  onProgress: (share: number) => void,
): SeekData | undefined {
  const tilt = measureTilt(timer, layout);
  const bend = timer.hasTime ? measureBend(timer, layout, tilt) : undefined;
  /** In ascending order of distance. */
  const samples: Point[] = [];
  const sampleAt = (wanted: number): void => {
    const span = pairAt(timer.lab.random, layout, wanted);
    if (!span || samples.some(([distance]) => distance === span.distance)) return;
    const factor = bendFactor(bend, ...span.cylinders);
    const guessMs = factor * guessAtMs(samples, span.distance);
    let timeMs = timeSpanMs(timer, span, guessMs, tilt);
    if (timeMs > guessMs + SUSPICIOUS_MS) timeMs = Math.min(timeMs, timeSpanMs(timer, span, guessMs, tilt));
    if (Number.isFinite(timeMs)) samples.push([span.distance, timeMs / factor]);
    samples.sort(([a], [b]) => a - b);
  };

  const distances = distancesOver(layout.strokeCylinders);
  for (const distance of distances.filter((_, index) => index % THINNING === 0)) sampleAt(distance);
  for (const [index, distance] of distances.entries()) {
    if (index % THINNING !== 0 && timer.hasTime) sampleAt(distance);
    onProgress(index / distances.length);
  }
  const { jitterMs, sampler } = timer.meter.spin;
  for (const distance of distancesInSteps(samples, jitterMs)) if (timer.hasTime) sampleAt(distance);
  if (samples.length === 0) return undefined;

  const halfOffsetsMs = samples.map((_, index) => offLineMs(samples, index) / 2);
  // Smoothing is for noise. It must not spread a step, or cut the curve's corner where samples are sparse.
  const mostMs = samples.length > DISTANCES_OF_EACH_SPACING ? JAGGED_MS : 0;
  const curve = samples.map(
    ([distance, timeMs], index): Point => [
      distance,
      round(timeMs - clamp(at(halfOffsetsMs, index), -mostMs, mostMs), 3),
    ],
  );
  return {
    method: 'earliest-sector',
    uncertaintyMs: round(rootMeanSquare(halfOffsetsMs) + jitterMs, 3),
    overheadMs: round(Math.min(sampler.hitMs, at(curve, 0)[1]), 3),
    headSwitchMs: measureHeadSwitchMs(timer, layout),
    tilt,
    ...(bend && { bend }),
    curve,
    samples: samples.map(([distance, timeMs]) => [distance, round(timeMs, 3)]),
  };
}

function distancesOver(stroke: number): number[] {
  const shares = times(DISTANCES_OF_EACH_SPACING, (index) => (index + 1) / DISTANCES_OF_EACH_SPACING);
  const steep = STEEP_SHARE * stroke;
  return [
    0,
    ...shares.map((share) => Math.round(steep ** share)),
    ...shares.map((share) => steep + share * (stroke - steep)),
  ];
}

/** Two more distances on each side of the samples that are furthest off the line through their neighbours. */
function distancesInSteps(samples: readonly Point[], jitterMs: number): number[] {
  const gaps = samples.slice(1).map(([end], index) => {
    const [start] = at(samples, index);
    const stepMs = Math.max(Math.abs(offLineMs(samples, index)), Math.abs(offLineMs(samples, index + 1)));
    return { start, width: end - start, stepMs };
  });
  return gaps
    .filter(({ width, stepMs }) => width >= 2 && stepMs > JAGGED_MS + 2 * jitterMs)
    .sort((a, b) => b.stepMs - a.stepMs)
    .slice(0, MOST_GAPS_REFINED)
    .flatMap(({ start, width }) => [start + width / 3, start + (2 * width) / 3]);
}

/** How far a sample lies above the line through its neighbours. The ends of the curve stand as they are. */
function offLineMs(samples: readonly Point[], index: number): number {
  const [before, own, after] = [samples[index - 1], at(samples, index), samples[index + 1]];
  if (!before || !after) return 0;
  return own[1] - interpolate([before[0], after[0]], [before[1], after[1]], own[0]);
}

/** Seek time grows about as the root of the distance. */
function guessAtMs(samples: readonly Point[], distance: number): number {
  if (samples.length === 0) return FIRST_GUESS_MS;
  const roots = samples.map(([own]) => Math.sqrt(own));
  const timesMs = samples.map(([, timeMs]) => timeMs);
  return Math.max(interpolate(roots, timesMs, Math.sqrt(distance)), 0);
}

function directionOf({ cylinders: [from, to] }: Span): number {
  return Math.sign(to - from);
}

function timeSpanMs(timer: SeekTimer, span: Span, guessMs: number, tilt: number): number {
  return timer.timeMs(span.pair, guessMs, tilt * directionOf(span));
}

/** The share by which seeks to higher cylinders are slower than the mean of both ways. */
function measureTilt(timer: SeekTimer, layout: Layout): number {
  let meanMs = timer.meter.periodMs;
  const tilts = times(timer.hasTime ? CORRECTION_SAMPLES : 1, () => {
    const span = pairAt(timer.lab.random, layout, SEEK_LENGTH.tilt * layout.strokeCylinders);
    const [thereMs, backMs] = span ? timer.timeBothWaysMs(span.pair, meanMs) : [0, 0];
    if (!span || !Number.isFinite(thereMs + backMs)) return Number.NaN;
    meanMs = (thereMs + backMs) / 2;
    return (thereMs / meanMs - 1) * directionOf(span);
  }).filter(Number.isFinite);
  const tilt = tilts.length > 0 ? median(tilts) : 0;
  return Math.abs(2 * tilt * meanMs) < LEAST_CORRECTION_MS ? 0 : round(tilt, 4);
}

/** How much longer one distance takes at the inner end of the stroke than at the outer. */
function measureBend(timer: SeekTimer, layout: Layout, tilt: number): SeekData['bend'] {
  const { lowestCylinder, strokeCylinders } = layout;
  const distance = SEEK_LENGTH.bend * strokeCylinders;
  let guessMs = timer.meter.periodMs;
  const sample = (within: readonly [number, number]): { middle: number; timeMs: number } => {
    const span = pairAt(timer.lab.random, layout, distance, within);
    if (!span) return { middle: Number.NaN, timeMs: Number.NaN };
    const timeMs = timeSpanMs(timer, span, guessMs, tilt) * Math.sqrt(distance / span.distance);
    if (Number.isFinite(timeMs)) guessMs = timeMs;
    return { middle: mean(span.cylinders), timeMs };
  };
  const slopes = times(CORRECTION_SAMPLES, () => {
    const [outer, inner] = [sample(OUTERMOST), sample(INNERMOST)];
    const apart = inner.middle - outer.middle;
    return apart > distance ? Math.log(inner.timeMs / outer.timeMs) / apart : Number.NaN;
  }).filter(Number.isFinite);
  if (slopes.length < CORRECTION_SAMPLES) return undefined;
  const perCylinder = median(slopes);
  if (Math.abs(perCylinder * strokeCylinders * guessMs) < 2 * LEAST_CORRECTION_MS) return undefined;
  return {
    middleCylinder: round(lowestCylinder + strokeCylinders / 2, 1),
    perCylinder: Number(perCylinder.toPrecision(3)),
  };
}

/** Null where the map does not say which surface a track is on. */
function measureHeadSwitchMs(timer: SeekTimer, layout: Layout): number | null {
  const timesMs: number[] = [];
  for (let attempt = 0; attempt < HEAD_SWITCH.attempts && timesMs.length < HEAD_SWITCH.samples; attempt++) {
    const pair = headSwitchPair(timer.lab.random, layout);
    const timeMs = pair && timer.timeMs(pair, timesMs.at(-1) ?? FIRST_GUESS_MS);
    if (timeMs !== undefined && Number.isFinite(timeMs)) timesMs.push(timeMs);
  }
  // A pair that is not quite in one cylinder takes longer, never less.
  return timesMs.length > 0 ? round(quantile(timesMs, 1 / 3), 3) : null;
}
