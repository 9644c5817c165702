import { driveName } from '../disk/disk.js';
import { badInput } from '../errors.js';
import { readJson } from '../files/json.js';
import { MAX_PROFILE_BYTES, parseProfile } from '../profile/file.js';
import { isOfDrive } from '../profile/identity.js';
import type { Profile } from '../profile/schema.js';
import { isScan, parseScan } from '../scan/file.js';
import type { Scan } from '../scan/schema.js';
import { parseResult, type Result } from '../workload/result.js';
import { MOST_PROFILES, type NamedProfile } from './charts/named-profile.js';

export interface NamedResult {
  result: Result;
  driveName: string;
  /** Says so, if it is of none of the report's drives. */
  mismatch?: string;
}

export interface NamedScan {
  name: string;
  scan: Scan;
  /** The report's profile of the same drive. */
  profile?: Profile;
  mismatch?: string;
}

export interface ReportInputs {
  profiles: readonly NamedProfile[];
  results?: readonly NamedResult[];
  scans?: readonly NamedScan[];
}

function mismatchText(path: string, name: string, profiles: readonly NamedProfile[]): string {
  const profiled = profiles.map(({ profile }) => driveName(profile.drive));
  if (profiled.includes(name)) return `${path} was measured on another part or unit of ${name}.`;
  return `${path} was measured on another drive: ${name}, not ${profiled.join(' or ')}.`;
}

function namedResult(path: string, result: Result, profiles: readonly NamedProfile[]): NamedResult {
  // A result names only part of its drive, and one of the first release only the model.
  const known = { ...result.drive, model: result.model };
  const name = driveName({ vendor: '', serial: null, ...known });
  const fits = profiles.some(({ profile: { drive } }) => isOfDrive(drive, { ...drive, ...known }));
  return { result, driveName: name, mismatch: fits ? undefined : mismatchText(path, name, profiles) };
}

function namedScan(name: string, scan: Scan, profiles: readonly NamedProfile[]): NamedScan {
  const profile = profiles.find(({ profile: { drive } }) => isOfDrive(drive, scan.drive))?.profile;
  if (profile || profiles.length === 0) return { name, scan, profile };
  return { name, scan, mismatch: mismatchText(name, driveName(scan.drive), profiles) };
}

/** Sorts a report's files by what they hold. `usualProfile` is asked if none is named, unless there are only scans. */
export function loadReportInputs(
  paths: readonly string[],
  usualProfile: () => string,
): Required<ReportInputs> {
  const profiles: NamedProfile[] = [];
  const results: [path: string, result: Result][] = [];
  const scans: [path: string, scan: Scan][] = [];
  const load = (path: string): void => {
    const value = readJson(path, 'a vio profile, result or scan', MAX_PROFILE_BYTES);
    if (isScan(value)) scans.push([path, parseScan(value, path)]);
    else if (value instanceof Object && 'runs' in value) results.push([path, parseResult(value, path)]);
    else profiles.push({ name: path, profile: parseProfile(value, path) });
  };
  for (const path of paths) load(path);
  const lacksProfile = (): boolean => profiles.length === 0 && (scans.length === 0 || results.length > 0);
  if (lacksProfile()) load(usualProfile());
  if (lacksProfile()) throw badInput("A report needs the drive's profile. Name it before the results.");
  if (profiles.length > MOST_PROFILES) {
    throw badInput(
      `A report overlays at most two profiles, not ${profiles.length}. To check many, use "vio compare".`,
    );
  }
  return {
    profiles,
    results: results.map(([path, result]) => namedResult(path, result, profiles)),
    scans: scans.map(([path, scan]) => namedScan(path, scan, profiles)),
  };
}
