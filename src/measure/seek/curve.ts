import { median, quantile, rootMeanSquare } from 'simple-statistics';
import { at, interpolate, round, times } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import type { SeekData } from '../../profile/schema.js';
import { MS_PER_SECOND } from '../../units.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { headSwitchPair, pairAt } from './pairs.js';
import { SeekTimer } from './timer.js';

/** Half the samples are spaced by ratio, for the steep start of the curve, and half evenly. */
const SAMPLES_OF_EACH_SPACING = 41;
/** One distance in this many is taken first, and whatever the time. */
const THINNING = 4;
/** What the experiments after this one need. */
const TIME_AFTER_MS = 16 * MS_PER_SECOND;
const HEAD_SWITCH_SAMPLES = 7;
const HEAD_SWITCH_ATTEMPTS = 24;
const TILT_SAMPLES = 3;
const TILT_STROKE_SHARE = 0.7;
/** Less of a difference between the directions is within the scatter of the samples. */
const LEAST_TILT_MS = 0.1;
/** A sample this much above the line through its neighbours is taken again. */
const SUSPICIOUS_MS = 0.35;
/** A sample this far from the line through its neighbours marks a bend in the curve. */
const JAGGED_MS = 0.08;
const MOST_GAPS_REFINED = 48;
export const FIRST_GUESS_MS = 1;

type Point = [distance: number, timeMs: number];

/** Measures seek time against distance, between blocks of a known layout. */
export class SeekExperiment {
  /** In ascending order of distance. */
  private readonly samples: Point[] = [];
  private readonly timer: SeekTimer;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    private readonly layout: Layout,
  ) {
    this.timer = new SeekTimer(lab, meter, layout);
  }

  /** Undefined if the range is too small to hold any seek. */
  run(onProgress: (share: number) => void): SeekData | undefined {
    const { samples, timer } = this;
    const stroke = this.layout.strokeCylinders;
    const last = SAMPLES_OF_EACH_SPACING - 1;
    const byRatio = times(last, (index) => Math.round((stroke / 8) ** ((index + 1) / last)));
    const evenly = times(last, (index) => stroke * (1 / 8 + ((7 / 8) * (index + 1)) / last));
    const wanted = [0, ...byRatio, ...evenly];
    timer.tilt = this.measureTilt();
    for (const distance of wanted.filter((_, index) => index % THINNING === 0)) this.sampleAt(distance);
    for (const [index, distance] of wanted.entries()) {
      if (index % THINNING !== 0 && this.lab.hasLeft(TIME_AFTER_MS)) this.sampleAt(distance);
      onProgress(index / wanted.length);
    }
    this.refine();
    if (samples.length === 0) return undefined;
    // Where samples are sparse, the line between the neighbours would cut the curve's corner.
    const isDense = samples.length >= SAMPLES_OF_EACH_SPACING;
    const curve = samples.map(
      ([distance, timeMs], index): Point => [
        distance,
        isDense ? (timeMs + betweenNeighbours(samples, index)) / 2 : timeMs,
      ],
    );
    const scatterMs = rootMeanSquare(
      samples.map(([, timeMs], index) => (timeMs - betweenNeighbours(samples, index)) / 2),
    );
    const rounded = (points: Point[]): Point[] =>
      points.map(([distance, timeMs]) => [distance, round(timeMs, 3)]);
    const { jitterMs, sampler } = this.meter.spin;
    return {
      method: 'earliest-sector',
      uncertaintyMs: round(scatterMs + jitterMs, 3),
      overheadMs: round(Math.min(sampler.hitMs, at(curve, 0)[1]), 3),
      headSwitchMs: this.headSwitchMs(),
      tilt: timer.tilt,
      curve: rounded(curve),
      samples: rounded(samples),
    };
  }

  private measureTilt(): number {
    const { lab, layout, timer } = this;
    let guessMs = this.meter.periodMs;
    const tilts = times(lab.hasLeft(2 * TIME_AFTER_MS) ? TILT_SAMPLES : 1, () => {
      const pair = pairAt(lab, layout, TILT_STROKE_SHARE * layout.strokeCylinders)?.pair;
      if (!pair) return Number.NaN;
      const { tilt, meanMs } = timer.compareWays(pair, guessMs);
      guessMs = meanMs || guessMs;
      return tilt * timer.directionOf(pair);
    }).filter(Number.isFinite);
    const tilt = tilts.length > 0 ? median(tilts) : 0;
    return Math.abs(2 * tilt * guessMs) < LEAST_TILT_MS ? 0 : round(tilt, 4);
  }

  /** Adds a sample at about this distance, unless there is one already. */
  private sampleAt(wanted: number): void {
    const { samples, timer } = this;
    const span = pairAt(this.lab, this.layout, wanted);
    if (!span) return;
    const { distance, pair } = span;
    const before = samples.findLastIndex(([other]) => other <= distance);
    if (samples[before]?.[0] === distance) return;
    const known = (column: 0 | 1): number[] => samples.map((point) => point[column]);
    const guessMs =
      samples.length > 0
        ? interpolate(known(0).map(Math.sqrt), known(1), Math.sqrt(distance))
        : FIRST_GUESS_MS;
    let timeMs = timer.timeMs(pair, Math.max(guessMs, 0));
    // Retries and chores can only make a sample too long.
    if (timeMs > guessMs + SUSPICIOUS_MS) timeMs = Math.min(timeMs, timer.timeMs(pair, Math.max(guessMs, 0)));
    if (Number.isFinite(timeMs)) samples.splice(before + 1, 0, [distance, timeMs]);
  }

  /** Samples more densely where the curve is jagged, the worst places first. */
  private refine(): void {
    const { samples } = this;
    const bendMs = (index: number): number =>
      Math.abs(at(samples, index)[1] - betweenNeighbours(samples, index));
    const gaps = samples.slice(1).map(([distance], index) => {
      const [before] = at(samples, index);
      return {
        middle: (before + distance) / 2,
        width: distance - before,
        bendMs: Math.max(bendMs(index), bendMs(index + 1)),
      };
    });
    const leastBendMs = JAGGED_MS + 2 * this.meter.spin.jitterMs;
    const jagged = gaps
      .filter((gap) => gap.width >= 2 && gap.bendMs > leastBendMs)
      .sort((a, b) => b.bendMs - a.bendMs);
    for (const { middle, width } of jagged.slice(0, MOST_GAPS_REFINED)) {
      if (!this.lab.hasLeft(TIME_AFTER_MS)) return;
      this.sampleAt(middle - width / 6);
      this.sampleAt(middle + width / 6);
    }
  }

  /** Null where the map does not say which surface a track is on. */
  private headSwitchMs(): number | null {
    const timesMs: number[] = [];
    for (let attempt = 0; attempt < HEAD_SWITCH_ATTEMPTS && timesMs.length < HEAD_SWITCH_SAMPLES; attempt++) {
      const pair = headSwitchPair(this.lab, this.layout);
      const timeMs = pair && this.timer.timeMs(pair, timesMs.at(-1) ?? FIRST_GUESS_MS);
      if (timeMs !== undefined && Number.isFinite(timeMs)) timesMs.push(timeMs);
    }
    // A pair that is not quite in one cylinder takes longer, never less.
    return timesMs.length > 0 ? round(quantile(timesMs, 1 / 3), 3) : null;
  }
}

/** What the samples on either side suggest. The ends of the curve stand as they are. */
function betweenNeighbours(samples: readonly Point[], index: number): number {
  const [before, own, after] = [samples[index - 1], at(samples, index), samples[index + 1]];
  if (!before || !after) return own[1];
  return interpolate([before[0], after[0]], [before[1], after[1]], own[0]);
}
