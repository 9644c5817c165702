// A candidate that holds little passes every other check, since there is little to hold against the baseline.
import { round } from '../numbers.js';
import type { Profile } from '../profile/schema.js';
import { mappedBlocks } from './block-set.js';
import type { Findings } from './findings.js';

/** Two maps of an irregular drive leave out different stretches. */
const MISSING_PERCENT = 25;

function unmappedPercent({ layout, drive }: Profile): number {
  return 100 * (1 - mappedBlocks(layout).size / drive.blocks);
}

export function compareCoverage(found: Findings): void {
  const { baseline, candidate } = found;
  const limit = found.options.tolerances.unmappedPercent;
  if (limit !== undefined) {
    const [before, after] = [unmappedPercent(baseline), unmappedPercent(candidate)];
    found.absolute('unmapped blocks', '%', [before, after], limit, Math.max(after - before, 0));
    return;
  }
  found.require('seek curve measured', ({ seek }) => seek !== undefined);
  const known = mappedBlocks(baseline.layout);
  if (known.size === 0) return;
  const missingShare = 1 - known.sharedWith(mappedBlocks(candidate.layout)).size / known.size;
  found.absolute("baseline's map missing", '%', [0, round(100 * missingShare, 1)], MISSING_PERCENT);
}
