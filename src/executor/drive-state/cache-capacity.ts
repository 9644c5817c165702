// How much a drive's write cache takes, learnt from the writes that had to wait for room. A cache runs out either
// of entries or of memory, so there are two limits.

/** Cached writes. The figures are estimates, and need not be whole. */
export class CacheContents {
  writes = 0;
  blocks = 0;
  /** Sequences of adjoining writes, each of which needs one seek. */
  runs = 0;
  transferMs = 0;

  add(blocks: number, runs: number, transferMs: number): void {
    this.writes++;
    this.blocks += blocks;
    this.runs += runs;
    this.transferMs += transferMs;
  }

  scale(factor: number): void {
    this.writes *= factor;
    this.blocks *= factor;
    this.runs *= factor;
    this.transferMs *= factor;
  }
}

export class CacheCapacity {
  /** Zero until the cache has been full. */
  private writes = 0;
  private blocks = 0;

  /** Whether contents that may be wrong by `doubtShare` could fill the cache. */
  mayBeFull(contents: CacheContents, doubtShare: number): boolean {
    return this.fullness(contents) * (1 + doubtShare) >= 1;
  }

  /** The cache is full. Contents beyond the limits are cut as far as they are in doubt, and raise them for the rest. */
  correctToFull(contents: CacheContents, doubtShare: number): void {
    if (this.writes > 0) contents.scale(Math.max(1 / this.fullness(contents), 1 - doubtShare));
    this.writes = Math.max(this.writes, contents.writes);
    this.blocks = Math.max(this.blocks, contents.blocks);
  }

  /** The cache has proved to be full with these contents, which were counted from empty. */
  lowerTo(contents: CacheContents): void {
    const share = Math.min(this.fullness(contents), 1);
    this.writes *= share;
    this.blocks *= share;
  }

  /** As a share of the nearer limit. Infinite until the cache has been full. */
  private fullness({ writes, blocks }: CacheContents): number {
    return Math.max(writes / this.writes, blocks / this.blocks);
  }
}
