import { at, signedTurn } from '../../numbers.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import type { Track } from './track.js';

/**
 * Checks a random sector inside a predicted stretch. Its end alone can deceive: 64 tracks of 1,000 sectors
 * end where 80 of 800 do, and two wrong skews can add up to the right angle.
 */
export function passesSpotCheck(lab: Lab, meter: AngleMeter, predicted: readonly Track[]): boolean {
  if (predicted.length < 2) return true;
  const track = at(predicted, lab.random.integer(1, predicted.length));
  const offset = lab.random.integer(0, track.length);
  const measured = meter.angle((track.address + offset) * lab.sectorBlocks);
  return (
    Math.abs(signedTurn(measured - track.angle - offset / track.sectorsPerTrack)) <=
    1.5 * meter.toleranceTurns
  );
}
