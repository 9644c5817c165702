import { badInput } from '../errors.js';
import { type ExecutorSettings, type Mode, techniquesOf } from '../executor/settings.js';

export interface PlannedRun {
  settings: ExecutorSettings;
  sizeBytes: number;
}

/** The paper's techniques added one at a time, as in its figures 5 and 6, and then vio's own. */
const SWEPT_SETTINGS: readonly ExecutorSettings[] = [
  { mode: 'plain' },
  { mode: 'chunk' },
  { mode: 'paper', without: ['splitting'] },
  { mode: 'paper' },
  { mode: 'auto' },
];

/** One run for each mode, each with those of the settings that apply to it. */
export function planModes(
  modes: readonly Mode[],
  sizeBytes: number,
  { without = [], maxWaitMs, order }: ExecutorSettings,
): PlannedRun[] {
  if (maxWaitMs !== undefined && !modes.includes('auto'))
    throw badInput('--max-wait needs mode auto. Add --mode auto.');
  return modes.map((mode) => {
    const leftOut = techniquesOf(mode).filter((technique) => without.includes(technique));
    return {
      sizeBytes,
      settings: { mode, without: leftOut, order, maxWaitMs: mode === 'auto' ? maxWaitMs : undefined },
    };
  });
}

export function planSweep(sizesBytes: readonly number[]): PlannedRun[] {
  return sizesBytes.flatMap((sizeBytes) => SWEPT_SETTINGS.map((settings) => ({ sizeBytes, settings })));
}
