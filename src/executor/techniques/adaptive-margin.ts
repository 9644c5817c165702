// Learns how early to aim from which seeks miss.
import { clamp } from '../../numbers.js';
import { FIRST_MARGINS_MS, type Margin, type SeekOutcome, type Technique } from '../decisions.js';
import type { DriveState } from '../drive-state/state.js';

const LEAST_MARGIN_MS = 0.15;
const MOST_MARGIN_MS = 1.5;
/** Code that has yet to be compiled is slow, so the first seeks get this much more, less by a share with each. */
const WARM_UP = { extraMs: 0.6, fading: 0.05 };
const RISE_PER_MISS_MS = 0.04;
/** Steps grow by this share of what the margin has gained, so that a wide one also narrows quickly. */
const STEP_SHARE = 0.15;
/** The margin settles where this share of seeks miss: about where a miss and a margin cost the same. */
const TARGET_MISS_SHARE = 0.02;
const LEAST_TARGET_MISS_SHARE = 0.002;
/** Misses may use this share of the limit on cost. */
const SHARE_OF_LIMIT = 0.4;

/** A turn lost with this much time to spare is the drive's own retry, which no margin prevents. */
const AMPLE_MS = 1.3;
/** Once the margin has gained this much, some seeks leave with ample time, to learn the share of retries. */
const SUSPICIOUS_GAIN_MS = 0.35;
const SEEKS_PER_TRIAL = { learning: 3, learnt: 32 };
/** The share of retries is a mean over about this many trials. */
const TRIAL_MEMORY = 128;
/** More lost turns than this are not retries, but a profile that no longer holds. */
const MOST_RETRY_SHARE = 0.1;

class AdaptiveMargin implements Margin {
  private learntMs: number;
  private warmUpMs = WARM_UP.extraMs;
  private retryShare = 0;
  private trials = 0;
  private seeksSinceTrial = 0;

  constructor(
    private readonly firstMs: number,
    private readonly targetMissShare: () => number,
  ) {
    this.learntMs = firstMs;
  }

  get ms(): number {
    return Math.min(this.learntMs + this.warmUpMs, MOST_MARGIN_MS);
  }

  get isExhausted(): boolean {
    return this.learntMs >= MOST_MARGIN_MS;
  }

  get trialLeadMs(): number {
    const interval = this.trials < TRIAL_MEMORY ? SEEKS_PER_TRIAL.learning : SEEKS_PER_TRIAL.learnt;
    const isDue = this.learntMs > this.firstMs + SUSPICIOUS_GAIN_MS && this.seeksSinceTrial >= interval;
    return isDue ? MOST_MARGIN_MS - this.ms : 0;
  }

  record(outcome: SeekOutcome, spareMs: number): void {
    const missed = outcome === 'missed' ? 1 : 0;
    this.seeksSinceTrial++;
    this.warmUpMs *= 1 - WARM_UP.fading;
    if (spareMs >= AMPLE_MS) {
      this.seeksSinceTrial = 0;
      this.retryShare += (missed - this.retryShare) / Math.min(++this.trials, TRIAL_MEMORY);
      if (this.ms < AMPLE_MS) return;
    }
    const allowedShare = this.targetMissShare() + Math.min(this.retryShare, MOST_RETRY_SHARE);
    const stepMs = RISE_PER_MISS_MS + STEP_SHARE * Math.max(this.learntMs - this.firstMs, 0);
    this.learntMs = clamp(this.learntMs + stepMs * (missed - allowedShare), LEAST_MARGIN_MS, MOST_MARGIN_MS);
  }
}

export function adaptiveMargin({ ledger, periodMs }: DriveState): Technique {
  /** The shorter the requests, the more of their time a lost turn is. */
  function targetMissShare(): number {
    const affordableShare = (SHARE_OF_LIMIT * ledger.limitShare * ledger.meanRequestMs) / periodMs;
    if (Number.isNaN(affordableShare)) return TARGET_MISS_SHARE;
    return clamp(affordableShare, LEAST_TARGET_MISS_SHARE, TARGET_MISS_SHARE);
  }
  const margins = {
    read: new AdaptiveMargin(FIRST_MARGINS_MS.read, targetMissShare),
    write: new AdaptiveMargin(FIRST_MARGINS_MS.write, targetMissShare),
  };
  return { refine: () => ({ margins }) };
}
