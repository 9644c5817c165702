// Keeps predictions of angles true across hundreds of bands. Each band turns the start of the next by the sum of its
// skews. That was timed to some tens of microseconds, and such errors add up. This is a Kalman filter over those sums:
// every timing improves each one that it depends on, and the filter knows how far ahead its angles can be trusted.
import { at, signedTurn } from '../../numbers.js';
import { TOLERANCE_IN_DEVIATIONS } from '../angles.js';

/** Room for two cycles of 24 surfaces. Beyond it, the sum unused for longest loses its ties to the others. */
const CAPACITY = 128;
/** Far more than any timing leaves, so that the first one decides. */
const UNKNOWN_VARIANCE = 0.01;

/** The angle from the start of a band to the start of the next: the sum of its skews. Equal bands share one. */
export class SkewSum {
  /** Its row in the filter, if it has one. */
  row: number | undefined;
  /** Kept while it has no row. */
  variance = UNKNOWN_VARIANCE;
  lastUse = 0;

  constructor(public turns: number) {}
}

/** The bands from the origin to some place. */
type Path = readonly { skewSum: SkewSum }[];

function countSums(path: Path): Map<SkewSum, number> {
  const counts = new Map<SkewSum, number>();
  for (const { skewSum } of path) counts.set(skewSum, (counts.get(skewSum) ?? 0) + 1);
  return counts;
}

/** Its origin is the start of the first band that is not yet mapped. */
export class SkewFilter {
  private readonly origin = new SkewSum(0);
  private readonly sums: SkewSum[] = [];
  private readonly covariance = new Float64Array(CAPACITY * CAPACITY);
  /** The covariance of each row with the angle at the end of the path last given to `spread`. */
  private readonly ties = new Float64Array(CAPACITY);
  private uses = 0;

  constructor(private readonly noiseTurns: number) {}

  angleAfter(path: Path): number {
    return path.reduce((angle, { skewSum }) => angle + skewSum.turns, this.origin.turns);
  }

  /** The standard deviation of a timing about `angleAfter`. */
  doubtTurns(path: Path): number {
    return Math.sqrt(this.spread(path) + this.noiseTurns ** 2);
  }

  /** Takes in the angle that was timed at the end of the path. */
  observe(path: Path, angle: number): void {
    const lateTurns = signedTurn(angle - this.angleAfter(path));
    const { sums, ties, covariance } = this;
    const variance = this.doubtTurns(path) ** 2;
    for (const [row, skewSum] of sums.entries()) {
      const gain = (ties[row] as number) / variance;
      skewSum.turns += gain * lateTurns;
      for (let column = 0; column < sums.length; column++) {
        (covariance[row * CAPACITY + column] as number) -= gain * (ties[column] as number);
      }
    }
  }

  /** Moves the origin to the end of the path. */
  advance(path: Path): void {
    // A little doubt is added, so that a jump too small to notice moves the origin and not the sums.
    const variance = this.spread(path) + (this.noiseTurns / 3) ** 2;
    this.origin.turns = this.angleAfter(path) % 1;
    this.setRow(this.rowOf(this.origin), variance, this.ties);
  }

  /** Moves the origin past one band, to an angle that was timed. Only one that fits teaches anything. */
  passTo(band: { skewSum: SkewSum }, angle: number): void {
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

  /** Admits that the path's sums may between them be out by this much more. */
  loosen(path: Path, turns: number): void {
    const counts = countSums(path);
    for (const [skewSum, count] of counts) {
      const row = this.rowOf(skewSum);
      (this.covariance[row * CAPACITY + row] as number) += (turns / count) ** 2 / counts.size;
    }
  }

  /** Fills `ties`, and returns the variance of the angle at the end of the path. */
  private spread(path: Path): number {
    const { sums, ties, covariance } = this;
    const terms = [[this.origin, 1] as const, ...countSums(path)].map(([skewSum, count]) => ({
      row: this.rowOf(skewSum),
      count,
    }));
    ties.fill(0);
    for (const { row, count } of terms) {
      for (let column = 0; column < sums.length; column++) {
        (ties[column] as number) += count * (covariance[row * CAPACITY + column] as number);
      }
    }
    return Math.max(
      terms.reduce((variance, { row, count }) => variance + count * at(ties, row), 0),
      0,
    );
  }

  private rowOf(skewSum: SkewSum): number {
    const { sums } = this;
    skewSum.lastUse = ++this.uses;
    if (skewSum.row !== undefined) return skewSum.row;
    skewSum.row = sums.length < CAPACITY ? sums.length : this.freeRow();
    sums[skewSum.row] = skewSum;
    this.setRow(skewSum.row, skewSum.variance);
    return skewSum.row;
  }

  private freeRow(): number {
    const stalest = this.sums.reduce((a, b) => (b.lastUse < a.lastUse ? b : a));
    const row = this.sums.indexOf(stalest);
    stalest.variance = at(this.covariance, row * CAPACITY + row);
    stalest.row = undefined;
    return row;
  }

  private setRow(row: number, variance: number, ties?: Float64Array): void {
    for (let other = 0; other < this.sums.length; other++) {
      const tie = ties?.[other] ?? 0;
      this.covariance[row * CAPACITY + other] = tie;
      this.covariance[other * CAPACITY + row] = tie;
    }
    this.covariance[row * CAPACITY + row] = variance;
  }
}
