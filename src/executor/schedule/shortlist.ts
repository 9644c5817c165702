import { times } from '../../numbers.js';
import type { Target } from './target.js';

/** One way to move the arm. */
export class Move {
  target: Target | undefined;
  /** The time to expect, misses included, less the credit for age. */
  costMs = 0;
  seekMs = 0;
  /** From leaving until the target's first block passes. */
  passMs = 0;
  /** The time to spare, in units of the seek's scatter. */
  scatters = 0;
}

/** The cheapest few moves seen so far. The records are reused, so that choosing allocates nothing. */
export class Shortlist {
  readonly moves: Move[];
  /** A move must cost less than this one to get in, and then takes its place. */
  dearest = new Move();

  constructor(length: number) {
    this.moves = times(length, () => new Move());
  }

  clear(): void {
    for (const move of this.moves) {
      move.target = undefined;
      move.costMs = Number.POSITIVE_INFINITY;
      this.dearest = move;
    }
  }

  /** Returns the record to fill in. */
  admit(costMs: number): Move {
    const admitted = this.dearest;
    admitted.costMs = costMs;
    for (const move of this.moves) {
      if (move.costMs > this.dearest.costMs) this.dearest = move;
    }
    return admitted;
  }
}
