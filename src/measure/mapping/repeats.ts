// Packs the finished map into the profile's tables, with each cycle of runs that repeats written only once.
import { at, round, signedTurn, wrapTurn } from '../../numbers.js';
import { lastTrackAngle, type Run, rowFromRun } from '../../profile/runs.js';
import type { LayoutData } from '../../profile/schema.js';
import { LineFit } from './line-fit.js';

/** What writing runs as repeats may add to an angle's error. */
const PACKING_TOLERANCE_MS = 0.03;
const LONGEST_CYCLE_RUNS = 48;
const MIN_RUNS_SAVED = 4;
const CYLINDER_TOLERANCE = 0.01;
const ANGLE_DECIMALS = 4;

interface Cycle {
  length: number;
  times: number;
  angleStep: number;
  cylinderStep: number;
  /** Moves the first cycle onto the line fitted through all of them. */
  angleShift: number;
}

function hasSameShape(a: Run, b: Run): boolean {
  return (
    a.tracks === b.tracks &&
    a.sectorsPerTrack === b.sectorsPerTrack &&
    Math.abs(a.cylinderStep - b.cylinderStep) * a.tracks <= CYLINDER_TOLERANCE &&
    a.head === b.head &&
    a.headStep === b.headStep
  );
}

/** How many times the `length` runs from `first` repeat, each time a constant step further on. */
function followCycle(runs: readonly Run[], first: number, length: number, toleranceTurns: number): Cycle {
  const fit = new LineFit(0, toleranceTurns);
  const cylinderStep = (runs[first + length]?.cylinder ?? 0) - at(runs, first).cylinder;
  let times = 1;
  const repeatsAgain = (): boolean => {
    const shift = at(runs, first + times * length).angle - at(runs, first).angle;
    for (let index = first; index < first + length; index++) {
      const [original, copy] = [at(runs, index), at(runs, index + times * length)];
      const isInStep =
        hasSameShape(original, copy) &&
        Math.abs(copy.cylinder - original.cylinder - times * cylinderStep) <= CYLINDER_TOLERANCE &&
        Math.abs(signedTurn(copy.angle - original.angle - shift)) <= toleranceTurns &&
        Math.abs(signedTurn(lastTrackAngle(copy) - lastTrackAngle(original) - shift)) <= toleranceTurns;
      if (!isInStep) return false;
    }
    if (!fit.fits(times, shift)) return false;
    fit.add(times, shift);
    return true;
  };
  while (first + (times + 1) * length <= runs.length && repeatsAgain()) times++;
  const { angle, slope } = fit.line();
  return { length, times, angleStep: slope, cylinderStep, angleShift: angle };
}

function runsSaved({ length, times }: Cycle): number {
  return length * (times - 1);
}

function bestCycle(runs: readonly Run[], first: number, toleranceTurns: number): Cycle | undefined {
  let best: Cycle | undefined;
  for (let length = 1; length <= LONGEST_CYCLE_RUNS && first + 2 * length <= runs.length; length++) {
    if (!hasSameShape(at(runs, first), at(runs, first + length))) continue;
    const cycle = followCycle(runs, first, length, toleranceTurns);
    // A multiple of the true cycle saves about as much, and is harder to read.
    if (runsSaved(cycle) >= (best ? 2 * runsSaved(best) : MIN_RUNS_SAVED)) best = cycle;
  }
  return best;
}

/** Rounds a step so that `count` of them add up to the same precision as one angle. */
function roundStep(step: number, count: number): number {
  return round(step, ANGLE_DECIMALS + Math.ceil(Math.log10(count)));
}

function rounded(run: Run, angleShift: number): Run {
  return {
    ...run,
    angle: round(wrapTurn(run.angle + angleShift), ANGLE_DECIMALS),
    skew: roundStep(run.skew, run.tracks),
    cylinder: round(run.cylinder, ANGLE_DECIMALS),
    cylinderStep: roundStep(run.cylinderStep, run.tracks),
  };
}

/** The profile's tables for these runs, with each repeating cycle written once. */
export function packRuns(runs: readonly Run[], periodMs: number): Pick<LayoutData, 'runs' | 'repeats'> {
  const packed: Pick<LayoutData, 'runs' | 'repeats'> = { runs: [], repeats: [] };
  for (let first = 0; first < runs.length; ) {
    const cycle = bestCycle(runs, first, PACKING_TOLERANCE_MS / periodMs);
    const { length = 1, times = 1, angleShift = 0 } = cycle ?? {};
    if (cycle) {
      const steps = [roundStep(cycle.angleStep, times), roundStep(cycle.cylinderStep, times)] as const;
      packed.repeats.push([packed.runs.length, length, times, ...steps]);
    }
    packed.runs.push(...runs.slice(first, first + length).map((run) => rowFromRun(rounded(run, angleShift))));
    first += length * times;
  }
  return packed;
}
