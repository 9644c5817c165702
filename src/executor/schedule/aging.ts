import { at } from '../../numbers.js';
import type { Place } from '../../profile/layout.js';
import type { DriveView } from '../drive-state/view.js';
import type { Target } from './target.js';

/**
 * A request that has waited as long as the average one counts as nearer by this share of an average seek. The
 * credit grows with the square of the wait.
 */
const CREDIT_IN_SEEKS = 0.04;
/** A move away from the oldest request counts as longer by up to this share of an average seek. */
const RETREAT_IN_SEEKS = 0.09;
/** It does so in full once it passes about this many other requests. */
const FULL_RETREAT_REQUESTS = 8;
/** The mean distance between two random places. */
const AVERAGE_STROKE_SHARE = 1 / 3;

/**
 * Keeps the longest waits short. Credit alone fetches a forgotten request by a long seek, so the arm is also
 * made to drift towards it, through requests that have gathered meanwhile.
 */
export class Aging {
  /** Counts the arm's moves from one request to another, which is the clock by which targets age. */
  moves = 0;
  private readonly averageSeekMs: number;
  private creditPerSquareMs = 0;
  /** Signed, so that it is positive for a move away from the oldest request. */
  private retreatPerCylinder = 0;
  private oldestActuator = 0;

  constructor(private readonly view: DriveView) {
    this.averageSeekMs = view.curve.overMs(AVERAGE_STROKE_SHARE * view.strokeCylinders);
  }

  /** Sets the scale for one choice. The average request waits for as many moves as there are candidates. */
  prepare(candidates: number, oldest: Target | undefined): void {
    const { arms, strokeCylinders } = this.view;
    this.oldestActuator = oldest?.place.actuator ?? 0;
    this.creditPerSquareMs = (CREDIT_IN_SEEKS * this.averageSeekMs) / candidates ** 2;
    const away = oldest ? Math.sign(at(arms, this.oldestActuator).cylinder - oldest.place.cylinder) : 0;
    this.retreatPerCylinder = (away * candidates) / FULL_RETREAT_REQUESTS / Math.max(strokeCylinders, 1);
  }

  creditMs({ readyAtMove }: Target): number {
    const waitedMoves = this.moves - readyAtMove;
    return this.creditPerSquareMs * waitedMoves * waitedMoves;
  }

  retreatMs(from: Readonly<Place>, { place }: Target): number {
    if (place.actuator !== this.oldestActuator) return 0;
    const share = (place.cylinder - from.cylinder) * this.retreatPerCylinder;
    return share > 0 ? RETREAT_IN_SEEKS * this.averageSeekMs * Math.min(share, 1) : 0;
  }
}
