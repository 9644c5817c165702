// The arithmetic of getting the arm to a sector. Both records are reused, so that planning allocates nothing.
import { wrapTurn } from '../numbers.js';

export const MAX_LEGS = 32;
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

  constructor(
    readonly strokeCylinders: number,
    private readonly seekMs: (cylinders: number) => number,
  ) {}

  /** The time of each of so many equal legs. */
  legMs(legs: number): number {
    return legs === 1 ? this.directMs : this.directionFactor * this.seekMs(this.cylinders / legs);
  }

  travelMs(legs: number): number {
    return legs * this.legMs(legs) + (legs - 1) * this.stopMs;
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
  legs = 1;
  /** Whether the last leg is a SEEK, rather than part of the first transfer. */
  endsWithSeek = false;
  /** When the target sector reaches the head. */
  arrivalMs = 0;
  /** The time to spare, before any is spent. */
  slackMs = 0;

  /** Whether a command has to go before the first transfer. */
  get hasStop(): boolean {
    return this.legs > 1 || this.endsWithSeek;
  }
}

/** The decisions that make a route. */
export interface RouteTactics {
  /** The legs that the move must have, even if they lose a turn. */
  fewestLegs(move: Move): number;
  /** A pass is tried for only with this much to spare. */
  spareMs(move: Move): number;
  /** The legs that it should have, given that it is to arrive at `arrivalMs`. */
  bestLegs(move: Move, fewestLegs: number, arrivalMs: number): number;
  /** Sets the route's idle time, and whether it ends with SEEK. */
  spendSlack(move: Move, route: Route): void;
}

/**
 * Planning again after the idle time, or after a leg, gives the rest of the same route: each choice asks for
 * only half the margin that the idle time leaves. If time was lost, the new route idles until the next turn.
 */
export function planRoute(move: Move, tactics: RouteTactics, route: Route): Route {
  const fewestLegs = tactics.fewestLegs(move);
  route.arrivalMs = move.passAfterMs(move.travelMs(fewestLegs) + tactics.spareMs(move));
  route.legs = tactics.bestLegs(move, fewestLegs, route.arrivalMs);
  route.slackMs = route.arrivalMs - move.travelMs(route.legs);
  route.idleMs = 0;
  route.endsWithSeek = false;
  tactics.spendSlack(move, route);
  return route;
}

/** Cuts a route down so that it spends at most `allowedMs` more than a direct seek. NaN allows anything. */
export function leaveWithin(allowedMs: number, move: Move, route: Route): void {
  if (!Number.isFinite(allowedMs)) return;
  const stopsMs = move.travelMs(route.legs) - move.directMs + (route.endsWithSeek ? move.separateReadMs : 0);
  if (stopsMs < allowedMs) {
    route.idleMs = Math.min(route.idleMs, allowedMs - stopsMs);
    return;
  }
  route.legs = 1;
  route.endsWithSeek = false;
  route.slackMs = route.arrivalMs - move.directMs;
  route.idleMs = Math.max(Math.min(route.idleMs, allowedMs), 0);
}
