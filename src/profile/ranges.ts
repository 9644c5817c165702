// Lists of block ranges, each [first, end), in ascending order and not touching.
import type { Random } from '../random.js';
import type { BlockRange } from './schema.js';

/** Puts any ranges in order, and joins those that touch. */
export function mergeRanges(ranges: readonly BlockRange[]): BlockRange[] {
  const merged: BlockRange[] = [];
  for (const [first, end] of ranges.toSorted(([a], [b]) => a - b)) {
    const last = merged.at(-1);
    if (last && first <= last[1]) last[1] = Math.max(last[1], end);
    else if (first < end) merged.push([first, end]);
  }
  return merged;
}

/** What is left of a range. */
export function withoutRanges([first, end]: BlockRange, holes: readonly BlockRange[]): BlockRange[] {
  const left: BlockRange[] = [];
  let next = first;
  for (const [holeFirst, holeEnd] of [...mergeRanges(holes), [end, end] as const]) {
    if (next < Math.min(holeFirst, end)) left.push([next, Math.min(holeFirst, end)]);
    next = Math.max(next, holeEnd);
  }
  return left;
}

/** The blocks that are in both lists. */
export function commonRanges(ranges: readonly BlockRange[], others: readonly BlockRange[]): BlockRange[] {
  return ranges.flatMap(([first, end]) =>
    others
      .filter(([otherFirst, otherEnd]) => otherFirst < end && first < otherEnd)
      .map(([otherFirst, otherEnd]): BlockRange => [Math.max(first, otherFirst), Math.min(end, otherEnd)]),
  );
}

export function blocksIn(ranges: readonly BlockRange[]): number {
  return ranges.reduce((blocks, [first, end]) => blocks + end - first, 0);
}

/** The block that is number `index` when the ranges are laid end to end. */
export function nthBlock(ranges: readonly BlockRange[], index: number): number {
  let rest = index;
  for (const [first, end] of ranges) {
    if (rest < end - first) return first + rest;
    rest -= end - first;
  }
  throw new RangeError(`No block ${index} among ${index - rest}`);
}

export function randomBlock(random: Random, ranges: readonly BlockRange[]): number {
  return nthBlock(ranges, random.integer(0, blocksIn(ranges)));
}
