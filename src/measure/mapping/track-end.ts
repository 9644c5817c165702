import { signedTurn, wrapTurn } from '../../numbers.js';
import { isNear } from '../angles.js';
import { lastWhere } from '../search.js';
import type { Readings } from './readings.js';

/** The sectors from the start of a track on, by their offset from it. */
export class TrackView {
  readonly toleranceTurns: number;

  constructor(
    private readonly readings: Readings,
    private readonly address: number,
    /** Of the sector at `address`. */
    private readonly firstAngle: number,
    /** How many sectors may be read. */
    readonly room: number,
  ) {
    // Every angle here is the difference of two timings.
    this.toleranceTurns = Math.SQRT2 * readings.meter.toleranceTurns;
  }

  has(offset: number): boolean {
    return this.readings.has(this.address + offset);
  }

  /** The angle from the first sector, by one timing. A busy host's needs to repeat. */
  rough(offset: number): number {
    const { readings, address } = this;
    return (
      (readings.lab.host.staysBusy ? readings.settled(address + offset) : readings.rough(address + offset)) -
      this.firstAngle
    );
  }

  settled(offset: number): number {
    return this.readings.settled(this.address + offset) - this.firstAngle;
  }

  /** One timing is believed if it is near one of the expected angles. Any other has to repeat. */
  believed(offset: number, expected: readonly (number | undefined)[]): number {
    const isExpected = (angle: number): boolean =>
      expected.some((turns) => turns !== undefined && this.isNear(angle - this.firstAngle, turns));
    return this.readings.believed(this.address + offset, isExpected) - this.firstAngle;
  }

  isAt(offset: number, turns: number): boolean {
    return offset < this.room && this.isNear(this.believed(offset, [turns]), turns);
  }

  isNear(a: number, b: number): boolean {
    return isNear(a, b, this.toleranceTurns);
  }
}

export interface Bracket {
  /** An offset that is on the track, and one that should be on the next. */
  on: number;
  past: number;
  /** About how many sectors make a turn. */
  slots: number;
  /** The expected step to the next track. */
  stepTurns: number | undefined;
}

/** The length of the track, or undefined if the angles do not jump within the bracket. */
export function findEnd(view: TrackView, bracket: Bracket): number | undefined {
  const { on, past, slots, stepTurns } = bracket;
  if (past >= view.room) return undefined;
  const onLate = on === 0 ? 0 : view.settled(on) - on / slots;
  const onNextTrack = stepTurns === undefined ? undefined : stepTurns + past / slots;
  const pastLate = view.believed(past, [onLate + past / slots, onNextTrack]) - past / slots;
  const visibleStepTurns = view.isNear(stepTurns ?? 0, 0) ? 1 : Math.abs(signedTurn(stepTurns ?? 0));
  const jumpTurns = Math.min(Math.abs(signedTurn(pastLate - onLate)), visibleStepTurns);
  if (jumpTurns <= view.toleranceTurns) return undefined;
  // Sectors are late by nothing, by a hole, or by the hole and the step.
  const levels = [onLate, pastLate - (stepTurns ?? 0), pastLate];
  const isOnTrack = (offset: number): boolean => {
    const angle = view.believed(
      offset,
      levels.map((level) => level + offset / slots),
    );
    return !isNear(angle - offset / slots, pastLate, jumpTurns / 2);
  };
  const last = lastWhere(isOnTrack, likelyLength(view, bracket, pastLate) - 1, on, past - 1);
  if (last < Math.max(on, 1)) return undefined;
  // A slope that is out also leads from one level to the other, but without a jump.
  return view.isNear(view.rough(last + 1), view.rough(last) + 1 / slots) ? undefined : last + 1;
}

/** With the step known, the angle says how far into the next track a sector is. */
function likelyLength(view: TrackView, { on, past, slots, stepTurns }: Bracket, pastLate: number): number {
  const bySlope = Math.round(slots);
  if (stepTurns === undefined) return bySlope;
  const intoNextTurns = pastLate + past / slots - stepTurns;
  if (view.isNear(intoNextTurns, 0)) return past;
  const byStep = Math.round(past - wrapTurn(intoNextTurns) * slots);
  const agreesWithSlope = Math.abs(byStep - bySlope) < past - bySlope;
  return byStep > on && (on === 0 || agreesWithSlope) ? byStep : bySlope;
}
