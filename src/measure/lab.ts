import type { Clock } from '../disk/clock.js';
import { blocksPerSector, type Disk } from '../disk/disk.js';
import { VioError } from '../errors.js';
import type { BlockRange } from '../profile/schema.js';
import { Random } from '../random.js';

/** A drive with more than this is failing, and more reading could finish it off. */
const MAX_BAD_BLOCKS = 64;

export interface LabHooks {
  notify(message: string): void;
  /** Throws if the user has asked to stop. */
  checkInterrupt(): void;
}

/** What every experiment works with: a drive, a clock, and the blocks that it may read. */
export class Lab {
  readonly random: Random;
  /** Blocks in a physical sector, the unit in which the medium is read. */
  readonly sectorBlocks: number;
  readonly firstLba: number;
  readonly endLba: number;
  readonly badBlocks = new Set<number>();

  constructor(
    readonly disk: Disk,
    readonly clock: Clock,
    readonly hooks: LabHooks,
    [firstLba, endLba]: BlockRange,
    seed: number,
  ) {
    this.random = new Random(seed);
    this.sectorBlocks = blocksPerSector(disk.info);
    this.firstLba = this.aligned(firstLba + this.sectorBlocks - 1);
    this.endLba = this.aligned(endLba);
  }

  /** The start of the sector that holds `lba`. */
  aligned(lba: number): number {
    return Math.floor(lba / this.sectorBlocks) * this.sectorBlocks;
  }

  randomLba(firstLba = this.firstLba, endLba = this.endLba): number {
    return this.aligned(this.random.integer(firstLba, endLba));
  }

  lbaAtShare(share: number): number {
    return this.aligned(this.firstLba + share * (this.endLba - this.firstLba - 1));
  }

  pause(durationMs: number): void {
    this.clock.waitUntil(this.clock.now() + durationMs);
  }

  recordBadBlock(lba: number): void {
    const sector = this.aligned(lba);
    if (this.badBlocks.has(sector)) return;
    this.badBlocks.add(sector);
    if (this.badBlocks.size > MAX_BAD_BLOCKS) {
      const message = `More than ${MAX_BAD_BLOCKS} blocks are unreadable, so vio stopped. The drive is failing: back it up now.`;
      throw new VioError('device', message);
    }
    this.hooks.notify(`Block ${sector} is unreadable. It is recorded and stepped around.`);
  }

  /** The sector itself or, if that is bad, one past it. Steps double, so that a scratch costs few errors. */
  readable(lba: number): number {
    let candidate = lba;
    for (let step = this.sectorBlocks; this.badBlocks.has(candidate); step *= 2) {
      candidate = this.firstLba + ((lba - this.firstLba + step) % (this.endLba - this.firstLba));
    }
    return candidate;
  }
}
