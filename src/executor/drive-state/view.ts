import type { Place } from '../../profile/layout.js';
import type { SeekCurve } from '../../profile/seek-curve.js';
import type { HeadPosition } from './head-position.js';
import type { Stream } from './stream.js';

/** What the schedule may know of the drive, to tell how soon a request can be reached. It changes none of it. */
export interface DriveView {
  readonly curve: SeekCurve;
  readonly strokeCylinders: number;
  /** One for each actuator, as of the last call of `armFreeMs`. */
  readonly arms: readonly Readonly<Place>[];
  readonly periodMs: number;
  /** How far the drive reads on after the last read. Infinite if that was not measured. */
  readonly readAheadBlocks: number;
  /** Fills `place` and says whether its angle is known. */
  findMapped(lba: number, place: Place): boolean;
  /** When the arm can leave, which is later than now while cached writes drain or read-ahead switches track. NaN if nothing can be aimed at. */
  armFreeMs(nowMs: number): number;
  /** The angle under the head, counting whole turns too. */
  turnsAt(timeMs: number): number;
}

export function viewOf(heads: HeadPosition, stream: Stream): DriveView {
  const { curve, spindle, arms } = heads;
  return {
    curve,
    strokeCylinders: heads.layout.strokeCylinders,
    arms,
    get periodMs() {
      return spindle.periodMs;
    },
    get readAheadBlocks() {
      return stream.readAhead.blocks;
    },
    findMapped: (lba, place) => heads.findMapped(lba, place),
    armFreeMs(nowMs) {
      const freeMs = stream.armFreeMs(nowMs);
      return heads.canAim(freeMs) ? freeMs : Number.NaN;
    },
    turnsAt: (timeMs) => spindle.turnsAt(timeMs),
  };
}
