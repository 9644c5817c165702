import { at, times } from '../../numbers.js';

const REMEMBERED = 16;

/** What the drive had read ahead when the arm left recent streams, and probably still has in its cache. */
export class CachedRanges {
  private readonly ranges = times(REMEMBERED, () => ({ lba: 0, endLba: 0 }));
  private added = 0;

  add(lba: number, blocks: number): void {
    const range = at(this.ranges, this.added++ % REMEMBERED);
    range.lba = lba;
    range.endLba = lba + blocks;
  }

  /** How many blocks from `lba` on are held. */
  blocksAt(lba: number): number {
    for (const range of this.ranges) {
      if (lba >= range.lba && lba < range.endLba) return range.endLba - lba;
    }
    return 0;
  }
}
