import { interpolate } from '../numbers.js';
import type { Place } from './layout.js';
import type { SeekData } from './schema.js';

/** Predicts the time from issuing a command until the head can read. */
export class SeekCurve {
  readonly overheadMs: number;
  private readonly headSwitchMs: number;
  private readonly tilt: number;
  private readonly distances: number[];
  private readonly timesMs: number[];

  constructor(data: Pick<SeekData, 'curve' | 'overheadMs' | 'headSwitchMs' | 'tilt'>) {
    this.overheadMs = data.overheadMs;
    this.headSwitchMs = data.headSwitchMs ?? 0;
    this.tilt = data.tilt ?? 0;
    this.distances = data.curve.map(([distance]) => distance);
    this.timesMs = data.curve.map(([, timeMs]) => timeMs);
  }

  /** The mean of the two directions. */
  overMs(cylinders: number): number {
    return cylinders === 0 ? this.overheadMs : interpolate(this.distances, this.timesMs, cylinders);
  }

  betweenMs(from: Place, to: Place): number {
    const cylinders = to.cylinder - from.cylinder;
    const travelMs = this.overMs(Math.abs(cylinders)) * (1 + Math.sign(cylinders) * this.tilt);
    return from.head === to.head ? travelMs : Math.max(travelMs, this.headSwitchMs);
  }
}
