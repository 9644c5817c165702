// Which blocks a profile's map holds.
import { at, lastAtMost, runningStarts } from '../numbers.js';
import { withoutRanges } from '../profile/ranges.js';
import type { BlockRange, LayoutData } from '../profile/schema.js';

export function mappedRanges({ range, unmapped }: LayoutData): BlockRange[] {
  return withoutRanges(range, unmapped);
}

/** Returns a function that gives the share of a range of blocks that lies in `ranges`. */
export function shareWithin(ranges: readonly BlockRange[]): (first: number, end: number) => number {
  const firsts = ranges.map(([first]) => first);
  const blocksBefore = runningStarts(ranges.map(([first, end]) => end - first));
  const blocksBelow = (lba: number): number => {
    const index = lastAtMost(firsts, lba);
    return index < 0 ? 0 : at(blocksBefore, index) + Math.min(lba, at(ranges, index)[1]) - at(firsts, index);
  };
  return (first, end) => (blocksBelow(end) - blocksBelow(first)) / (end - first);
}
