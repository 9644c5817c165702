// Keeps the cost of preemption within its limit. A technique that suits one drive loses turns on another, and no
// profile foresees every case. So `ledger.ts` counts the time that plain commands would not have taken, by its cause,
// and this file backs off the technique that is responsible. It tries again later, since the cause may have been the host.
import { MS_PER_SECOND } from '../../units.js';
import type { ActiveTechniques } from '../active-techniques.js';
import type { DriveState } from '../drive-state/state.js';
import type { TechniqueName } from '../settings.js';
import type { Loss } from './ledger.js';
import { backOffNotice, higherLimitNotice } from './notices.js';

interface Patience {
  /** The debt that is put down to chance. */
  turns: number;
  /** The technique is tried again after this much bulk work, and after twice as much each time that it fails. */
  backOffMs: number;
}

/** Most fail in a spell of trouble on the host. A cost of half the limit all but never runs up such a debt. */
const USUAL_PATIENCE: Patience = { turns: 12, backOffMs: 2.5 * MS_PER_SECOND };
/** These fail by the drive's nature, and the first is little missed. */
const PATIENCE: Partial<Record<TechniqueName, Patience>> = {
  'short-first-read': { turns: 4, backOffMs: 10 * MS_PER_SECOND },
  chunking: { turns: 12, backOffMs: 10 * MS_PER_SECOND },
};
/** A cost within so many times the limit is often a spell of noise that the margin will meet, and gets more patience. */
const MILD_COST = { timesLimit: 3, timesPatience: 2.5 };
const LEAST_TURNS = 4;
const LONGEST_BACK_OFF_MS = 320 * MS_PER_SECOND;
/** A technique that has held for this long starts again from its first back-off. */
const RELAPSE_MS = 30 * MS_PER_SECOND;

/** The techniques that can cause each loss, the one that is least missed first. */
const SUSPECTS: Record<Loss, readonly TechniqueName[]> = {
  'missed-sector': ['jit'],
  'missed-after-stops': ['splitting', 'jit'],
  'stall-after-first-read': ['short-first-read', 'pacing', 'chunking'],
  'late-chunk': ['pacing', 'chunking'],
  // The techniques for writes fit themselves to the limit, and going without them would cost more.
  'cached-writes': [],
};

interface BackOff {
  lengthMs: number;
  /** On the ledger's count of bulk work. */
  endMs: number;
}

export class Governor {
  private readonly backOffs = new Map<TechniqueName, BackOff>();
  private nextReturnMs = Number.POSITIVE_INFINITY;

  constructor(
    private readonly state: DriveState,
    private readonly techniques: ActiveTechniques,
  ) {}

  /** Every technique that has been backed off so far. */
  get everBackedOff(): TechniqueName[] {
    return [...this.backOffs.keys()];
  }

  /** To be called after each command of a bulk request. */
  review(requestBlocks: number): void {
    const { ledger, periodMs } = this.state;
    if (ledger.servedMs >= this.nextReturnMs) this.resumeDue();
    const debtTurns = (ledger.debtMs - ledger.savedMs) / periodMs;
    if (debtTurns <= LEAST_TURNS) return;
    const culprit = SUSPECTS[ledger.worstLoss].find((name) => this.techniques.mayBackOff(name));
    const { turns, backOffMs } = (culprit && PATIENCE[culprit]) ?? USUAL_PATIENCE;
    const isMild = ledger.recentCostShare < MILD_COST.timesLimit * ledger.limitShare;
    if (debtTurns <= turns * (isMild ? MILD_COST.timesPatience : 1)) return;
    if (culprit) this.backOff(culprit, backOffMs, requestBlocks);
    ledger.startAfresh();
  }

  private backOff(culprit: TechniqueName, firstBackOffMs: number, requestBlocks: number): void {
    const { ledger, limits, notify } = this.state;
    const earlier = this.backOffs.get(culprit);
    const isRelapse = earlier && ledger.servedMs - earlier.endMs < RELAPSE_MS;
    const lengthMs = isRelapse ? Math.min(2 * earlier.lengthMs, LONGEST_BACK_OFF_MS) : firstBackOffMs;
    this.backOffs.set(culprit, { lengthMs, endMs: ledger.servedMs + lengthMs });
    this.nextReturnMs = Math.min(this.nextReturnMs, ledger.servedMs + lengthMs);
    this.techniques.backOff(culprit);
    if (earlier) return;
    const costShare = ledger.recentCostShare;
    const notice = backOffNotice(culprit, costShare, ledger.limitShare);
    const transferMs = requestBlocks * limits.mediumBlockMs;
    notify(culprit === 'chunking' ? `${notice} ${higherLimitNotice(costShare, transferMs)}` : notice);
  }

  private resumeDue(): void {
    const { ledger } = this.state;
    this.nextReturnMs = Number.POSITIVE_INFINITY;
    for (const name of [...this.techniques.backedOff]) {
      const backOff = this.backOffs.get(name);
      if (!backOff) continue;
      if (backOff.endMs <= ledger.servedMs && this.techniques.resume(name)) {
        ledger.startAfresh();
        continue;
      }
      if (backOff.endMs <= ledger.servedMs) backOff.endMs = ledger.servedMs + backOff.lengthMs;
      this.nextReturnMs = Math.min(this.nextReturnMs, backOff.endMs);
    }
  }
}
