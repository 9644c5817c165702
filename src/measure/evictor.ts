import { clamp } from '../numbers.js';
import { MIB } from '../units.js';

/** New sectors come from this near, which is a short seek and yet far wider than any read-ahead. */
const REACH_BYTES = 1024 * MIB;
/** Sectors nearer to the target than this could bring it back into the cache. */
export const CLEARANCE_BYTES = 16 * MIB;

/** What eviction needs of a lab. A scan has its own. */
interface Ground {
  disk: { info: { blockBytes: number } };
  probe: { timeMs(lba: number): number };
  writtenAround(lba: number): readonly [number, number];
  randomLba(first: number, end: number): number;
}

/**
 * Pushes a sector out of the cache by reading others. A cache drops what was used longest ago, and a hit
 * counts as a use. So the same sectors serve again and again, and only those that have since been dropped
 * cost a seek.
 */
export class Evictor {
  /** The most recently read is last. */
  private lbas: number[] = [];

  constructor(
    private readonly lab: Ground,
    private readonly isHit: (durationMs: number) => boolean,
  ) {}

  /** Reads `count` different sectors that are not this one. */
  evict(lba: number, count: number): void {
    const { lab } = this;
    const blocksIn = (bytes: number): number => Math.floor(bytes / lab.disk.info.blockBytes);
    const read: number[] = [];
    for (const old of this.lbas.slice(-count).reverse()) {
      if (Math.abs(old - lba) < blocksIn(CLEARANCE_BYTES)) continue;
      read.push(old);
      // The rest are older still, so they too are gone, and nearer ones will do as well.
      if (!this.isHit(lab.probe.timeMs(old))) break;
    }
    const [lowest, highest] = lab.writtenAround(lba);
    const first = clamp(lba - blocksIn(REACH_BYTES + CLEARANCE_BYTES), lowest, lba);
    const end = Math.min(first + blocksIn(REACH_BYTES), highest);
    while (read.length < count) {
      const fresh = lab.randomLba(first, end);
      lab.probe.timeMs(fresh);
      read.push(fresh);
    }
    this.lbas = read;
  }
}
