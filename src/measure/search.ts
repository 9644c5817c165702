/** Narrows down where `holds` stops being true, given that it holds at `good` and not at `bad`. */
export function bisect(holds: (value: number) => boolean, good: number, bad: number): number {
  let [low, high] = [good, bad];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (holds(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/**
 * The last value in [low, high] for which `holds` is true, or low - 1 if there is none. It searches
 * outwards from `hint`, so a right hint costs two tests and a near one few more.
 */
export function lastWhere(
  holds: (value: number) => boolean,
  hint: number,
  low: number,
  high: number,
): number {
  let known = Math.min(Math.max(hint, low), high);
  const upwards = holds(known);
  for (let step = 1; ; step *= 2) {
    if (known === (upwards ? high : low)) return upwards ? high : low - 1;
    const next = upwards ? Math.min(known + step, high) : Math.max(known - step, low);
    if (holds(next) !== upwards) return upwards ? bisect(holds, known, next) : bisect(holds, next, known);
    known = next;
  }
}
