// Where a scan may read for its own ends: to move the arm, to push blocks out of the cache, or to listen for others.
import { blocksPerSector, type DriveInfo } from '../disk/disk.js';
import { blocksIn } from '../profile/ranges.js';
import type { BlockRange } from '../profile/schema.js';
import { Random } from '../random.js';
import { MIB } from '../units.js';
import { type Damage, overlaps } from './damage.js';

/** A smaller range could be in the cache as a whole, so those reads then leave it. */
const LEAST_REGION_BYTES = 256 * MIB;
const DRAWS = 16;

export class SparePlaces {
  readonly region: BlockRange;
  private readonly random = new Random(1);

  /** `refused` is what the drive does not let anybody read. */
  constructor(
    private readonly info: DriveInfo,
    range: BlockRange,
    private readonly damage: Damage,
    private readonly refused: readonly BlockRange[],
  ) {
    this.region = blocksIn([range]) * info.blockBytes >= LEAST_REGION_BYTES ? range : [0, info.blocks];
  }

  allows(lba: number, blocks = blocksPerSector(this.info)): boolean {
    const range: BlockRange = [lba, lba + blocks];
    const isInRegion = lba >= this.region[0] && lba + blocks <= this.region[1];
    return isInRegion && !this.damage.isDoubtful(range) && !overlaps(this.refused, range);
  }

  /** The start of a random sector in [first, end), away from known damage. */
  draw(first: number, end: number, avoided: BlockRange = [0, 0]): number | undefined {
    const sectorBlocks = blocksPerSector(this.info);
    for (let draw = 0; draw < DRAWS; draw++) {
      const lba = Math.floor(this.random.integer(first, end) / sectorBlocks) * sectorBlocks;
      if (this.allows(lba) && !overlaps([avoided], [lba, lba + 1])) return lba;
    }
    return undefined;
  }
}
