/** An element that the caller knows to exist. */
export function at<T>(items: ArrayLike<T>, index: number): T {
  const item = items[index < 0 ? items.length + index : index];
  if (item === undefined) throw new RangeError(`No element ${index} among ${items.length}`);
  return item;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

export function round(value: number, decimals: number): number {
  // Adding zero turns -0 into 0, which JSON cannot tell apart.
  return Number(value.toFixed(decimals)) + 0;
}

/** An angle in revolutions, brought into [0, 1). */
export function wrapTurn(turns: number): number {
  const wrapped = turns - Math.floor(turns);
  return wrapped < 1 ? wrapped : 0;
}

/** A difference of angles in revolutions, brought into [-0.5, 0.5]. */
export function signedTurn(turns: number): number {
  return turns - Math.round(turns);
}

/** The mean direction of angles in revolutions, and their coherence: 1 if all agree, near 0 if scattered. */
export function circularMean(angles: readonly number[]): { angle: number; coherence: number } {
  let x = 0;
  let y = 0;
  for (const angle of angles) {
    x += Math.cos(2 * Math.PI * angle);
    y += Math.sin(2 * Math.PI * angle);
  }
  return { angle: wrapTurn(Math.atan2(y, x) / (2 * Math.PI)), coherence: Math.hypot(x, y) / angles.length };
}

/** The index of the last element that is at most `value` in an ascending list, or -1. */
export function lastAtMost(ascending: ArrayLike<number>, value: number): number {
  let low = -1;
  let high = ascending.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if ((ascending[middle] as number) <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** Linear interpolation through points with ascending `xs`; the last slope continues past the end. */
export function interpolate(xs: ArrayLike<number>, ys: ArrayLike<number>, x: number): number {
  if (xs.length === 1 || x <= at(xs, 0)) return at(ys, 0);
  const left = Math.min(lastAtMost(xs, x), xs.length - 2);
  const share = (x - at(xs, left)) / (at(xs, left + 1) - at(xs, left));
  return at(ys, left) + share * (at(ys, left + 1) - at(ys, left));
}

/** The value that has half the total weight below it. */
export function weightedMedian(
  pairs: readonly (readonly [value: number, weight: number])[],
): number | undefined {
  const sorted = pairs.toSorted(([a], [b]) => a - b);
  let remaining = sorted.reduce((total, [, weight]) => total + weight, 0) / 2;
  for (const [value, weight] of sorted) {
    remaining -= weight;
    if (remaining < 0) return value;
  }
  return undefined;
}

export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Where each of these sizes starts when they are laid end to end, followed by the total. */
export function runningStarts(sizes: readonly number[]): number[] {
  const starts = [0];
  for (const size of sizes) starts.push(at(starts, -1) + size);
  return starts;
}
