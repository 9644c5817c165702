import { z } from 'zod';
import { badInput } from '../errors.js';
import { readJson, validate } from '../files/json.js';
import { KIB } from '../units.js';
import { LIMITS } from './limits.js';

const MAX_TOLERANCE_FILE_BYTES = 64 * KIB;
const WHAT = 'a tolerance file';

const limit = z.number().nonnegative().optional();
export const TOLERANCE_NAMES = Object.keys(LIMITS);
const tolerancesSchema = z.strictObject(Object.fromEntries(TOLERANCE_NAMES.map((name) => [name, limit])));

/** Limits that replace those derived from the profiles' own uncertainty. */
export type Tolerances = Partial<Record<keyof typeof LIMITS, number>>;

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
