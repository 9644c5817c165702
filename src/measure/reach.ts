import { at } from '../numbers.js';

const FIRST_REACH_MS = 2;
/** In this ratio they settle where one probe in twenty loses a turn. */
const AFTER_MISS_MS = 0.3;
const AFTER_CATCH_MS = 0.015;
/** One for each power of two in a block address. */
const DISTANCE_CLASSES = 54;

/** Learns how long the arm needs to get so many blocks away, before there is a seek curve to say. */
export class Reach {
  private readonly reachesMs = new Float64Array(DISTANCE_CLASSES).fill(FIRST_REACH_MS);

  constructor(private readonly periodMs: number) {}

  overMs(blocks: number): number {
    return at(this.reachesMs, classOf(blocks));
  }

  /** From a probe that was chosen to come round just after the arm arrived. */
  learn(blocks: number, tookMs: number): void {
    const reachMs = this.overMs(blocks);
    const missed = tookMs - this.periodMs >= reachMs;
    this.reachesMs[classOf(blocks)] = reachMs + (missed ? AFTER_MISS_MS : -AFTER_CATCH_MS);
  }
}

function classOf(blocks: number): number {
  return Math.floor(Math.log2(Math.abs(blocks) + 1));
}
