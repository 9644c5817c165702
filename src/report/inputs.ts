import { badInput } from '../errors.js';
import { readJson } from '../files/json.js';
import { MAX_PROFILE_BYTES, parseProfile } from '../profile/file.js';
import { parseResult, type Result } from '../workload/result.js';
import type { NamedProfile } from './profile-charts.js';

const MOST_PROFILES = 2;

/** Sorts a report's files into profiles and results, by what they hold. */
export function loadReportInputs(paths: readonly string[]): { profiles: NamedProfile[]; results: Result[] } {
  const profiles: NamedProfile[] = [];
  const results: Result[] = [];
  for (const path of paths) {
    const value = readJson(path, 'a vio profile or result', MAX_PROFILE_BYTES);
    if (value instanceof Object && 'runs' in value) results.push(parseResult(value, path));
    else profiles.push({ name: path, profile: parseProfile(value, path) });
  }
  if (profiles.length === 0)
    throw badInput("A report needs the drive's profile. Name it before the results.");
  if (profiles.length > MOST_PROFILES) {
    throw badInput(
      `A report overlays at most two profiles, not ${profiles.length}. To check many, use "vio compare".`,
    );
  }
  return { profiles, results };
}
