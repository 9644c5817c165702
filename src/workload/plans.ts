import { badInput } from '../errors.js';
import { techniquesOf } from '../executor/modes.js';
import { type ExecutorSettings, MODES } from '../executor/settings.js';
import type { RunMode } from './result.js';

export type RunSettings = ExecutorSettings | { mode: 'native' };

/** The amount and shape of a run's requests. A trace brings its own size and count. */
export interface LoadShape {
  sizeBytes: number;
  /** Infinite where only time ends the run. */
  count: number;
  runtimeMs?: number;
  depth: number;
  urgentPerSecond: number;
}

export interface PlannedRun extends LoadShape {
  settings: RunSettings;
}

/** The paper's techniques added one at a time, as in its figures 5 and 6, and then vio's own. */
const SETTINGS_BY_SIZE: readonly RunSettings[] = [
  { mode: 'plain' },
  { mode: 'chunk' },
  { mode: 'paper', without: ['splitting'] },
  { mode: 'paper' },
  { mode: 'auto' },
];
const SETTINGS_BY_DEPTH: readonly RunSettings[] = [{ mode: 'native' }, { mode: 'auto', order: 'soonest' }];
/** With fewer requests than this many times the depth, filling and draining the queue weigh on the figures. */
export const LEAST_QUEUE_TURNOVERS = 10;

/** Where requests pile up, what users have without vio is the drive's own queue. */
export function defaultModes(
  { maxWaitMs }: ExecutorSettings,
  depth: number,
  isTimedTrace: boolean,
): RunMode[] {
  if (maxWaitMs !== undefined) return isTimedTrace ? ['auto', 'native'] : ['auto'];
  return depth > 1 || isTimedTrace ? ['plain', 'auto', 'native'] : ['plain', 'auto'];
}

/** The order of `vio serve`, so that a replay foretells it. Plain stays what a program would do by itself. */
function servingOrder(mode: RunMode): ExecutorSettings {
  return mode === 'plain' ? { order: 'fifo', maxAgeMs: undefined } : { order: 'soonest' };
}

/** One run for each mode, each with those of the settings that apply to it. */
export function planModes(
  modes: readonly RunMode[],
  shape: LoadShape,
  settings: ExecutorSettings,
  isTimedTrace = false,
): PlannedRun[] {
  const { without = [], maxWaitMs, maxCostPercent, ...common } = settings;
  if (maxWaitMs !== undefined && !modes.includes('auto'))
    throw badInput('--max-wait needs mode auto. Add --mode auto.');
  if (maxCostPercent !== undefined && !modes.includes('auto'))
    throw badInput('--max-cost needs mode auto. Add --mode auto.');
  return modes.map((mode) => {
    if (mode === 'native') return { ...shape, settings: { mode } };
    const leftOut = techniquesOf(mode).filter((technique) => without.includes(technique));
    const limits = mode === 'auto' ? { maxWaitMs, maxCostPercent } : {};
    const ordering = isTimedTrace && !common.order ? servingOrder(mode) : {};
    return { ...shape, settings: { ...common, ...limits, ...ordering, mode, without: leftOut } };
  });
}

/** Says which of the settings no run will use. */
export function unusedSettings(
  modes: readonly RunMode[],
  { without = [], order }: ExecutorSettings,
): string[] {
  const executorModes = MODES.filter((mode) => modes.includes(mode));
  const notices = without
    .filter((technique) => !executorModes.some((mode) => techniquesOf(mode).includes(technique)))
    .map(
      (technique) =>
        `--without ${technique} has no effect, since that technique is not in mode ${modes.join(' or ')}.`,
    );
  if (executorModes.length > 0 || order === undefined || order === 'fifo') return notices;
  return [...notices, '--order has no effect in mode native, where the drive chooses the order.'];
}

export function planSizeSweep(
  sizesBytes: readonly number[],
  length: Pick<LoadShape, 'count' | 'runtimeMs'>,
): PlannedRun[] {
  return sizesBytes.flatMap((sizeBytes) =>
    SETTINGS_BY_SIZE.map((settings) => ({ ...length, sizeBytes, depth: 1, urgentPerSecond: 0, settings })),
  );
}

export function planDepthSweep(depths: readonly number[], shape: Omit<LoadShape, 'depth'>): PlannedRun[] {
  return depths.flatMap((depth) => {
    const count = Math.max(shape.count, LEAST_QUEUE_TURNOVERS * depth);
    return SETTINGS_BY_DEPTH.map((settings) => ({ ...shape, count, depth, settings }));
  });
}
