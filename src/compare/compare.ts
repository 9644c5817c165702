// Holds profiles, or scans, against an earlier one. Each figure becomes a finding with a limit, or is listed as not
// compared, with the reason. Profiles are compared by what they predict, so that the method of measuring does not
// matter; scans are compared by their spots. limits.ts has the defaults.
import { badInput } from '../errors.js';
import { isScan } from '../scan/file.js';
import { loadProfileOrScan } from '../scan/profile-or-scan.js';
import type { CompareOptions, Comparison } from './findings.js';
import { compareProfiles } from './profiles.js';
import { compareScans, requireComparable, type ScanComparison } from './scans.js';

export type Candidate = Comparison & Partial<ScanComparison> & { file: string };

export interface Verdicts {
  passed: boolean;
  baseline: string;
  candidates: Candidate[];
}

export function compareFiles(
  baselinePath: string,
  candidatePaths: readonly string[],
  options: CompareOptions,
  notify: (message: string) => void,
): Verdicts {
  const baseline = loadProfileOrScan(baselinePath);
  const compare = (path: string): Comparison => {
    const candidate = loadProfileOrScan(path);
    if (!isScan(baseline) && !isScan(candidate)) return compareProfiles(baseline, candidate, options);
    if (!isScan(baseline) || !isScan(candidate)) {
      const [scan, profile] = isScan(baseline) ? [baselinePath, path] : [path, baselinePath];
      throw badInput(
        `${scan} is a scan and ${profile} is a profile. Name two of a kind, or draw both with "vio report".`,
      );
    }
    if (options.sameModel)
      throw badInput('Scans of different units cannot be compared. Leave out --same-model.');
    requireComparable(baseline, candidate, `${baselinePath} and ${path}`);
    if (candidate.source.startedAt < baseline.source.startedAt)
      notify(`${path} is older than ${baselinePath}. To see what is new, name the older scan first.`);
    return compareScans(baseline, candidate, options);
  };
  const candidates = candidatePaths.map((file) => ({ file, ...compare(file) }));
  return { passed: candidates.every(({ passed }) => passed), baseline: baselinePath, candidates };
}
