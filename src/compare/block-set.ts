import { at, lastAtMost, runningStarts, times } from '../numbers.js';
import type { BlockRange, LayoutData } from '../profile/schema.js';

/** Blocks in ranges that ascend and do not overlap. */
export class BlockSet {
  readonly size: number;
  private readonly ranges: BlockRange[];
  private readonly blocksBefore: number[];

  constructor(ranges: readonly BlockRange[]) {
    this.ranges = ranges.filter(([first, end]) => first < end);
    this.blocksBefore = runningStarts(this.ranges.map(([first, end]) => end - first));
    this.size = at(this.blocksBefore, -1);
  }

  sharedWith(other: BlockSet): BlockSet {
    const shared: BlockRange[] = [];
    let [mine, theirs] = [0, 0];
    while (mine < this.ranges.length && theirs < other.ranges.length) {
      const [a, b] = [at(this.ranges, mine), at(other.ranges, theirs)];
      shared.push([Math.max(a[0], b[0]), Math.min(a[1], b[1])]);
      if (a[1] < b[1]) mine++;
      else theirs++;
    }
    return new BlockSet(shared);
  }

  /** The block that has this share of the set before it. The set must not be empty. */
  lbaAt(share: number): number {
    const index = Math.floor(Math.min(share, 1) * (this.size - 1));
    const range = lastAtMost(this.blocksBefore, index);
    return at(this.ranges, range)[0] + index - at(this.blocksBefore, range);
  }
}

export function mappedBlocks(layout: LayoutData | undefined): BlockSet {
  if (!layout) return new BlockSet([]);
  const { range, unmapped } = layout;
  const between = times(
    unmapped.length + 1,
    (index): BlockRange => [unmapped[index - 1]?.[1] ?? range[0], unmapped[index]?.[0] ?? range[1]],
  );
  return new BlockSet(between).sharedWith(new BlockSet([range]));
}
