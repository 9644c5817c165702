// The arithmetic of getting the arm to a sector. Both records are reused, so that planning allocates nothing.
import { wrapTurn } from '../numbers.js';

export const MAX_SUB_SEEKS = 32;
/** Measured seek times include the host's delay, so a sector predicted missed by this little is often caught. */
export const CLOSE_CALL_MS = 0.05;

/** A move to be made. Times count from when the arm is free. */
export class Move {
  periodMs = 0;
  cylinders = 0;
  /** The seek in one go. */
  directMs = 0;
  /** How this direction's seeks compare with the curve. */
  directionFactor = 1;
  /** When the target sector next passes. */
  passMs = 0;
  /** What the first transfer adds to the command that ends the move. */
  transferMs = 0;
  /** How early to aim. */
  marginMs = 0;
  /** What a stop on the way costs beyond its seek: nothing with SEEK, a margin with a read. */
  stopMs = 0;
  /** What it costs to finish the move with SEEK and read separately. Infinite if SEEK does nothing. */
  separateReadMs = Number.POSITIVE_INFINITY;
  /** How much earlier than the margin needs the arm should leave, for the margin to learn from. */
  trialLeadMs = 0;
  /** The most that the schedule allows beyond a direct seek. */
  allowedDelayMs = Number.POSITIVE_INFINITY;
  /** When an earlier route for this move expected the target sector. NaN for the first route. */
  predictedMs = Number.NaN;

  constructor(
    readonly strokeCylinders: number,
    private readonly seekMs: (cylinders: number) => number,
  ) {}

  /** The time of each of so many equal sub-seeks. */
  subSeekMs(subSeeks: number): number {
    return subSeeks === 1 ? this.directMs : this.directionFactor * this.seekMs(this.cylinders / subSeeks);
  }

  travelMs(subSeeks: number): number {
    return subSeeks * this.subSeekMs(subSeeks) + (subSeeks - 1) * this.stopMs;
  }

  /** The first pass of the target that is no sooner than `notBeforeMs`. */
  passAfterMs(notBeforeMs: number): number {
    return notBeforeMs + wrapTurn((this.passMs - notBeforeMs) / this.periodMs) * this.periodMs;
  }
}

/** How a move is made. */
export class Route {
  idleMs = 0;
  /** Equal parts into which the move is split. */
  subSeeks = 1;
  /** Whether the last sub-seek is a SEEK, rather than part of the first transfer. */
  endsWithSeek = false;
  /** When the target sector reaches the head. */
  arrivalMs = 0;
  /** The time to spare, before any is spent. */
  slackMs = 0;
  /** By how many turns it arrives later than the first route did, because the host overslept or a stop was slow. */
  turnsBehind = 0;

  /** Whether a command has to go before the first transfer. */
  get hasStop(): boolean {
    return this.subSeeks > 1 || this.endsWithSeek;
  }
}

/** The decisions that make a route. */
export interface RouteDecisions {
  /** The sub-seeks that the move must have, even if they lose a turn. */
  fewestSubSeeks(move: Move): number;
  /** A pass is tried for only with this much to spare. */
  spareMs(move: Move): number;
  /** The sub-seeks that it should have, given that it is to arrive at `arrivalMs`. */
  bestSubSeeks(move: Move, fewestSubSeeks: number, arrivalMs: number): number;
  /** Sets the route's idle time, and whether it ends with SEEK. */
  spendSlack(move: Move, route: Route): void;
}

/**
 * Planning again after the idle time, or after a sub-seek, gives the rest of the same route: each choice asks for
 * only half the margin that the idle time leaves. If time was lost, the new route idles until the next turn.
 */
export function planRoute(move: Move, decisions: RouteDecisions, route: Route): Route {
  const fewestSubSeeks = decisions.fewestSubSeeks(move);
  route.arrivalMs = move.passAfterMs(move.travelMs(fewestSubSeeks) + decisions.spareMs(move));
  route.subSeeks = decisions.bestSubSeeks(move, fewestSubSeeks, route.arrivalMs);
  route.slackMs = route.arrivalMs - move.travelMs(route.subSeeks);
  route.turnsBehind = Math.round((route.arrivalMs - move.predictedMs) / move.periodMs) || 0;
  route.idleMs = 0;
  route.endsWithSeek = false;
  decisions.spendSlack(move, route);
  return route;
}
