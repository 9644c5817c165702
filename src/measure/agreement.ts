import { mean } from 'simple-statistics';
import { signedTurn } from '../numbers.js';

const MOST_SAMPLES = 12;

export interface Agreement {
  /** In revolutions, within half a turn of the first sample. */
  turns: number;
  /** Whether any sample had to be set aside. */
  hadStrays: boolean;
}

/**
 * Samples one angle until `votes` samples agree. Delays from the host scatter, so only the true angle
 * repeats. If none does, the earliest sample is the best guess, since delays only ever add.
 */
export function agreedAngle(
  first: number,
  sample: () => number,
  toleranceTurns: number,
  votes: number,
): Agreement {
  const offsets = [0];
  while (offsets.length < MOST_SAMPLES) {
    const newest = signedTurn(sample() - first);
    offsets.push(newest);
    const alike = offsets.filter((offset) => Math.abs(offset - newest) <= toleranceTurns);
    if (alike.length >= votes)
      return { turns: first + mean(alike), hadStrays: alike.length < offsets.length };
  }
  return { turns: first + Math.min(...offsets), hadStrays: true };
}
