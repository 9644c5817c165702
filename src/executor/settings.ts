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
] as const;
export const ORDERS = ['fifo', 'elevator'] as const;

export type Mode = (typeof MODES)[number];
type Technique = (typeof TECHNIQUES)[number];

/** How an executor serves requests. */
export interface ExecutorSettings {
  /** Default: `auto`. */
  mode?: Mode;
  /** Techniques of that mode to leave out. */
  without?: readonly Technique[];
  /** Splits seeks so that no bulk command lasts longer than this. For `auto` only. */
  maxWaitMs?: number;
  /** The order of bulk requests. Default: `fifo`. */
  order?: (typeof ORDERS)[number];
}

const TECHNIQUES_OF: Record<Mode, readonly Technique[]> = {
  plain: [],
  chunk: ['chunking'],
  paper: ['chunking', 'jit', 'splitting'],
  auto: TECHNIQUES,
};

export function checkSettings({ mode = 'auto', without = [], maxWaitMs }: ExecutorSettings): void {
  if (maxWaitMs === undefined) return;
  if (
    mode !== 'auto' ||
    (['chunking', 'jit', 'splitting'] as const).some((needed) => without.includes(needed))
  ) {
    throw badInput(
      'A longest wait needs mode auto, with chunking, jit and splitting. Use those, or set no bound.',
    );
  }
}

/** Settings resolved into plain fields, which the timed loop can read cheaply. */
export interface Policy {
  mode: Mode;
  uses: Record<Technique, boolean>;
  /** Infinite if there is no bound. */
  maxWaitMs: number;
}

export function policyOf({ mode = 'auto', without = [], maxWaitMs }: ExecutorSettings): Policy {
  const isUsed = (technique: Technique): boolean =>
    TECHNIQUES_OF[mode].includes(technique) && !without.includes(technique);
  const uses = Object.fromEntries(
    TECHNIQUES.map((technique) => [technique, isUsed(technique)]),
  ) as Policy['uses'];
  return { mode, uses, maxWaitMs: maxWaitMs ?? Number.POSITIVE_INFINITY };
}

export function techniquesOf(mode: Mode): readonly Technique[] {
  return TECHNIQUES_OF[mode];
}
