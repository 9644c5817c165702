import type { Faults } from './faults.js';
import type { Spot } from './platters.js';

/**
 * The time that the heads lose on weak parts of the medium, as they pass over `sectors` sectors from `first`, which is
 * at `spot`. It holds up read-ahead as it does a command, and the cache hides it for as long as it has the sectors.
 */
export function lostTimeMs(
  { slowSpots = [], slowHead }: Faults,
  blocksPerSector: number,
): (spot: Spot, first: number, sectors: number) => number {
  return (spot, first, sectors) => {
    const [lba, endLba] = [first * blocksPerSector, (first + sectors) * blocksPerSector];
    let lostMs = spot.head === slowHead?.head && spot.sector === 0 ? slowHead.extraMsPerTrack : 0;
    for (const slow of slowSpots)
      if (slow.lba < endLba && lba < slow.lba + slow.blocks) lostMs += slow.extraMs;
    return lostMs;
  };
}
