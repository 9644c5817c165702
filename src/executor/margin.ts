import { clamp } from '../numbers.js';

/** As in section 3 of the paper. */
const PAPER_MARGIN_MS = 1;
const FIRST_MARGIN_MS = 0.2;
/** A head settles for longer before it writes, by an amount that a read-only profile cannot hold. */
const WRITE_SETTLE_MS = 0.4;
const LEAST_MARGIN_MS = 0.15;
const MOST_MARGIN_MS = 1.5;
const RISE_PER_MISS_MS = 0.04;
/** The margin settles where this share of seeks miss: about where a miss and a margin cost the same. */
const TARGET_MISS_SHARE = 0.02;

/** How early the executor aims to arrive. */
export class Margin {
  ms: number;

  constructor(
    isPaper: boolean,
    forWrites: boolean,
    private readonly adapts: boolean,
  ) {
    this.ms = isPaper ? PAPER_MARGIN_MS : FIRST_MARGIN_MS + (forWrites ? WRITE_SETTLE_MS : 0);
  }

  /** Whether misses can no longer be answered with a wider margin. */
  get isExhausted(): boolean {
    return !this.adapts || this.ms >= MOST_MARGIN_MS;
  }

  record(missed: boolean): void {
    if (!this.adapts) return;
    const changeMs = RISE_PER_MISS_MS * (missed ? 1 : -TARGET_MISS_SHARE);
    this.ms = clamp(this.ms + changeMs, LEAST_MARGIN_MS, MOST_MARGIN_MS);
  }
}
