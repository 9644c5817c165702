/**
 * The ranges that a drive declares for its actuators, cut to a device of `blocks`, which may be a part of it.
 * Undefined if that lies under one actuator, or if the ranges overlap or leave a gap, and so cannot be believed.
 */
export function actuatorsWithin(
  declared: readonly [number, number][],
  blocks: number,
): [number, number][] | undefined {
  const ranges = declared
    .map(([first, end]): [number, number] => [Math.max(first, 0), Math.min(end, blocks)])
    .filter(([first, end]) => first < end)
    .sort(([a], [b]) => a - b);
  const isGapless = ranges.every(([first], index) => first === (ranges[index - 1]?.[1] ?? 0));
  return ranges.length > 1 && isGapless && ranges.at(-1)?.[1] === blocks ? ranges : undefined;
}
