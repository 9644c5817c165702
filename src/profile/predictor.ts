import { checkBlocks, type PhysicalAddress } from '../disk/disk.js';
import { badInput } from '../errors.js';
import { round, wrapTurn } from '../numbers.js';
import { parseProfileArgument } from './file.js';
import { Layout } from './layout.js';
import type { Profile } from './schema.js';
import { SeekCurve } from './seek-curve.js';

/** Where a block lies. What is unknown is null. */
export interface Location {
  lba: number;
  /** Whether `angle` can be trusted. */
  mapped: boolean;
  cylinder: number | null;
  head: number | null;
  sector: number | null;
  sectorsPerTrack: number | null;
  /** Of the block's leading edge, in revolutions from 0 to 1, growing with time. */
  angle: number | null;
  /** Along the arm's travel over the profiled blocks, from 0 to 1. */
  position: number | null;
}

export interface Prediction {
  from: number;
  to: number;
  /** From issuing the command until the head can read. Null if another actuator serves `to`, since it may be anywhere. */
  seekMs: number | null;
  /** The wait after the seek, for a command issued just as block `from` has been read. */
  rotationMs: number | null;
}

/** Answers questions about a drive from its profile alone. */
export interface Predictor {
  locate(lba: number): Location;
  /** The block at a physical address, or null for a spare or defective sector. Needs a translated map. */
  blockAt(address: PhysicalAddress): number | null;
  predict(from: number, to: number): Prediction;
}

const UNKNOWN = {
  mapped: false,
  cylinder: null,
  head: null,
  sector: null,
  sectorsPerTrack: null,
  angle: null,
  position: null,
};
const DECIMALS = 6;

export function createPredictor(given: Profile): Predictor {
  const profile = parseProfileArgument(given, 'The argument');
  const layout = profile.layout && new Layout(profile.layout);
  const curve = profile.seek && new SeekCurve(profile.seek);
  const translated = profile.layout?.method === 'translate';
  const placeOf = (lba: number) => {
    checkBlocks(profile.drive, lba, 1);
    return layout?.covers(lba) ? layout.locate(lba) : undefined;
  };
  return {
    locate(lba) {
      const place = placeOf(lba);
      if (!layout || !place) return { lba, ...UNKNOWN };
      const isPlaced = layout.isPlaced(lba);
      const travelled = (place.cylinder - layout.lowestCylinder) / (layout.strokeCylinders || 1);
      const position = isPlaced ? round(travelled, DECIMALS) : null;
      if (!place.mapped) return { lba, ...UNKNOWN, position };
      return {
        lba,
        mapped: true,
        cylinder:
          translated || (isPlaced && profile.layout?.surfaces) ? Math.floor(round(place.cylinder, 3)) : null,
        head: translated || profile.layout?.headsAreSurfaces ? place.head : null,
        sector: place.sector,
        sectorsPerTrack: place.sectorsPerTrack,
        angle: wrapTurn(round(place.angle, DECIMALS)),
        position,
      };
    },

    blockAt(address) {
      if (!layout || !translated) {
        throw badInput(
          'This profile has no physical addresses, since its drive was not mapped by address translation. Give an LBA.',
        );
      }
      const lba = layout.lbaAt(address);
      return lba !== undefined && layout.locate(lba).mapped ? lba : null;
    },

    predict(from, to) {
      const [start, target] = [placeOf(from), placeOf(to)];
      const isKnown = layout?.isPlaced(from) && layout.isPlaced(to) && start?.actuator === target?.actuator;
      const hasCurve = curve && profile.seek?.byActuator?.[target?.actuator ?? 0] !== null;
      if (!start || !target || !hasCurve || !profile.rotation || !isKnown)
        return { from, to, seekMs: null, rotationMs: null };
      const { periodMs } = profile.rotation;
      const seekMs = curve.betweenMs(start, target);
      const arrivalAngle = start.angle + 1 / start.sectorsPerTrack + seekMs / periodMs;
      const rotationMs =
        start.mapped && target.mapped ? round(wrapTurn(target.angle - arrivalAngle) * periodMs, 3) : null;
      return { from, to, seekMs: round(seekMs, 3), rotationMs };
    },
  };
}
