/** Where a numbered sector lies. */
export interface Spot {
  cylinder: number;
  head: number;
  sector: number;
  sectorsPerTrack: number;
  /** Of the leading edge, in revolutions. */
  angle: number;
  /** How many numbered sectors follow without a gap, this one included. */
  contiguous: number;
  /** Set where the actuators differ in their seeks. */
  actuator?: number;
}

export type TrackAddress = Pick<Spot, 'cylinder' | 'head'>;

/** The true layout of a simulated drive. */
export interface Platters {
  readonly sectors: number;
  readonly cylinders: number;
  /** The sectors under each actuator, as [first, end), if the drive has more than one. */
  readonly actuators?: [number, number][];
  find(numbered: number): Spot;
}

/** Platters, and how long the arm takes between their tracks. */
export interface Assembly {
  platters: Platters;
  /** The seek time without scatter. */
  travelMs(from: TrackAddress, to: Spot): number;
  /** The move to the next track in the midst of a transfer, if that is not an ordinary seek. */
  trackStepMs?(from: TrackAddress, to: Spot): number;
}
