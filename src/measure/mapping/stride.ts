// Decides whether the next bands are predicted or measured, and how many are predicted, from how the last ones went.
import { clamp } from '../../numbers.js';
import type { Verdict } from './find-mismatch.js';
import { LONGEST_CYCLE_BANDS } from './tuning.js';

const SURPRISES_AVERAGED = 8;
/** A drive whose changes have once cancelled out tends to have more. So many bands are then each checked. */
const BANDS_CHECKED_AFTER_HIDDEN = 512;

export class Stride {
  private bandsToMeasure = 0;
  private bandsToCheck = 0;
  private bandsSinceSurprise = 0;
  private bandsBetweenSurprises = 1;

  /** How many bands to predict. Going twice as far as usual takes only one or two more probes to bisect. */
  get bands(): number {
    if (this.bandsToMeasure > 0) return 0;
    return 2 * clamp(Math.max(this.bandsBetweenSurprises, this.bandsSinceSurprise), 1, LONGEST_CYCLE_BANDS);
  }

  get checksEachBand(): boolean {
    return this.bandsToCheck > 0;
  }

  afterPrediction({ count, mismatch }: Verdict): void {
    this.bandsSinceSurprise += count;
    this.bandsToCheck = mismatch === 'hidden' ? BANDS_CHECKED_AFTER_HIDDEN : this.bandsToCheck - count;
    if (mismatch === 'none') return;
    // The fault is in the next band, or in the first tracks of the one after.
    this.bandsToMeasure = 2;
    this.bandsBetweenSurprises += (this.bandsSinceSurprise - this.bandsBetweenSurprises) / SURPRISES_AVERAGED;
    this.bandsSinceSurprise = 0;
  }

  afterExpectedBand(): void {
    this.bandsToMeasure = Math.max(this.bandsToMeasure - 1, 0);
  }

  /**
   * One more band is measured if the cycle is new, since it may have the right bands in the wrong order, or if
   * predictions have lately held for hardly a band.
   */
  afterSurprise(isCycleNew: boolean): void {
    this.bandsToMeasure = isCycleNew || this.bandsBetweenSurprises < 2 ? 1 : 0;
  }
}
