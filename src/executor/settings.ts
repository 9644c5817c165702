import { badInput } from '../errors.js';

export const MODES = ['plain', 'chunk', 'paper', 'auto'] as const;
export const TECHNIQUES = [
  'chunking',
  'jit',
  'splitting',
  'short-first-read',
  'pacing',
  'adaptive-margin',
  'prefetch',
  'urgent-slack',
  'tail-first',
  'write-back',
  'deferred-flush',
] as const;
export const ORDERS = ['fifo', 'elevator', 'soonest'] as const;

export const DEFAULT_MAX_COST_PERCENT = 5;

export type Mode = (typeof MODES)[number];
export type TechniqueName = (typeof TECHNIQUES)[number];

export const NEEDED_FOR_BOUND: readonly TechniqueName[] = ['chunking', 'jit', 'splitting'];

/** How an executor serves requests. */
export interface ExecutorSettings {
  /** Default: `auto`. */
  mode?: Mode;
  /** Techniques of that mode to leave out. */
  without?: readonly TechniqueName[];
  /** Splits seeks so that no bulk command lasts longer than this. For `auto` only. */
  maxWaitMs?: number;
  /** The share of bulk throughput that preemption may cost, from 0 to 100. For `auto` only. Default: 5. */
  maxCostPercent?: number;
  /** The order of bulk requests. Default: `fifo`. */
  order?: (typeof ORDERS)[number];
  /** In order `soonest`, no bulk request is passed by one submitted more than this much later. Default: 10,000. */
  maxAgeMs?: number;
}

export function checkSettings(settings: ExecutorSettings): void {
  const { mode = 'auto', without = [], maxWaitMs, order, maxAgeMs } = settings;
  if (maxAgeMs !== undefined && order !== 'soonest')
    throw badInput('A bound on age needs order soonest. Use that order, or set no bound.');
  if (settings.maxCostPercent !== undefined && mode !== 'auto')
    throw badInput('A limit on cost needs mode auto. Use that mode, or set no limit.');
  if (maxWaitMs === undefined) return;
  if (mode !== 'auto' || NEEDED_FOR_BOUND.some((needed) => without.includes(needed))) {
    throw badInput(
      'A longest wait needs mode auto, with chunking, jit and splitting. Use those, or set no bound.',
    );
  }
}
