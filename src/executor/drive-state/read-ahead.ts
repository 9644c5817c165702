import { at, interpolate } from '../../numbers.js';
import type { ReadCacheData } from '../../profile/read-cache-schema.js';

/** Blocks read ahead against blocks read. */
class AheadCurve {
  readonly mostBlocks: number;
  private readonly read = [0];
  private readonly ahead = [0];

  /** With no points, the drive is taken to read far ahead. If it does not, the count of lost turns shows that. */
  constructor(points: ReadCacheData['aheadOfRandomRead'], blockBytes: number) {
    for (const [readBytes, aheadBytes] of points.toSorted(([a], [b]) => a - b)) {
      if (readBytes / blockBytes === at(this.read, -1)) continue;
      this.read.push(readBytes / blockBytes);
      this.ahead.push(aheadBytes / blockBytes);
    }
    this.mostBlocks = points.length === 0 ? Number.POSITIVE_INFINITY : Math.max(...this.ahead);
  }

  after(readBlocks: number): number {
    if (this.read.length === 1) return this.mostBlocks;
    return interpolate(this.read, this.ahead, Math.min(readBlocks, at(this.read, -1)));
  }

  /** The shortest read after which the drive reads this far ahead, or as far as it ever does. */
  leastReadFor(aheadBlocks: number): number {
    const { read, ahead } = this;
    const wanted = Math.min(aheadBlocks, this.mostBlocks);
    for (let point = 1; point < read.length && wanted > 0; point++) {
      if (at(ahead, point) < wanted) continue;
      const share = (wanted - at(ahead, point - 1)) / (at(ahead, point) - at(ahead, point - 1));
      return at(read, point - 1) + share * (at(read, point) - at(read, point - 1));
    }
    return 0;
  }
}

/** How far the drive reads ahead, which on many drives grows with the sequential run so far. */
export class ReadAhead {
  /** How far it goes beyond the last read. */
  blocks = 0;
  private readonly ofRandomRead: AheadCurve;
  private readonly ofRun: AheadCurve;
  private runBlocks = 0;
  private runEndLba = -1;

  constructor(cache: ReadCacheData | undefined, blockBytes: number) {
    this.ofRandomRead = new AheadCurve(cache?.aheadOfRandomRead ?? [], blockBytes);
    this.ofRun = new AheadCurve(cache?.aheadOfSequentialRun ?? [], blockBytes);
  }

  /** Whether a sequential run, at least, gets read-ahead. */
  get exists(): boolean {
    return this.ofRun.mostBlocks > 0;
  }

  /** Whether a read at `lba` would get any. */
  followsReadAt(lba: number): boolean {
    return (lba === this.runEndLba ? this.ofRun : this.ofRandomRead).mostBlocks > 0;
  }

  /** The shortest read at `lba` that is followed by this much read-ahead. It may be zero. */
  leastReadBlocks(lba: number, aheadBlocks: number): number {
    if (lba !== this.runEndLba) return this.ofRandomRead.leastReadFor(aheadBlocks);
    return Math.max(this.ofRun.leastReadFor(aheadBlocks) - this.runBlocks, 0);
  }

  afterRead(lba: number, blocks: number): void {
    const continuesRun = lba === this.runEndLba;
    this.runBlocks = continuesRun ? this.runBlocks + blocks : blocks;
    this.runEndLba = lba + blocks;
    this.blocks = Math.floor((continuesRun ? this.ofRun : this.ofRandomRead).after(this.runBlocks));
  }
}
