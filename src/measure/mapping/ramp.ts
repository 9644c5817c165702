import { signedTurn } from '../../numbers.js';
import { bisect, lastWhere } from '../search.js';

const FEWEST_SECTORS_PER_TRACK = 32;
const MOST_SECTORS_PER_TRACK = 16_384;
/** Each step goes as far as leaves this much doubt about the angle there. */
const STEP_DOUBT_TURNS = 0.1;
const FORESEEN_IN_TOLERANCES = 5;
/** Without skew, tracks join into one ramp. It is followed for this many turns at most. */
const LONGEST_RAMP_TURNS = 128;

/** Sectors whose angles rise evenly. */
interface Ramp {
  sectors: number;
  /** From the first sector to the last. More than one turn where tracks have no skew. */
  spanTurns: number;
}

/**
 * Follows a track of unknown size from its start, keeping the range of slopes that all sectors seen allow.
 * `angleAt` gives the angle of a sector relative to the first. It is told that angle, where it is foreseen.
 */
export function followRamp(
  angleAt: (offset: number, foreseen: number | undefined) => number,
  maxSectors: number,
  toleranceTurns: number,
): Ramp {
  let lowSlope = 1 / MOST_SECTORS_PER_TRACK;
  let highSlope = 1 / FEWEST_SECTORS_PER_TRACK;
  const ramp = { sectors: 1, spanTurns: 0 };
  const extendsTo = (offset: number): boolean => {
    const expected = (offset * (lowSlope + highSlope)) / 2;
    const isForeseen = offset * (highSlope - lowSlope) <= FORESEEN_IN_TOLERANCES * toleranceTurns;
    const spanTurns = expected + signedTurn(angleAt(offset, isForeseen ? expected : undefined) - expected);
    const low = Math.max(lowSlope, (spanTurns - toleranceTurns) / offset);
    const high = Math.min(highSlope, (spanTurns + toleranceTurns) / offset);
    if (low > high) return false;
    [lowSlope, highSlope] = [low, high];
    Object.assign(ramp, { sectors: offset + 1, spanTurns });
    return true;
  };

  // Approach the end of the turn, in steps that the slope can be trusted for.
  for (;;) {
    const surelyInTurn = Math.floor(1 / highSlope) - 2;
    const offset = Math.min(
      Math.floor(STEP_DOUBT_TURNS / (highSlope - lowSlope)),
      surelyInTurn,
      maxSectors - 1,
    );
    if (offset < ramp.sectors || ramp.spanTurns > 1 - 4 * toleranceTurns) break;
    if (extendsTo(offset)) continue;
    bisect(extendsTo, ramp.sectors - 1, offset);
    return ramp;
  }
  const surelyPastTurn = Math.min(Math.ceil(1 / lowSlope) + 2, maxSectors - 1);
  if (ramp.sectors > surelyPastTurn) return ramp;
  const likelyLast = Math.round((ramp.sectors - 1) / ramp.spanTurns) - 1 || ramp.sectors;
  if (lastWhere(extendsTo, likelyLast, ramp.sectors, surelyPastTurn) < surelyPastTurn) return ramp;

  // Tracks without skew: only where the ramp ends does their size show exactly.
  while (ramp.spanTurns < LONGEST_RAMP_TURNS && 2 * ramp.sectors < maxSectors) {
    const offset = 2 * ramp.sectors;
    if (extendsTo(offset)) continue;
    bisect(extendsTo, ramp.sectors - 1, offset);
    break;
  }
  return ramp;
}
