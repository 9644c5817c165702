import { driveName } from '../disk/disk.js';
import { badInput } from '../errors.js';
import { readJson } from '../files/json.js';
import { MAX_PROFILE_BYTES, parseProfile } from '../profile/file.js';
import type { Profile } from '../profile/schema.js';
import { parseResult, type Result } from '../workload/result.js';
import { MOST_PROFILES, type NamedProfile } from './charts/named-profile.js';

export interface NamedResult {
  result: Result;
  driveName: string;
  /** Says so, if it is of none of the report's drives. */
  mismatch?: string;
}

/** A result of the first release names only the model. */
function isOfDrive({ model, drive }: Result, profile: Profile): boolean {
  const fields = ['vendor', 'serial', 'blocks'] as const;
  return (
    model === profile.drive.model &&
    (!drive || fields.every((field) => drive[field] === profile.drive[field]))
  );
}

function named(path: string, result: Result, profiles: readonly NamedProfile[]): NamedResult {
  const name = driveName({ vendor: '', serial: null, ...result.drive, model: result.model });
  if (profiles.some(({ profile }) => isOfDrive(result, profile))) return { result, driveName: name };
  const profiled = profiles.map(({ profile }) => driveName(profile.drive)).join(' or ');
  return {
    result,
    driveName: name,
    mismatch: `${path} was measured on another drive: ${name}, not ${profiled}.`,
  };
}

/** Sorts a report's files into profiles and results, by what they hold. `usualProfile` is asked if none is named. */
export function loadReportInputs(
  paths: readonly string[],
  usualProfile: () => string,
): { profiles: NamedProfile[]; results: NamedResult[] } {
  const profiles: NamedProfile[] = [];
  const results: [path: string, result: Result][] = [];
  const load = (path: string): void => {
    const value = readJson(path, 'a vio profile or result', MAX_PROFILE_BYTES);
    if (value instanceof Object && 'runs' in value) results.push([path, parseResult(value, path)]);
    else profiles.push({ name: path, profile: parseProfile(value, path) });
  };
  for (const path of paths) load(path);
  if (profiles.length === 0) load(usualProfile());
  if (profiles.length === 0)
    throw badInput("A report needs the drive's profile. Name it before the results.");
  if (profiles.length > MOST_PROFILES) {
    throw badInput(
      `A report overlays at most two profiles, not ${profiles.length}. To check many, use "vio compare".`,
    );
  }
  return { profiles, results: results.map(([path, result]) => named(path, result, profiles)) };
}
