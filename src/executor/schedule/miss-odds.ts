import { at, clamp, times } from '../../numbers.js';

/** Seeks whose predicted times lie within one such step are taken to behave alike. */
const CLASS_MS = 0.5;
const CLASSES = 24;
const FIRST_SCATTER_MS = 0.06;
const LEAST_SCATTER_MS = 0.01;
const MOST_SCATTER_MS = 0.3;
const MOST_LATE_MS = 2;
/** About this share of seeks lose a turn however much time they have: retries, chores, a stalled host. */
const HOPELESS_SHARE = 0.02;
/** How far one surprise moves the lateness, in scatters, and by what share it changes the scatter. */
const LATENESS_GAIN = 0.15;
const SCATTER_GAIN = 0.015;
/** The first surprises count this many times over, and half as many once so many have been seen. */
const FIRST_HASTE = { lateness: 10, scatter: 3 };
const SURPRISES_TO_HALVE_HASTE = 4;
/** With this many scatters to spare, fewer than one seek in a thousand is late. */
const SAFE_SCATTERS = 7;
/** Close calls involve no wait, so they say nothing of how late one ends. This is allowed for it. */
const WAKING_MS = 0.2;
/** A transfer that ends further than this from a pass of its blocks came from the cache, or met a stall. */
const ON_PASS_TURNS = 0.1;

/** The chance of missing a sector with this many scatters to spare: a logistic curve. */
export function missChance(scatters: number): number {
  return scatters > SAFE_SCATTERS ? 0 : 1 / (1 + Math.exp(scatters));
}

/**
 * Learns how much later than the seek curve says the head is really ready, host included, and how widely that
 * scatters. All that shows is whether a sector was caught, so it follows the gradient of that likelihood.
 */
export class MissOdds {
  scatterMs = FIRST_SCATTER_MS;
  /** What each class of seek adds to the lateness that all share. */
  private readonly classLateMs = times(CLASSES, () => 0);

  private surprises = 0;

  constructor(private sharedLateMs: number) {}

  /** With this much time beyond `seekMs`, half of such seeks miss. */
  lateMs(seekMs: number): number {
    return this.sharedLateMs + (this.classLateMs[classOf(seekMs)] as number);
  }

  /** Of so much time to spare, what can be spent at next to no risk. */
  idleMs(scatters: number): number {
    return Math.max((scatters - SAFE_SCATTERS) * this.scatterMs - WAKING_MS, 0);
  }

  /** Takes in how long after the pass that it aimed for a seek got its first block. */
  record(seekMs: number, chosenScatters: number, lateTurns: number): void {
    const scatters = Math.min(chosenScatters, SAFE_SCATTERS);
    const chance = missChance(scatters);
    if (Math.abs(lateTurns) < ON_PASS_TURNS) {
      this.learn(seekMs, scatters, -chance);
    } else if (Math.abs(lateTurns - 1) < ON_PASS_TURNS) {
      const blameOnSeek = chance / (chance + HOPELESS_SHARE);
      this.learn(seekMs, scatters, blameOnSeek * (1 - chance));
    }
  }

  private learn(seekMs: number, scatters: number, surprise: number): void {
    const stepMs = LATENESS_GAIN * this.scatterMs * surprise;
    const index = classOf(seekMs);
    const novelty = 1 / (1 + this.surprises / SURPRISES_TO_HALVE_HASTE);
    this.surprises += Math.abs(surprise);
    const sharedStepMs = stepMs * (0.5 + FIRST_HASTE.lateness * novelty);
    this.sharedLateMs = clamp(this.sharedLateMs + sharedStepMs, -MOST_LATE_MS, MOST_LATE_MS);
    this.classLateMs[index] = clamp(at(this.classLateMs, index) + stepMs, -MOST_LATE_MS, MOST_LATE_MS);
    const growth = 1 + SCATTER_GAIN * (1 + FIRST_HASTE.scatter * novelty) * surprise * scatters;
    this.scatterMs = clamp(this.scatterMs * growth, LEAST_SCATTER_MS, MOST_SCATTER_MS);
  }
}

function classOf(seekMs: number): number {
  return Math.min(Math.floor(seekMs / CLASS_MS), CLASSES - 1);
}
