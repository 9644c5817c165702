import { z } from 'zod';
import { badInput } from '../errors.js';
import { readJson, validate } from '../files/json.js';
import { KIB } from '../units.js';

const MAX_TOLERANCE_FILE_BYTES = 64 * KIB;
const WHAT = 'a tolerance file';

const limit = z.number().nonnegative().optional();
const tolerancesSchema = z.strictObject({
  periodPercent: limit,
  trackSizePercent: limit,
  skewTurns: limit,
  movedBlocksPercent: limit,
  seekMs: limit,
  throughputPercent: limit,
  chunkMinPercent: limit,
  chunkMaxPercent: limit,
  cachePercent: limit,
  badBlocks: limit,
  slowSpots: limit,
  unmappedPercent: limit,
});

/** Limits that replace those derived from the profiles' own uncertainty. */
export type Tolerances = z.infer<typeof tolerancesSchema>;
export const TOLERANCE_NAMES = Object.keys(tolerancesSchema.shape);

export function loadTolerances(path: string): Tolerances {
  return validate(tolerancesSchema, readJson(path, WHAT, MAX_TOLERANCE_FILE_BYTES), path, WHAT);
}

/** Reads settings of the form NAME=NUMBER. */
export function parseTolerances(settings: readonly string[]): Tolerances {
  const entries = settings.map((setting) => {
    const [, name = '', value] = /^(\w+)=(\d+(?:\.\d+)?)$/.exec(setting) ?? [];
    if (TOLERANCE_NAMES.includes(name)) return [name, Number(value)];
    throw badInput(
      `"${setting}" is not a tolerance. Write NAME=NUMBER, where NAME is one of ${TOLERANCE_NAMES.join(', ')}.`,
    );
  });
  return Object.fromEntries(entries);
}
