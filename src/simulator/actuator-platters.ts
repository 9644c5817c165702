import { at, lastAtMost, runningStarts } from '../numbers.js';
import type { Platters, Spot } from './platters.js';

/** Stacks of platters on one spindle, each under an actuator of its own, with their sectors laid end to end. */
export class ActuatorPlatters implements Platters {
  readonly sectors: number;
  readonly cylinders: number;
  readonly actuators: [number, number][];
  private readonly starts: number[];

  constructor(
    private readonly stacks: readonly Platters[],
    private readonly headsPerStack: number,
  ) {
    const starts = runningStarts(stacks.map(({ sectors }) => sectors));
    this.sectors = at(starts, -1);
    this.cylinders = Math.max(...stacks.map(({ cylinders }) => cylinders));
    this.actuators = stacks.map((_, index) => [at(starts, index), at(starts, index + 1)]);
    this.starts = starts.slice(0, -1);
  }

  find(numbered: number): Spot {
    const index = lastAtMost(this.starts, numbered);
    const spot = at(this.stacks, index).find(numbered - at(this.starts, index));
    spot.head += index * this.headsPerStack;
    return spot;
  }
}
