// The decisions that planning needs. A plain command makes them all one way, and each technique changes a few.
import type { DriveState } from './drive-state/state.js';
import type { Direction } from './drive-state/stream.js';
import type { IoRequest } from './request.js';
import { CLOSE_CALL_MS, type Route, type RouteDecisions } from './route.js';
import type { TechniqueName } from './settings.js';
import type { Step } from './step.js';

/** How early to aim where nothing has been learnt. A head settles for longer before it writes. */
export const FIRST_MARGINS_MS = { read: 0.2, write: 0.6 } as const;

export type SeekOutcome = 'caught' | 'missed';

/** How early the executor aims to arrive. */
export interface Margin {
  readonly ms: number;
  /** Whether misses can no longer be answered with a wider margin. */
  readonly isExhausted: boolean;
  /** How much earlier still the next seek should leave, for the margin to learn from. */
  readonly trialLeadMs: number;
  /** Takes in a seek that was predicted to have `spareMs` in hand. */
  record(outcome: SeekOutcome, spareMs: number): void;
}

export interface Decisions extends RouteDecisions {
  /** The size of a command in the middle of a transfer, of at most `mostBlocks`. */
  chunkBlocks(lba: number, mostBlocks: number, nowMs: number): number;
  /** Whether a read that needs the arm is better not chunked. */
  readsWhole(request: IoRequest): boolean;
  /** The block from which a read that has not begun is served first. Its `endLba`, to serve it in order. */
  tailLba(request: IoRequest, nowMs: number): number;
  /** The size of the read that brings the arm to a request. It is rounded up to a sector. */
  firstReadBlocks(request: IoRequest, chunkBlocks: number): number;
  /** When to issue the stream's next chunk, of a request that has `remainingBlocks` to go. */
  dueMs(blocks: number, remainingBlocks: number): number;
  margins: Record<Direction, Margin>;
  /** The least margin where the arm is already on the track. */
  onTrackMarginMs(): number;
  /** Whether a seek may leave before its time, which makes its command longer. */
  mayLeaveEarly: boolean;
  /** When to send the first command of a route that counts from `freeMs`. */
  departureMs(route: Route, freeMs: number, nowMs: number): number;
  /** Whether idle time would be put to use. */
  hasIdleWork(): boolean;
  /** Makes `step` what to do while the arm need not leave before `deadlineMs`. */
  spendIdleTime(step: Step, nowMs: number, deadlineMs: number): Step;
  /** Whether the arm is aimed at writes as at reads, and the drive's cache is kept almost empty. */
  aimsWrites: boolean;
  /** Otherwise this makes `step` the next write that is left to the cache, or the wait before it. */
  planCachedWrite(step: Step, request: IoRequest, nowMs: number, mostBlocks: number): Step;
  /** Whether a bulk read lets the drive first write out its cache, which takes `drainMs`. */
  waitsForDrain(drainMs: number, nowMs: number): boolean;
  flushDueMs(nowMs: number): number;
  /** While a flush waits: the block to verify so that the drive stops reading ahead and writes. Undefined for none. */
  readAheadStopLba(nowMs: number): number | undefined;
  /** Whether the bulk request may take another step although the urgent one is waiting. */
  fitsInSlack(bulk: IoRequest, urgent: IoRequest, nowMs: number): boolean;
}

export interface Technique {
  /** It is left out whenever this other one is. */
  needs?: TechniqueName;
  /** Returns the decisions that it changes, given those of the techniques before it in its mode. */
  refine(earlier: Decisions): Partial<Decisions>;
}

/** Called once for an executor, so what the technique learns lasts. */
export type TechniqueFactory = (state: DriveState) => Technique;

/** What a technique comes to where it does not apply. */
export const NO_TECHNIQUE: Technique = { refine: () => ({}) };

export function fixedMargin(ms: number): Margin {
  return { ms, isExhausted: true, trialLeadMs: 0, record: () => undefined };
}

/** The fewest commands, each as soon as possible. */
export const PLAIN_DECISIONS: Decisions = {
  chunkBlocks: (_lba, mostBlocks) => mostBlocks,
  readsWhole: () => false,
  tailLba: (request) => request.endLba,
  firstReadBlocks: (_request, chunkBlocks) => chunkBlocks,
  dueMs: () => 0,
  margins: { read: fixedMargin(FIRST_MARGINS_MS.read), write: fixedMargin(FIRST_MARGINS_MS.write) },
  onTrackMarginMs: () => 0,
  mayLeaveEarly: true,
  fewestSubSeeks: () => 1,
  spareMs: () => -CLOSE_CALL_MS,
  bestSubSeeks: (_move, fewestSubSeeks) => fewestSubSeeks,
  spendSlack: () => undefined,
  departureMs: (_route, _freeMs, nowMs) => nowMs,
  hasIdleWork: () => false,
  spendIdleTime: (step, _nowMs, deadlineMs) => step.wait(deadlineMs),
  aimsWrites: false,
  planCachedWrite: (step, { nextLba }, _nowMs, mostBlocks) =>
    step.command('cached-write', nextLba, mostBlocks),
  waitsForDrain: () => false,
  flushDueMs: (nowMs) => nowMs,
  readAheadStopLba: () => undefined,
  fitsInSlack: () => false,
};

export function combine(techniques: Iterable<Technique>): Decisions {
  let decisions = PLAIN_DECISIONS;
  for (const technique of techniques) decisions = { ...decisions, ...technique.refine(decisions) };
  return decisions;
}

export function marginFor({ margins }: Decisions, kind: IoRequest['kind']): Margin {
  return kind === 'write' ? margins.write : margins.read;
}
