import { badInput } from '../errors.js';

const TWIN_PREFIX = 'twin:';

export function isTwin(name: string): boolean {
  return name.startsWith(TWIN_PREFIX);
}

/** Undefined for a device that is no twin. */
export function twinProfilePath(name: string | undefined): string | undefined {
  if (name === TWIN_PREFIX) throw badInput('A twin needs a profile. Name one, as in twin:disk.json.');
  return name !== undefined && isTwin(name) ? name.slice(TWIN_PREFIX.length) : undefined;
}
