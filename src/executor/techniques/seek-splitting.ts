// Section 2.3 of the paper: a long seek becomes several short ones.
import type { DriveState } from '../drive-state/state.js';
import type { Move } from '../route.js';
import type { Technique } from '../tactics.js';

const MAX_LEGS_FOR_EFFECT = 4;
/** A split must lower the sum of squared command times by this much to be worth its risk. */
const WORTHWHILE_SHARE = 0.97;

export function splittingOverHalfStroke({ navigator }: DriveState): Technique {
  const fewestLegs = (move: Move): number =>
    navigator?.seekMovesArm && move.cylinders > move.strokeCylinders / 2 ? 2 : 1;
  return { needs: 'jit', refine: () => ({ fewestLegs }) };
}

function sumOfSquares(move: Move, legs: number): number {
  const legMs = move.legMs(legs);
  return (legs - 1) * (legMs + move.stopMs) ** 2 + (legMs + move.marginMs) ** 2;
}

/** Seek time grows as the root of distance, so more legs often gain nothing. They must also lose no turn. */
function bestLegs(move: Move, fewestLegs: number, arrivalMs: number): number {
  let best = fewestLegs;
  let bestSum = sumOfSquares(move, fewestLegs);
  for (let legs = fewestLegs + 1; legs <= Math.min(MAX_LEGS_FOR_EFFECT, move.cylinders); legs++) {
    if (move.travelMs(legs) + move.marginMs / 2 > arrivalMs) break;
    const sum = sumOfSquares(move, legs);
    if (sum >= WORTHWHILE_SHARE * bestSum) continue;
    best = legs;
    bestSum = sum;
  }
  return best;
}

export function splittingByEffect(): Technique {
  return { needs: 'jit', refine: () => ({ bestLegs }) };
}
