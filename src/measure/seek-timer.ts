import type { Lab } from './lab.js';
import type { Spin } from './rotation.js';

const FIRST_STEP_MS = 0.32;
const FINEST_STEP_MS = 0.04;
const MAX_TRIALS = 40;
/** Each trial reads one sector before the last, so a pair needs this much room at the start of its tracks. */
export const SECTORS_USED = MAX_TRIALS / 2 + 2;

interface End {
  lba: number;
  passedMs: number;
}

/**
 * The shortest time in which a read of one sector completes when the arm starts at the other. Commands are
 * issued ever later before the sector comes round, until it is missed. This needs no SEEK command and no
 * map, and the host's delays cannot make a result too short.
 */
export function shortestReadMs(
  lab: Lab,
  spin: Spin,
  lbas: readonly [number, number],
  guessMs: number,
): number {
  const { sampler, periodMs } = spin;
  const visit = (lba: number): End => ({ lba, passedMs: sampler.sample(lba) });
  let target = visit(lbas[0]);
  let current = visit(lbas[1]);
  let bestMs = Number.POSITIVE_INFINITY;
  let trials = 0;

  const catchesWith = (leadMs: number): boolean => {
    const turnsAhead = Math.ceil((lab.clock.now() + leadMs - target.passedMs) / periodMs);
    lab.clock.waitUntil(target.passedMs + turnsAhead * periodMs - leadMs);
    // Read-ahead goes forwards, so the sector before is never in the cache.
    const reached = visit(Math.max(target.lba - lab.sectorBlocks, lab.firstLba));
    const tookMs = sampler.detoured ? Number.POSITIVE_INFINITY : reached.passedMs - sampler.issuedMs;
    [target, current] = [current, reached];
    trials++;
    const improves = tookMs < Math.min(bestMs - FINEST_STEP_MS / 2, leadMs + periodMs / 2);
    bestMs = Math.min(bestMs, tookMs);
    return improves;
  };

  let extraMs = FIRST_STEP_MS;
  while (!catchesWith(guessMs + extraMs) && trials < MAX_TRIALS / 2)
    extraMs += Math.min(extraMs, periodMs / 4);
  for (
    let stepMs = FIRST_STEP_MS;
    stepMs >= FINEST_STEP_MS && trials < MAX_TRIALS && Number.isFinite(bestMs);
  ) {
    if (!catchesWith(bestMs - stepMs)) stepMs /= 2;
  }
  return bestMs;
}
