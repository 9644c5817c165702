// Section 2.3 of the paper: a long seek becomes several short ones.

import type { Technique } from '../decisions.js';
import type { DriveState } from '../drive-state/state.js';
import type { Move } from '../route.js';

const MAX_SUB_SEEKS_FOR_EFFECT = 4;
/** A split must lower the sum of squared command times by this much to be worth its risk. */
const WORTHWHILE_SHARE = 0.97;

export function splittingOverHalfStroke({ heads }: DriveState): Technique {
  const fewestSubSeeks = (move: Move): number =>
    heads?.seekMovesArm && move.cylinders > move.strokeCylinders / 2 ? 2 : 1;
  return { needs: 'jit', refine: () => ({ fewestSubSeeks }) };
}

function sumOfSquares(move: Move, subSeeks: number): number {
  const subSeekMs = move.subSeekMs(subSeeks);
  return (subSeeks - 1) * (subSeekMs + move.stopMs) ** 2 + (subSeekMs + move.marginMs) ** 2;
}

/** Seek time grows as the root of distance, so more sub-seeks often gain nothing. They must also lose no turn. */
function bestSubSeeks(move: Move, fewestSubSeeks: number, arrivalMs: number): number {
  let best = fewestSubSeeks;
  let bestSum = sumOfSquares(move, fewestSubSeeks);
  for (
    let subSeeks = fewestSubSeeks + 1;
    subSeeks <= Math.min(MAX_SUB_SEEKS_FOR_EFFECT, move.cylinders);
    subSeeks++
  ) {
    if (move.travelMs(subSeeks) + move.marginMs / 2 > arrivalMs) break;
    const sum = sumOfSquares(move, subSeeks);
    if (sum >= WORTHWHILE_SHARE * bestSum) continue;
    best = subSeeks;
    bestSum = sum;
  }
  return best;
}

export function splittingByEffect(): Technique {
  return { needs: 'jit', refine: () => ({ bestSubSeeks }) };
}
