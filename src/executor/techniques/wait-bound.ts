// Splits every seek into as many sub-seeks as keep each command within a bound, even if that loses turns.

import { FIRST_MARGINS_MS, PLAIN_DECISIONS, type Technique } from '../decisions.js';
import type { HeadPosition } from '../drive-state/head-position.js';
import { MAX_SUB_SEEKS, type Move } from '../route.js';

/** A miss would break the bound, so a pass is tried for only with this much to spare. */
const SPARE_MS = 0.1;

export function waitBound(maxWaitMs: number): Technique {
  function fewestSubSeeks(move: Move): number {
    const mostSubSeeks = Math.min(MAX_SUB_SEEKS, move.cylinders);
    let subSeeks = 1;
    while (
      subSeeks < mostSubSeeks &&
      move.subSeekMs(subSeeks) + move.transferMs + 2 * move.marginMs > maxWaitMs
    )
      subSeeks++;
    return subSeeks;
  }
  const spareMs = (move: Move): number => Math.min(move.marginMs / 2, SPARE_MS);
  const { readsWhole, tailLba } = PLAIN_DECISIONS;
  return {
    refine: () => ({ fewestSubSeeks, spareMs, readsWhole, tailLba, mayLeaveEarly: false, aimsWrites: true }),
  };
}

/** The shortest bound that can be kept for a seek across the whole drive. */
export function leastBoundMs({ curve, layout }: HeadPosition): number {
  return curve.overMs(layout.strokeCylinders / MAX_SUB_SEEKS) + 2 * FIRST_MARGINS_MS.read;
}
