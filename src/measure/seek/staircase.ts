/** About the scatter of a drive's seeks, so that a finer search would only follow luck. */
const FINEST_STEP_MS = 0.04;
const FIRST_STEP_MS = 8 * FINEST_STEP_MS;
const LARGEST_STEP_MS = 64 * FINEST_STEP_MS;

/**
 * Searches for the shortest lead with which a sector is still caught. A catch is proof and a miss is not,
 * since the drive may have retried, so the search goes on downwards after a miss, in smaller steps.
 */
export class Staircase {
  /** Infinite until something has been caught. */
  shortestMs = Number.POSITIVE_INFINITY;
  private stepMs = FIRST_STEP_MS;
  private catchesInRow = 0;
  private risingLeadMs: number;
  private missesInRow = 0;

  constructor(
    guessMs: number,
    private readonly missesToBelieve: number,
  ) {
    this.risingLeadMs = guessMs + FIRST_STEP_MS / 2;
  }

  get isDone(): boolean {
    return this.stepMs < FINEST_STEP_MS;
  }

  get leadMs(): number {
    return Number.isFinite(this.shortestMs) ? Math.max(this.shortestMs - this.stepMs, 0) : this.risingLeadMs;
  }

  caught(tookMs: number): void {
    if (tookMs > this.shortestMs - FINEST_STEP_MS / 2) {
      this.gainedNothing();
      return;
    }
    this.shortestMs = tookMs;
    this.missesInRow = 0;
    // The guess must have been far too high.
    if (++this.catchesInRow > 2) this.lengthenStep();
  }

  missed(): void {
    if (++this.missesInRow >= this.missesToBelieve) this.gainedNothing();
  }

  private gainedNothing(): void {
    [this.catchesInRow, this.missesInRow] = [0, 0];
    if (Number.isFinite(this.shortestMs)) {
      this.stepMs /= 2;
      return;
    }
    this.risingLeadMs += this.stepMs;
    this.lengthenStep();
  }

  private lengthenStep(): void {
    this.stepMs = Math.min(2 * this.stepMs, LARGEST_STEP_MS);
  }
}
