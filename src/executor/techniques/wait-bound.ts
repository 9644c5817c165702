// Splits every seek into as many legs as keep each command within a bound, even if that loses turns.
import type { Navigator } from '../drive-state/navigator.js';
import { MAX_LEGS, type Move } from '../route.js';
import type { TechniqueName } from '../settings.js';
import { FIRST_MARGINS_MS, PLAIN_TACTICS, type Technique } from '../tactics.js';

export const NEEDED_FOR_BOUND: readonly TechniqueName[] = ['chunking', 'jit', 'splitting'];
/** A miss would break the bound, so a pass is tried for only with this much to spare. */
const SPARE_MS = 0.1;

export function waitBound(maxWaitMs: number): Technique {
  function fewestLegs(move: Move): number {
    const mostLegs = Math.min(MAX_LEGS, move.cylinders);
    let legs = 1;
    while (legs < mostLegs && move.legMs(legs) + move.transferMs + 2 * move.marginMs > maxWaitMs) legs++;
    return legs;
  }
  const spareMs = (move: Move): number => Math.min(move.marginMs / 2, SPARE_MS);
  const { readsWhole, tailLba } = PLAIN_TACTICS;
  return { refine: () => ({ fewestLegs, spareMs, readsWhole, tailLba, mayLeaveEarly: false }) };
}

/** The shortest bound that can be kept for a seek across the whole drive. */
export function leastBoundMs({ curve, layout }: Navigator): number {
  return curve.overMs(layout.strokeCylinders / MAX_LEGS) + 2 * FIRST_MARGINS_MS.read;
}
