// Keeps predictions of angles true across hundreds of bands. Each band turns the start of the next by a step that
// was timed to some tens of microseconds, and such errors add up. This is a Kalman filter over those steps: every timing
// improves every step that it depends on, and the filter knows how far ahead its angles can be trusted.
import { at, signedTurn } from '../../numbers.js';
import { TOLERANCE_IN_DEVIATIONS } from '../angles.js';

/** Room for two cycles of 24 surfaces. Beyond it, the step unused for longest loses its ties to the others. */
const CAPACITY = 128;
/** Far more than any timing leaves, so that the first one decides. */
const UNKNOWN_VARIANCE = 0.01;

/** The angle from the start of a band to the start of the next: the sum of its skews. Equal bands share one. */
export class Step {
  /** Its row in the filter, if it has one. */
  row: number | undefined;
  /** Kept while it has no row. */
  variance = UNKNOWN_VARIANCE;
  lastUse = 0;

  constructor(public turns: number) {}
}

/** The bands from the origin to some place. */
type Path = readonly { step: Step }[];

function countSteps(path: Path): Map<Step, number> {
  const counts = new Map<Step, number>();
  for (const { step } of path) counts.set(step, (counts.get(step) ?? 0) + 1);
  return counts;
}

/** Its origin is the start of the first band that is not yet mapped. */
export class SkewFilter {
  private readonly origin = new Step(0);
  private readonly steps: Step[] = [];
  private readonly covariance = new Float64Array(CAPACITY * CAPACITY);
  /** The covariance of each row with the angle at the end of the path last given to `spread`. */
  private readonly ties = new Float64Array(CAPACITY);
  private uses = 0;

  constructor(private readonly noiseTurns: number) {}

  angleAfter(path: Path): number {
    return path.reduce((angle, { step }) => angle + step.turns, this.origin.turns);
  }

  /** The standard deviation of a timing about `angleAfter`. */
  doubtTurns(path: Path): number {
    return Math.sqrt(this.spread(path) + this.noiseTurns ** 2);
  }

  /** Takes in the angle that was timed at the end of the path. */
  observe(path: Path, angle: number): void {
    const lateTurns = signedTurn(angle - this.angleAfter(path));
    const { steps, ties, covariance } = this;
    const variance = this.doubtTurns(path) ** 2;
    for (const [row, step] of steps.entries()) {
      const gain = (ties[row] as number) / variance;
      step.turns += gain * lateTurns;
      for (let column = 0; column < steps.length; column++) {
        (covariance[row * CAPACITY + column] as number) -= gain * (ties[column] as number);
      }
    }
  }

  /** Moves the origin to the end of the path. */
  advance(path: Path): void {
    // A little doubt is added, so that a jump too small to notice moves the origin and not the steps.
    const variance = this.spread(path) + (this.noiseTurns / 3) ** 2;
    this.origin.turns = this.angleAfter(path) % 1;
    this.setRow(this.rowOf(this.origin), variance, this.ties);
  }

  /** Moves the origin past one band, to an angle that was timed. Only one that fits teaches anything. */
  passTo(band: { step: Step }, angle: number): void {
    const lateTurns = signedTurn(angle - this.angleAfter([band]));
    if (Math.abs(lateTurns) > TOLERANCE_IN_DEVIATIONS * this.doubtTurns([band])) {
      this.restart(angle);
      return;
    }
    this.observe([band], angle);
    this.advance([band]);
  }

  /** Puts the origin at an angle that was timed, and owes nothing to the tracks before. */
  restart(angle: number): void {
    this.origin.turns = angle;
    this.setRow(this.rowOf(this.origin), this.noiseTurns ** 2);
  }

  /** Admits that the path's steps may between them be out by this much more. */
  loosen(path: Path, turns: number): void {
    const counts = countSteps(path);
    for (const [step, count] of counts) {
      const row = this.rowOf(step);
      (this.covariance[row * CAPACITY + row] as number) += (turns / count) ** 2 / counts.size;
    }
  }

  /** Fills `ties`, and returns the variance of the angle at the end of the path. */
  private spread(path: Path): number {
    const { steps, ties, covariance } = this;
    const terms = [[this.origin, 1] as const, ...countSteps(path)].map(([step, count]) => ({
      row: this.rowOf(step),
      count,
    }));
    ties.fill(0);
    for (const { row, count } of terms) {
      for (let column = 0; column < steps.length; column++) {
        (ties[column] as number) += count * (covariance[row * CAPACITY + column] as number);
      }
    }
    return Math.max(
      terms.reduce((variance, { row, count }) => variance + count * at(ties, row), 0),
      0,
    );
  }

  private rowOf(step: Step): number {
    const { steps } = this;
    step.lastUse = ++this.uses;
    if (step.row !== undefined) return step.row;
    step.row = steps.length < CAPACITY ? steps.length : this.freeRow();
    steps[step.row] = step;
    this.setRow(step.row, step.variance);
    return step.row;
  }

  private freeRow(): number {
    const stalest = this.steps.reduce((a, b) => (b.lastUse < a.lastUse ? b : a));
    const row = this.steps.indexOf(stalest);
    stalest.variance = at(this.covariance, row * CAPACITY + row);
    stalest.row = undefined;
    return row;
  }

  private setRow(row: number, variance: number, ties?: Float64Array): void {
    for (let other = 0; other < this.steps.length; other++) {
      const tie = ties?.[other] ?? 0;
      this.covariance[row * CAPACITY + other] = tie;
      this.covariance[other * CAPACITY + row] = tie;
    }
    this.covariance[row * CAPACITY + row] = variance;
  }
}
