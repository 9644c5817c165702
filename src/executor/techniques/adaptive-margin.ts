// Learns how early to aim from which seeks miss.
import { clamp } from '../../numbers.js';
import { FIRST_MARGINS_MS, type Margin, type SeekOutcome, type Technique } from '../tactics.js';

const LEAST_MARGIN_MS = 0.15;
const MOST_MARGIN_MS = 1.5;
const RISE_PER_MISS_MS = 0.04;
/** The margin settles where this share of seeks miss: about where a miss and a margin cost the same. */
const TARGET_MISS_SHARE = 0.02;

class AdaptiveMargin implements Margin {
  constructor(public ms: number) {}

  get isExhausted(): boolean {
    return this.ms >= MOST_MARGIN_MS;
  }

  record(outcome: SeekOutcome): void {
    const changeMs = RISE_PER_MISS_MS * (outcome === 'missed' ? 1 : -TARGET_MISS_SHARE);
    this.ms = clamp(this.ms + changeMs, LEAST_MARGIN_MS, MOST_MARGIN_MS);
  }
}

export function adaptiveMargin(): Technique {
  const margins = {
    read: new AdaptiveMargin(FIRST_MARGINS_MS.read),
    write: new AdaptiveMargin(FIRST_MARGINS_MS.write),
  };
  return { refine: () => ({ margins }) };
}
