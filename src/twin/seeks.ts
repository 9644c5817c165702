import { at } from '../numbers.js';
import { Place } from '../profile/layout.js';
import type { SeekData } from '../profile/schema.js';
import { SeekCurve } from '../profile/seek-curve.js';
import type { Assembly, Spot, TrackAddress } from '../simulator/platters.js';

/** A move that takes less than this much of a turn is one that the skew was laid out for. */
const LONGEST_SKEWED_STEP_TURNS = 0.5;

/** The arm's times by a profile's curve, less the command's overhead, which the curve includes. */
export function twinSeeks(seek: SeekData, overheadMs: number, periodMs: number): Omit<Assembly, 'platters'> {
  const curve = new SeekCurve(seek);
  const [, shortestMs] = at(seek.curve, 0);
  const [longestDistance, longestMs] = at(seek.curve, -1);
  const [start, target] = [new Place(), new Place()];

  function travelMs(from: TrackAddress, to: Spot): number {
    const distance = Math.abs(to.cylinder - from.cylinder);
    if (distance === 0 && from.head === to.head) return 0;
    start.cylinder = from.cylinder;
    start.head = from.head;
    target.cylinder = to.cylinder;
    target.head = to.head;
    target.actuator = to.actuator ?? 0;
    // The curve of a small range ends while it is still steep, and must not go on in a straight line.
    const seekMs =
      distance > longestDistance && longestDistance > 0
        ? shortestMs + (longestMs - shortestMs) * Math.sqrt(distance / longestDistance)
        : curve.betweenMs(start, target);
    return Math.max(seekMs - overheadMs, 0);
  }

  // The map's skews are known more exactly than the curve, and a step slightly too long would lose a turn on every track.
  function trackStepMs(from: TrackAddress, to: Spot): number {
    const stepMs = travelMs(from, to);
    return stepMs < LONGEST_SKEWED_STEP_TURNS * periodMs ? 0 : stepMs;
  }

  return { travelMs, trackStepMs };
}
