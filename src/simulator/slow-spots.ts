import type { SlowSpot } from './faults.js';

/** The time that weak stretches of the medium add to reads. The cache hides them for as long as it holds them. */
export class SlowSpots {
  private readonly cached = new Set<SlowSpot>();
  private lastEndLba = -1;

  constructor(private readonly spots: readonly SlowSpot[]) {}

  /** What read-ahead loses on a spot is charged to the first command that asks for it. */
  extraMs(lba: number, blocks: number, waitedForMedium: boolean): number {
    const startsAnew = waitedForMedium && lba !== this.lastEndLba;
    this.lastEndLba = lba + blocks;
    let extraMs = 0;
    for (const spot of this.spots) {
      if (spot.lba + spot.blocks <= lba) continue;
      if (startsAnew) this.cached.delete(spot);
      if (spot.lba >= lba + blocks || (this.cached.has(spot) && !waitedForMedium)) continue;
      this.cached.add(spot);
      extraMs += spot.extraMs;
    }
    return extraMs;
  }
}
