import { median } from 'simple-statistics';
import { at, times } from '../../numbers.js';
import { FIRST_GUESS_MS } from '../seek/curve.js';
import type { SeekTimer } from '../seek/timer.js';
import type { TrackIndex } from './pieces.js';

/** The first track serves as the outer landmark unless another is further out by this much. */
const CLEARLY_FURTHER_MS = 0.3;
const TILT_SAMPLES = 3;

interface Landmark {
  track: number;
  /** The share by which seeks away from it are slower than the mean of both ways. */
  tilt: number;
  timesMs: Map<number, number>;
}

/** Tells where tracks lie along the arm's travel, from the time of a seek to each end of it. */
export class Landmarks {
  /** The time of a seek to the next track. */
  readonly shortestMs: number;
  private readonly ends: readonly Landmark[];
  private guessMs = FIRST_GUESS_MS;

  /** `tracks` must include the outermost and the innermost. */
  constructor(
    private readonly timer: SeekTimer,
    private readonly index: TrackIndex,
    tracks: readonly number[],
  ) {
    const start = at(tracks, 0);
    this.shortestMs = Math.min(
      ...[start, start + 2].map((track) => this.betweenMs(track, track + 1, FIRST_GUESS_MS)),
    );
    const furthestFrom = (landmark: Landmark): Landmark => ({
      track: tracks.reduce((a, b) => (this.fromMs(landmark, a) < this.fromMs(landmark, b) ? b : a)),
      tilt: -landmark.tilt,
      timesMs: new Map(),
    });
    const first = { track: start, tilt: this.tiltBetween(start, at(tracks, -1)), timesMs: new Map() };
    const inner = furthestFrom(first);
    const outer = furthestFrom(inner);
    const isFurther = this.fromMs(inner, outer.track) > this.fromMs(inner, start) + CLEARLY_FURTHER_MS;
    this.ends = [isFurther ? outer : first, inner];
  }

  /**
   * From 0 at one end to 1 at the other, and NaN if the seeks could not be timed. Seek time grows about as the
   * root of distance, so squaring makes the scale nearly even, and gives the nearer landmark the most say.
   */
  shareOf(track: number): number {
    const reaches = this.ends.map((end) => Math.max(this.fromMs(end, track) - this.shortestMs, 0) ** 2);
    return at(reaches, 0) / (at(reaches, 0) + at(reaches, 1));
  }

  betweenMs(from: number, to: number, guessMs: number, tilt = 0): number {
    return this.timer.timeMs([this.index.lbaOf(from), this.index.lbaOf(to)], guessMs, tilt);
  }

  private tiltBetween(from: number, to: number): number {
    let guessMs = FIRST_GUESS_MS;
    const tilts = times(TILT_SAMPLES, () => {
      const { tilt, meanMs } = this.timer.compareWays(
        [this.index.lbaOf(from), this.index.lbaOf(to)],
        guessMs,
      );
      guessMs = meanMs || guessMs;
      return tilt || 0;
    });
    return median(tilts);
  }

  private fromMs(landmark: Landmark, track: number): number {
    const known = track === landmark.track ? 0 : landmark.timesMs.get(track);
    if (known !== undefined) return known;
    const once = (): number => {
      const timeMs = this.betweenMs(landmark.track, track, this.guessMs, landmark.tilt);
      if (Number.isFinite(timeMs)) this.guessMs = timeMs;
      return timeMs;
    };
    // A retry at the wrong moment ends a search too high, and one misplaced band spoils all seeks to it.
    const shortestMs = Math.min(once(), once());
    landmark.timesMs.set(track, Number.isFinite(shortestMs) ? shortestMs : Number.NaN);
    return this.fromMs(landmark, track);
  }
}
