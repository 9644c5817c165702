// A candidate that holds little passes every other check, since there is little to hold against the baseline.
import { round } from '../numbers.js';
import { mappedShare } from '../profile/layout.js';
import { blocksIn, withoutRanges } from '../profile/ranges.js';
import type { BlockRange, LayoutData, Profile } from '../profile/schema.js';
import { actuatorsOf, underActuator } from './actuators.js';
import type { Findings } from './findings.js';

/** The blocks that every one of these layouts has mapped, less `holes`. */
export function mappedInAll(layouts: readonly LayoutData[], holes: readonly BlockRange[] = []): BlockRange[] {
  const firstLba = Math.max(...layouts.map(({ range }) => range[0]));
  const endLba = Math.min(...layouts.map(({ range }) => range[1]));
  return withoutRanges([firstLba, endLba], [...holes, ...layouts.flatMap(({ unmapped }) => unmapped)]);
}

function unmappedPercent({ layout, drive }: Profile): number {
  return 100 * (1 - (layout ? mappedShare(layout, drive.blocks) : 0));
}

export function compareCoverage(found: Findings): void {
  const { baseline, candidate } = found;
  const limit = found.options.tolerances.unmappedPercent;
  if (limit !== undefined) {
    const [before, after] = [unmappedPercent(baseline), unmappedPercent(candidate)];
    found.absolute('unmapped blocks', '%', [before, after], limit, Math.max(after - before, 0));
    return;
  }
  for (const [actuator, suffix] of actuatorsOf(found))
    found.require(`seek curve measured${suffix}`, ({ seek }) => Boolean(underActuator(seek, actuator)));
  const knownBlocks = baseline.layout ? blocksIn(mappedInAll([baseline.layout])) : 0;
  if (!baseline.layout || knownBlocks === 0) return;
  const sharedBlocks = candidate.layout ? blocksIn(mappedInAll([baseline.layout, candidate.layout])) : 0;
  const missingShare = 1 - sharedBlocks / knownBlocks;
  found.absolute(
    "baseline's map missing",
    '%',
    [0, round(100 * missingShare, 1)],
    found.limit('unmappedPercent'),
  );
}
