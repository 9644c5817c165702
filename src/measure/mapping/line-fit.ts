// Fits a straight line to angles taken at steps 0, 1, 2 and so on, for as long as one line fits them all. It serves to
// join and pack what has been mapped. Timings are fitted by skew-line.ts, which also knows their noise.
import { signedTurn, wrapTurn } from '../../numbers.js';

export class LineFit {
  private lowSlope = Number.NEGATIVE_INFINITY;
  private highSlope = Number.POSITIVE_INFINITY;
  private count = 1;
  private sumX = 0;
  private sumY = 0;
  private sumXX = 0;
  private sumXY = 0;

  constructor(
    private readonly firstAngle: number,
    private readonly toleranceTurns: number,
  ) {}

  fits(step: number, angle: number): boolean {
    const rise = this.riseTo(step, angle);
    return (
      rise >= this.lowSlope * step - this.toleranceTurns &&
      rise <= this.highSlope * step + this.toleranceTurns
    );
  }

  add(step: number, angle: number): void {
    const rise = this.riseTo(step, angle);
    this.lowSlope = Math.max(this.lowSlope, (rise - this.toleranceTurns) / step);
    this.highSlope = Math.min(this.highSlope, (rise + this.toleranceTurns) / step);
    this.count++;
    this.sumX += step;
    this.sumY += rise;
    this.sumXX += step * step;
    this.sumXY += step * rise;
  }

  /** The least-squares line. */
  line(): { angle: number; slope: number } {
    const { count, sumX, sumY, sumXX, sumXY } = this;
    const slope = count > 1 ? (count * sumXY - sumX * sumY) / (count * sumXX - sumX * sumX) : 0;
    return { angle: wrapTurn(this.firstAngle + (sumY - slope * sumX) / count), slope: wrapTurn(slope) };
  }

  /** The angle above the first, with as many whole turns as the line so far suggests. */
  private riseTo(step: number, angle: number): number {
    const expected = this.count > 1 ? (step * (this.lowSlope + this.highSlope)) / 2 : 0;
    return expected + signedTurn(angle - this.firstAngle - expected);
  }
}
