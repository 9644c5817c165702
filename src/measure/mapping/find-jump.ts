// Finds the next jump in the angles without knowing the track's size, or even where the track begins. It times evenly
// spaced sectors over more than a turn. Most steps between them are alike, which gives the slope, and the first that is
// not holds the jump. These sectors come round in order, so all of them take only a few turns.
import { mean, median } from 'simple-statistics';
import { at, signedTurn, times, wrapTurn } from '../../numbers.js';
import { bisect } from '../search.js';
import type { Timings } from './timings.js';
import { SECTORS_PER_TRACK } from './tuning.js';

const STEPS_PER_TURN = 8;
const STEPS = 11;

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
  const stride = Math.min(Math.round(likelySlots / STEPS_PER_TURN), Math.floor((room - 1) / (STEPS / 2)));
  if (stride < 1) return undefined;
  const count = Math.min(STEPS, Math.floor((room - 1) / stride));
  const stepAt = (index: number, care: 'once' | 'repeated'): number => {
    const from = timings[care](address + index * stride);
    return wrapTurn(timings[care](address + (index + 1) * stride) - from + 1 / STEPS) - 1 / STEPS;
  };
  const steps = times(count, (index) => stepAt(index, 'once'));
  const usual = steps.filter((step) => timings.isSame(step, median(steps)));
  if (usual.length < count / 2) return undefined;
  const stepTurns = mean(usual);
  const slots = Math.round(stride / Math.max(stepTurns, 1 / STEPS_PER_TURN ** 2));
  const isStrideRight = Math.abs(slots / likelySlots - 1) < 1 / 4 || count < STEPS;
  if (!isStrideRight && slots > likelySlots)
    return likelySlots < SECTORS_PER_TRACK.most ? findJump(timings, address, room, slots) : undefined;

  // Two repeated timings differ by less than two single ones.
  const isJump = (turns: number): boolean => Math.abs(signedTurn(turns)) > timings.meter.toleranceTurns;
  for (let index = 0; index < count; index++) {
    if (!isJump(at(steps, index) - stepTurns) || !isJump(stepAt(index, 'repeated') - stepTurns)) continue;
    const [first, end] = [index * stride, (index + 1) * stride];
    const levelAt = (sector: number, from: number): number =>
      timings.repeated(address + from) + ((sector - from) * stepTurns) / stride;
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
