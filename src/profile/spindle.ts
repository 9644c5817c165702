import { signedTurn, wrapTurn } from '../numbers.js';

/** How fast the speed's variance grows, per ms. It allows for a change of about 30 ppm in a second. */
const WANDER_VARIANCE_PER_MS = 1e-12;
/** How far today's speed may be from the one given. */
const INITIAL_RATE_DEVIATION = 200e-6;
/** Past this share of a turn, the number of whole turns since the last observation is in doubt. */
const LOST_TURNS = 1 / 8;

/**
 * Follows the platters' angle through time from observations of known angles. It is a Kalman filter on phase
 * and speed, so it also knows how stale it is after a pause.
 */
export class Spindle {
  periodMs: number;
  /** Turns since the first observation, as of `observedMs`. */
  private turns = 0;
  private observedMs = Number.NaN;
  private phaseVariance = 0;
  private rateVariance = 0;
  private covariance = 0;

  constructor(
    private readonly nominalPeriodMs: number,
    private readonly jitterMs: number,
  ) {
    this.periodMs = nominalPeriodMs;
  }

  turnsAt(timeMs: number): number {
    return this.turns + (timeMs - this.observedMs) / this.periodMs;
  }

  /** When `angle` is next under the head, at or after `timeMs`. */
  nextPassMs(angle: number, timeMs: number): number {
    return timeMs + wrapTurn(angle - this.turnsAt(timeMs)) * this.periodMs;
  }

  /** How much later than predicted `angle` was seen, within half a turn either way. */
  latenessMs(angle: number, timeMs: number): number {
    return signedTurn(this.turnsAt(timeMs) - angle) * this.periodMs;
  }

  /** The standard deviation of a prediction for `timeMs`. Infinite before the first observation. */
  doubtMs(timeMs: number): number {
    if (Number.isNaN(this.observedMs)) return Number.POSITIVE_INFINITY;
    return Math.sqrt(this.phaseVarianceAfter(Math.max(timeMs - this.observedMs, 0)));
  }

  isLost(timeMs: number): boolean {
    return this.doubtMs(timeMs) > LOST_TURNS * this.periodMs;
  }

  /** Starts afresh from one observation. */
  reset(angle: number, timeMs: number): void {
    this.periodMs = this.nominalPeriodMs;
    this.turns = angle;
    this.observedMs = timeMs;
    this.phaseVariance = this.jitterMs ** 2;
    this.rateVariance = INITIAL_RATE_DEVIATION ** 2;
    this.covariance = 0;
  }

  /** Corrects phase and speed, given that `angle` was under the head at `timeMs`. */
  observe(angle: number, timeMs: number): void {
    if (this.isLost(timeMs)) {
      this.reset(angle, timeMs);
      return;
    }
    const elapsedMs = timeMs - this.observedMs;
    const phaseVariance = this.phaseVarianceAfter(elapsedMs);
    const covariance =
      this.covariance + elapsedMs * this.rateVariance + (WANDER_VARIANCE_PER_MS * elapsedMs ** 2) / 2;
    const phaseGain = phaseVariance / (phaseVariance + this.jitterMs ** 2);
    const rateGain = covariance / (phaseVariance + this.jitterMs ** 2);
    const latenessMs = this.latenessMs(angle, timeMs);

    this.turns = this.turnsAt(timeMs) - (phaseGain * latenessMs) / this.periodMs;
    this.observedMs = timeMs;
    this.periodMs *= 1 + rateGain * latenessMs;
    this.phaseVariance = (1 - phaseGain) * phaseVariance;
    this.rateVariance += WANDER_VARIANCE_PER_MS * elapsedMs - rateGain * covariance;
    this.covariance = (1 - phaseGain) * covariance;
  }

  private phaseVarianceAfter(elapsedMs: number): number {
    const carried = this.phaseVariance + 2 * elapsedMs * this.covariance + elapsedMs ** 2 * this.rateVariance;
    return carried + (WANDER_VARIANCE_PER_MS * elapsedMs ** 3) / 3;
  }
}
