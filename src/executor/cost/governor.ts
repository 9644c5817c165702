import { MS_PER_SECOND } from '../../units.js';
import type { DriveState } from '../drive-state/state.js';
import type { Repertoire } from '../modes.js';
import type { IoRequest } from '../request.js';
import type { TechniqueName } from '../settings.js';
import type { Loss } from './ledger.js';
import { backOffNotice, higherLimitNotice } from './notices.js';

/** The debt that is put down to chance. A cost of half the limit all but never runs up so much. */
const TOLERATED_TURNS = 12;
/** A technique is tried again after this much bulk work, and after twice as much each time that it fails. */
const FIRST_REST_MS = 10 * MS_PER_SECOND;
const LONGEST_REST_MS = 320 * MS_PER_SECOND;

/** The techniques that can cause each loss, the one that is least missed first. */
const SUSPECTS: Record<Loss, readonly TechniqueName[]> = {
  'missed-sector': ['jit'],
  'missed-after-stops': ['splitting', 'jit'],
  'stall-after-first-read': ['short-first-read', 'pacing', 'chunking'],
  'late-chunk': ['pacing', 'chunking'],
};

interface Rest {
  lengthMs: number;
  /** On the ledger's count of bulk work. Infinite once the technique is back. */
  endMs: number;
}

/** Keeps the cost of preemption within its limit, by resting the technique that is losing turns. */
export class Governor {
  private readonly rests = new Map<TechniqueName, Rest>();
  private nextReturnMs = Number.POSITIVE_INFINITY;

  constructor(
    private readonly state: DriveState,
    private readonly repertoire: Repertoire,
  ) {}

  /** Every technique that has been rested so far. */
  get everRested(): TechniqueName[] {
    return [...this.rests.keys()];
  }

  /** To be called after each command of a bulk request. */
  review(request: IoRequest): void {
    const { ledger, periodMs } = this.state;
    if (ledger.debtMs > ledger.savedMs + TOLERATED_TURNS * periodMs) this.backOff(request);
    else if (ledger.servedMs >= this.nextReturnMs) this.endRests();
  }

  private backOff(request: IoRequest): void {
    const { ledger, limits, notify } = this.state;
    const culprit = SUSPECTS[ledger.worstLoss].find((name) => this.repertoire.mayRest(name));
    const costShare = ledger.recentCostShare;
    ledger.startAfresh();
    if (!culprit) return;
    const earlier = this.rests.get(culprit);
    const lengthMs = earlier ? Math.min(2 * earlier.lengthMs, LONGEST_REST_MS) : FIRST_REST_MS;
    this.rests.set(culprit, { lengthMs, endMs: ledger.servedMs + lengthMs });
    this.nextReturnMs = Math.min(this.nextReturnMs, ledger.servedMs + lengthMs);
    this.repertoire.rest(culprit);
    if (earlier) return;
    const notice = backOffNotice(culprit, costShare, ledger.limitShare);
    const transferMs = request.blocks * limits.mediumBlockMs;
    notify(culprit === 'chunking' ? `${notice} ${higherLimitNotice(costShare, transferMs)}` : notice);
  }

  private endRests(): void {
    const { servedMs } = this.state.ledger;
    this.state.ledger.startAfresh();
    this.nextReturnMs = Number.POSITIVE_INFINITY;
    for (const [name, rest] of this.rests) {
      if (rest.endMs <= servedMs)
        rest.endMs = this.repertoire.resume(name) ? Number.POSITIVE_INFINITY : servedMs + rest.lengthMs;
      this.nextReturnMs = Math.min(this.nextReturnMs, rest.endMs);
    }
  }
}
