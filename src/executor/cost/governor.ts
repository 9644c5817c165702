import { MS_PER_SECOND } from '../../units.js';
import type { DriveState } from '../drive-state/state.js';
import type { Repertoire } from '../modes.js';
import type { IoRequest } from '../request.js';
import type { TechniqueName } from '../settings.js';
import type { Loss } from './ledger.js';
import { backOffNotice, higherLimitNotice } from './notices.js';

interface Patience {
  /** The debt that is put down to chance. */
  turns: number;
  /** The technique is tried again after this much bulk work, and after twice as much each time that it fails. */
  restMs: number;
}

/** Most fail in a spell of trouble on the host. A cost of half the limit all but never runs up such a debt. */
const USUAL_PATIENCE: Patience = { turns: 12, restMs: 2.5 * MS_PER_SECOND };
/** These fail by the drive's nature, and the first is little missed. */
const PATIENCE: Partial<Record<TechniqueName, Patience>> = {
  'short-first-read': { turns: 4, restMs: 10 * MS_PER_SECOND },
  chunking: { turns: 12, restMs: 10 * MS_PER_SECOND },
};
/** A cost within so many times the limit is often a spell of noise that the margin will meet, and gets more patience. */
const MILD_COST = { timesLimit: 3, timesPatience: 2.5 };
const LEAST_TURNS = 4;
const LONGEST_REST_MS = 320 * MS_PER_SECOND;
/** A technique that has held for this long starts again from its first rest. */
const RELAPSE_MS = 30 * MS_PER_SECOND;

/** The techniques that can cause each loss, the one that is least missed first. */
const SUSPECTS: Record<Loss, readonly TechniqueName[]> = {
  'missed-sector': ['jit'],
  'missed-after-stops': ['splitting', 'jit'],
  'stall-after-first-read': ['short-first-read', 'pacing', 'chunking'],
  'late-chunk': ['pacing', 'chunking'],
};

interface Rest {
  lengthMs: number;
  /** On the ledger's count of bulk work. */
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
    if (ledger.servedMs >= this.nextReturnMs) this.endRests();
    const debtTurns = (ledger.debtMs - ledger.savedMs) / periodMs;
    if (debtTurns <= LEAST_TURNS) return;
    const culprit = SUSPECTS[ledger.worstLoss].find((name) => this.repertoire.mayRest(name));
    const { turns, restMs } = (culprit && PATIENCE[culprit]) ?? USUAL_PATIENCE;
    const isMild = ledger.recentCostShare < MILD_COST.timesLimit * ledger.limitShare;
    if (debtTurns <= turns * (isMild ? MILD_COST.timesPatience : 1)) return;
    if (culprit) this.backOff(culprit, restMs, request);
    ledger.startAfresh();
  }

  private backOff(culprit: TechniqueName, firstRestMs: number, request: IoRequest): void {
    const { ledger, limits, notify } = this.state;
    const earlier = this.rests.get(culprit);
    const isRelapse = earlier && ledger.servedMs - earlier.endMs < RELAPSE_MS;
    const lengthMs = isRelapse ? Math.min(2 * earlier.lengthMs, LONGEST_REST_MS) : firstRestMs;
    this.rests.set(culprit, { lengthMs, endMs: ledger.servedMs + lengthMs });
    this.nextReturnMs = Math.min(this.nextReturnMs, ledger.servedMs + lengthMs);
    this.repertoire.rest(culprit);
    if (earlier) return;
    const costShare = ledger.recentCostShare;
    const notice = backOffNotice(culprit, costShare, ledger.limitShare);
    const transferMs = request.blocks * limits.mediumBlockMs;
    notify(culprit === 'chunking' ? `${notice} ${higherLimitNotice(costShare, transferMs)}` : notice);
  }

  private endRests(): void {
    const { ledger } = this.state;
    this.nextReturnMs = Number.POSITIVE_INFINITY;
    for (const name of [...this.repertoire.resting]) {
      const rest = this.rests.get(name);
      if (!rest) continue;
      if (rest.endMs <= ledger.servedMs && this.repertoire.resume(name)) {
        ledger.startAfresh();
        continue;
      }
      if (rest.endMs <= ledger.servedMs) rest.endMs = ledger.servedMs + rest.lengthMs;
      this.nextReturnMs = Math.min(this.nextReturnMs, rest.endMs);
    }
  }
}
