// The straight line that the starts of a band's tracks lie on, fitted to timings by least squares.
import { signedTurn } from '../../numbers.js';
import { TOLERANCE_IN_DEVIATIONS } from '../angles.js';

/** It also knows how far ahead it can be trusted. Tracks count from 0. */
export class SkewLine {
  /** Whole turns between the angles are kept. */
  private points: { track: number; angle: number }[];
  private fit = { angle: 0, skew: 0, meanTrack: 0, spread: 0 };

  /** `likelySkew` counts as much as if it had been timed across `likelyTracks` tracks, which may be none. */
  constructor(
    private readonly noiseTurns: number,
    firstAngle: number,
    private readonly likelySkew: number,
    private likelyTracks: number,
  ) {
    this.points = [{ track: 0, angle: firstAngle }];
    this.refit();
  }

  get skew(): number {
    return this.fit.skew;
  }

  /** The furthest track that has been timed. */
  get lastTrack(): number {
    return this.points.reduce((last, { track }) => Math.max(last, track), 0);
  }

  angleAt(track: number): number {
    return this.fit.angle + track * this.fit.skew;
  }

  /** How far a timing on this track may lie from the line. */
  toleranceAt(track: number): number {
    const { meanTrack, spread } = this.fit;
    const leverage = track === meanTrack ? 0 : (track - meanTrack) ** 2 / spread;
    return TOLERANCE_IN_DEVIATIONS * this.noiseTurns * Math.sqrt(1 + 1 / this.points.length + leverage);
  }

  /** The furthest track on which a timing's standard deviation about the line is at most this, or else the next. */
  reach(doubtTurns: number): number {
    const { meanTrack, spread } = this.fit;
    const leverage = (doubtTurns / this.noiseTurns) ** 2 - 1 - 1 / this.points.length;
    return Math.max(Math.floor(meanTrack + Math.sqrt(leverage * spread)), this.lastTrack + 1);
  }

  add(track: number, angle: number): void {
    const expected = this.angleAt(track);
    this.points.push({ track, angle: expected + signedTurn(angle - expected) });
    this.refit();
  }

  /** Forgets the timings from this track on, which is not the first. */
  cutAt(track: number): void {
    this.points = this.points.filter((point) => point.track < track);
    this.refit();
  }

  /** From now on only timings count. */
  dropLikelySkew(): void {
    this.likelyTracks = 0;
    this.refit();
  }

  fitsAllTimings(): boolean {
    const toleranceTurns = TOLERANCE_IN_DEVIATIONS * this.noiseTurns;
    return this.points.every(({ track, angle }) => Math.abs(angle - this.angleAt(track)) <= toleranceTurns);
  }

  private refit(): void {
    const { points, likelySkew } = this;
    const meanTrack = points.reduce((total, { track }) => total + track, 0) / points.length;
    const meanAngle = points.reduce((total, { angle }) => total + angle, 0) / points.length;
    // Two timings that far apart would add this much to the sum of squares.
    let spread = this.likelyTracks ** 2 / 2;
    let rise = spread * likelySkew;
    for (const { track, angle } of points) {
      spread += (track - meanTrack) ** 2;
      rise += (track - meanTrack) * (angle - meanAngle);
    }
    const skew = spread > 0 ? rise / spread : likelySkew;
    this.fit = { angle: meanAngle - meanTrack * skew, skew, meanTrack, spread };
  }
}
