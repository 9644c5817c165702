import { clamp } from '../../numbers.js';

/** The ways in which preemptible service can take longer than a plain command would have. */
export const LOSSES = [
  /** A seek was put off, and then its sector had passed, or was in the cache all along. */
  'missed-sector',
  /** The same, after stops on the way. */
  'missed-after-stops',
  /** Read-ahead had stopped before the chunk after the first read was asked for. */
  'stall-after-first-read',
  /** The same for a later chunk, or the chunks ended after the medium had. */
  'late-chunk',
  /** The drive sorted its cached writes less well, or had written them out before the flush was sent. */
  'cached-writes',
] as const;
export type Loss = (typeof LOSSES)[number];

/** The mean time of a request is over about this many. */
const REQUEST_MEMORY = 32;
/** What so much recent work left unspent may be spent in a bad spell. */
const SAVING_MS = 10_000;

/** Counts the time that bulk requests take, and how much of it plain commands would not have taken. */
export class CostLedger {
  servedMs = 0;
  lostMs = 0;
  /** The time lost beyond the limit since the cost was last within it. */
  debtMs = 0;
  /** What the limit allowed before that, and was not lost. */
  savedMs = 0;
  /** NaN before the first request has ended. */
  meanRequestMs = Number.NaN;
  private readonly lostInDebtMs = new Float64Array(LOSSES.length);
  private servedBeforeDebtMs = 0;
  private servedBeforeRequestMs = 0;

  /** `limitShare` is the share of the time that may be lost. */
  constructor(readonly limitShare: number) {}

  get costShare(): number {
    return this.servedMs > 0 ? clamp(this.lostMs / this.servedMs, 0, 1) : 0;
  }

  /** The share of the time that has been lost since the debt began. */
  get recentCostShare(): number {
    return Math.min(this.limitShare + this.debtMs / (this.servedMs - this.servedBeforeDebtMs), 1);
  }

  /** What has lost most since the debt began. */
  get worstLoss(): Loss {
    return LOSSES[this.lostInDebtMs.indexOf(Math.max(...this.lostInDebtMs))] ?? 'late-chunk';
  }

  lose(loss: Loss, lostMs: number): void {
    const index = LOSSES.indexOf(loss);
    this.lostMs += lostMs;
    this.debtMs += lostMs;
    this.lostInDebtMs[index] = (this.lostInDebtMs[index] ?? 0) + lostMs;
  }

  /** Takes in time that a plain command would have needed, and a request was spared. */
  gain(sparedMs: number): void {
    this.lostMs -= sparedMs;
    this.debtMs -= sparedMs;
  }

  /** Takes in time spent on bulk work, lost or not. */
  serve(spentMs: number): void {
    this.servedMs += spentMs;
    this.debtMs -= this.limitShare * spentMs;
    if (this.debtMs > 0) return;
    this.savedMs = Math.min(this.savedMs - this.debtMs, this.limitShare * SAVING_MS);
    this.clearDebt();
  }

  endRequest(): void {
    const requestMs = this.servedMs - this.servedBeforeRequestMs;
    this.servedBeforeRequestMs = this.servedMs;
    if (Number.isNaN(this.meanRequestMs)) this.meanRequestMs = requestMs;
    this.meanRequestMs += (requestMs - this.meanRequestMs) / REQUEST_MEMORY;
  }

  /** The techniques have changed, so what went before says nothing about them. */
  startAfresh(): void {
    this.savedMs = 0;
    this.clearDebt();
  }

  private clearDebt(): void {
    this.debtMs = 0;
    this.lostInDebtMs.fill(0);
    this.servedBeforeDebtMs = this.servedMs;
  }
}
