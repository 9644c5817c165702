// Decides how to get the arm to a sector: how long to stay idle first, and in how many steps to move.
import { wrapTurn } from '../numbers.js';

export const MAX_LEGS = 32;
const MAX_LEGS_FOR_EFFECT = 4;
/** A split must lower the sum of squared command times by this much to be worth its risk. */
const WORTHWHILE_SHARE = 0.97;

/** Measured seek times include the host's delay, so a sector predicted missed by this little is often caught. */
const CLOSE_CALL_MS = 0.05;
/** Under a bound on the wait, a pass is tried for only with this much to spare. */
const BOUNDED_SLACK_MS = 0.1;

export type Splitting = 'never' | 'over-half-stroke' | 'by-effect';

/** What the planner knows about the drive and is asked to respect. */
export interface SeekRules {
  periodMs: number;
  strokeCylinders: number;
  seekMs(cylinders: number): number;
  splitting: Splitting;
  /** How early to aim. */
  marginMs: number;
  /** What a stop on the way costs beyond its seek: nothing with SEEK, a margin with a read. */
  stopMs: number;
  /** What it costs to finish the move with SEEK and read separately. Infinite if SEEK does nothing. */
  separateReadMs: number;
  maxWaitMs: number;
}

/** Callers keep one and have it filled, so that planning allocates nothing. */
export class SeekPlan {
  idleMs = 0;
  /** Equal parts into which the move is split. */
  legs = 1;
  /** Whether the last leg is a SEEK, rather than part of the first read. */
  endsWithSeek = false;
  /** From now until the target sector reaches the head. */
  arrivalMs = 0;
  /** How much sooner it would arrive without a bound on the wait. */
  boundCostMs = 0;
  /** Whether there is time for most of the margin, so that a miss would be a surprise. */
  hasMargin = false;
}

function legMs(rules: SeekRules, cylinders: number, directMs: number, legs: number): number {
  return legs === 1 ? directMs : rules.seekMs(cylinders / legs);
}

function travelMs(rules: SeekRules, eachMs: number, legs: number): number {
  return legs * eachMs + (legs - 1) * rules.stopMs;
}

/** The first pass of the target that is at least `notBeforeMs` from now. */
function passAfterMs(rules: SeekRules, passMs: number, notBeforeMs: number): number {
  return notBeforeMs + wrapTurn((passMs - notBeforeMs) / rules.periodMs) * rules.periodMs;
}

function sumOfSquares(rules: SeekRules, eachMs: number, legs: number): number {
  return (legs - 1) * (eachMs + rules.stopMs) ** 2 + (eachMs + rules.marginMs) ** 2;
}

function fewestLegsWithinBound(rules: SeekRules, cylinders: number, directMs: number): number {
  let legs = 1;
  while (
    legs < Math.min(MAX_LEGS, cylinders) &&
    legMs(rules, cylinders, directMs, legs) + 2 * rules.marginMs > rules.maxWaitMs
  )
    legs++;
  return legs;
}

/** Seek time grows as the root of distance, so more legs often gain nothing. They must also lose no turn. */
function bestLegs(
  rules: SeekRules,
  cylinders: number,
  directMs: number,
  fewest: number,
  arrivalMs: number,
): number {
  let best = fewest;
  let bestSum = sumOfSquares(rules, legMs(rules, cylinders, directMs, fewest), fewest);
  for (let legs = fewest + 1; legs <= Math.min(MAX_LEGS_FOR_EFFECT, cylinders); legs++) {
    const eachMs = legMs(rules, cylinders, directMs, legs);
    if (travelMs(rules, eachMs, legs) + rules.marginMs / 2 > arrivalMs) break;
    const sum = sumOfSquares(rules, eachMs, legs);
    if (sum >= WORTHWHILE_SHARE * bestSum) continue;
    best = legs;
    bestSum = sum;
  }
  return best;
}

/**
 * Plans a move of `cylinders`, which takes `directMs` in one go, to a sector that next passes in `passMs`.
 * Planning again after the idle time, or after a leg, gives the rest of the same plan: each choice asks for
 * only half the margin that the idle time leaves. If time was lost, the new plan idles until the next turn.
 */
export function planSeek(
  rules: SeekRules,
  cylinders: number,
  directMs: number,
  passMs: number,
  plan: SeekPlan,
): SeekPlan {
  const { marginMs } = rules;
  const isBounded = Number.isFinite(rules.maxWaitMs);
  let legs = isBounded ? fewestLegsWithinBound(rules, cylinders, directMs) : 1;
  if (rules.splitting === 'over-half-stroke' && cylinders > rules.strokeCylinders / 2) legs = 2;
  // Without a bound, a close call is worth trying. With one, a miss would break it.
  const leastMs =
    travelMs(rules, legMs(rules, cylinders, directMs, legs), legs) +
    (isBounded ? Math.min(marginMs / 2, BOUNDED_SLACK_MS) : -CLOSE_CALL_MS);
  plan.arrivalMs = passAfterMs(rules, passMs, leastMs);
  plan.boundCostMs = isBounded ? plan.arrivalMs - passAfterMs(rules, passMs, directMs - CLOSE_CALL_MS) : 0;
  plan.legs =
    rules.splitting === 'by-effect' ? bestLegs(rules, cylinders, directMs, legs, plan.arrivalMs) : legs;

  const slackMs = plan.arrivalMs - travelMs(rules, legMs(rules, cylinders, directMs, plan.legs), plan.legs);
  plan.endsWithSeek = cylinders > 0 && slackMs >= rules.separateReadMs + marginMs / 2;
  plan.idleMs = Math.max(slackMs - marginMs - (plan.endsWithSeek ? rules.separateReadMs : 0), 0);
  plan.hasMargin = slackMs >= marginMs / 2;
  return plan;
}
