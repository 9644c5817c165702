import { times } from '../../numbers.js';
import type { Target } from './target.js';

/** One way to move the arm. */
export class Choice {
  target: Target | undefined;
  /** The time to expect, misses included, less the credit for age. */
  costMs = 0;
  seekMs = 0;
  /** From leaving until the target's first block passes. */
  passMs = 0;
  /** The time to spare, in units of the seek's scatter. */
  scatters = 0;
}

/** The cheapest few choices seen so far. The records are reused, so that choosing allocates nothing. */
export class Shortlist {
  readonly choices: Choice[];
  /** A move must cost less than this one to get in, and then takes its place. */
  dearest = new Choice();

  constructor(length: number) {
    this.choices = times(length, () => new Choice());
  }

  clear(): void {
    for (const choice of this.choices) {
      choice.target = undefined;
      choice.costMs = Number.POSITIVE_INFINITY;
      this.dearest = choice;
    }
  }

  /** Returns the record to fill in. */
  admit(costMs: number): Choice {
    const admitted = this.dearest;
    admitted.costMs = costMs;
    for (const choice of this.choices) {
      if (choice.costMs > this.dearest.costMs) this.dearest = choice;
    }
    return admitted;
  }
}
