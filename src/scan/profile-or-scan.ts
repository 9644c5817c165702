import { readJson } from '../files/json.js';
import { MAX_PROFILE_BYTES, parseProfile } from '../profile/file.js';
import type { Profile } from '../profile/schema.js';
import { isScan, parseScan } from './file.js';
import type { Scan } from './schema.js';

/** For commands that take either, and tell them apart by what the file holds. */
export function loadProfileOrScan(path: string): Profile | Scan {
  const value = readJson(path, 'a vio profile or scan', MAX_PROFILE_BYTES);
  return isScan(value) ? parseScan(value, path) : parseProfile(value, path);
}
