import { interpolate } from '../numbers.js';
import type { Place } from './place.js';
import type { SeekData } from './seek-schema.js';

type CurveData = Pick<SeekData, 'curve' | 'overheadMs' | 'headSwitchMs' | 'tilt' | 'bend' | 'byActuator'>;

/** How many times as long as the curve says a seek takes, because of where along the stroke it is. */
export function bendFactor(bend: SeekData['bend'], fromCylinder: number, toCylinder: number): number {
  return bend ? 1 + bend.perCylinder * ((fromCylinder + toCylinder) / 2 - bend.middleCylinder) : 1;
}

/** Predicts the time from issuing a command until the head can read. */
export class SeekCurve {
  readonly overheadMs: number;
  private readonly headSwitchMs: number;
  private readonly tilt: number;
  private readonly bend: SeekData['bend'];
  private readonly distances: number[];
  private readonly timesMs: number[];
  private readonly byActuator: SeekCurve[];

  constructor(data: CurveData) {
    this.overheadMs = data.overheadMs;
    this.headSwitchMs = data.headSwitchMs ?? 0;
    this.tilt = data.tilt ?? 0;
    this.bend = data.bend;
    this.distances = data.curve.map(([distance]) => distance);
    this.timesMs = data.curve.map(([, timeMs]) => timeMs);
    this.byActuator = data.byActuator?.map((own) => (own ? new SeekCurve(own) : this)) ?? [this];
  }

  /** The mean of the two directions, in the middle of the first actuator's stroke. */
  overMs(cylinders: number): number {
    return cylinders === 0 ? this.overheadMs : interpolate(this.distances, this.timesMs, cylinders);
  }

  /** Both places must be under one actuator. */
  betweenMs(from: Place, to: Place): number {
    const own = this.byActuator[to.actuator] ?? this;
    const cylinders = to.cylinder - from.cylinder;
    const factor = (1 + Math.sign(cylinders) * own.tilt) * bendFactor(own.bend, from.cylinder, to.cylinder);
    const travelMs = cylinders === 0 ? own.overheadMs : own.overMs(Math.abs(cylinders)) * factor;
    return from.head === to.head ? travelMs : Math.max(travelMs, own.headSwitchMs);
  }
}
