// Finds the next jump in the angles without knowing the track's size, or even where the track begins. It times evenly
// spaced sectors over more than a turn. Most rises between them are alike, which gives the slope, and the first that is
// not holds the jump. These sectors come round in order, so all of them take only a few turns.
import { mean, median } from 'simple-statistics';
import { at, signedTurn, times, wrapTurn } from '../../numbers.js';
import { bisect } from '../search.js';
import type { Timings } from './timings.js';
import { SECTORS_PER_TRACK } from './tuning.js';

/** Far enough apart for a drive to take one command after the other, and enough of them to pass a turn by a third. */
const PROBES_PER_TURN = 8;
const RISES = 11;
/** A slope that is off by more than this share is followed again, with the spacing that it suggests. */
const MOST_SLOPE_ERROR = 0.25;

export interface Slope {
  /** Up to the jump. Undefined if there is none within a turn. */
  sectors: number | undefined;
  /** How many would fill a turn. */
  slots: number;
}

/** Undefined if the angles lie on no slope. Only `room` sectors may be read. */
export function findJump(
  timings: Timings,
  address: number,
  room: number,
  likelySlots = SECTORS_PER_TRACK.fewest,
): Slope | undefined {
  const spacing = Math.min(Math.round(likelySlots / PROBES_PER_TURN), Math.floor((room - 1) / (RISES / 2)));
  if (spacing < 1) return undefined;
  const count = Math.min(RISES, Math.floor((room - 1) / spacing));
  const riseAt = (index: number, care: 'once' | 'repeated'): number => {
    const from = timings[care](address + index * spacing);
    // Noise may make a small rise negative.
    return wrapTurn(timings[care](address + (index + 1) * spacing) - from + 1 / RISES) - 1 / RISES;
  };
  const rises = times(count, (index) => riseAt(index, 'once'));
  // The next track may have another slope, so the first rises count first.
  const riseTurns =
    usualAmong(timings, rises.slice(0, Math.ceil(count / 2) - 1)) ?? usualAmong(timings, rises);
  if (riseTurns === undefined) return undefined;
  const slots = Math.round(spacing / Math.max(riseTurns, 1 / PROBES_PER_TURN ** 2));
  const isSpacingRight = Math.abs(slots / likelySlots - 1) < MOST_SLOPE_ERROR || count < RISES;
  if (!isSpacingRight && slots > likelySlots)
    return likelySlots < SECTORS_PER_TRACK.most ? findJump(timings, address, room, slots) : undefined;

  // Two repeated timings differ by less than two single ones.
  const isJump = (turns: number): boolean => Math.abs(signedTurn(turns)) > timings.meter.toleranceTurns;
  for (let index = 0; index < count; index++) {
    if (!isJump(at(rises, index) - riseTurns) || !isJump(riseAt(index, 'repeated') - riseTurns)) continue;
    const [first, end] = [index * spacing, (index + 1) * spacing];
    const levelAt = (sector: number, from: number): number =>
      timings.repeated(address + from) + ((sector - from) * riseTurns) / spacing;
    const isBeforeJump = (sector: number): boolean => {
      const [before, after] = [levelAt(sector, first), levelAt(sector, end)];
      const toleranceTurns = timings.toleranceBeside(after - before);
      const angle = timings.believed(address + sector, [before, after], toleranceTurns);
      const offTurns = Math.abs(signedTurn(angle - before));
      return offTurns <= timings.toleranceTurns && offTurns < Math.abs(signedTurn(angle - after));
    };
    const last = bisect(isBeforeJump, first, end);
    if (isJump(timings.repeated(address + last + 1) - timings.repeated(address + last) - 1 / slots))
      return { sectors: last + 1, slots };
  }
  return { sectors: undefined, slots };
}

/** The rise that most of these share, if there is one. */
function usualAmong(timings: Timings, rises: readonly number[]): number | undefined {
  const usual = rises.filter((rise) => timings.isSame(rise, median([...rises])));
  return usual.length > 1 && usual.length >= rises.length / 2 ? mean(usual) : undefined;
}
