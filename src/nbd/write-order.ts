import assert from 'node:assert/strict';
import { lastAtMost } from '../numbers.js';
import { mergeRanges } from '../profile/ranges.js';

/** The blocks from `firstLba` up to, but without, `endLba`. */
export interface Extent {
  firstLba: number;
  endLba: number;
}

/** The blocks of any number of extents, kept as ascending extents with gaps between them. */
class BlockSet {
  private readonly firstLbas: number[];
  private readonly endLbas: number[];

  constructor(extents: readonly Extent[]) {
    const merged = mergeRanges(extents.map(({ firstLba, endLba }) => [firstLba, endLba]));
    this.firstLbas = merged.map(([firstLba]) => firstLba);
    this.endLbas = merged.map(([, endLba]) => endLba);
  }

  /** From the first block to the last, with the gaps. */
  get span(): Extent {
    return { firstLba: this.firstLbas[0] ?? 0, endLba: this.endLbas.at(-1) ?? 0 };
  }

  overlaps({ firstLba, endLba }: Extent): boolean {
    return this.endOfLastStartingBy(endLba - 1) > firstLba;
  }

  covers({ firstLba, endLba }: Extent): boolean {
    return this.endOfLastStartingBy(firstLba) >= endLba;
  }

  private endOfLastStartingBy(lba: number): number {
    return this.endLbas[lastAtMost(this.firstLbas, lba)] ?? -1;
  }
}

interface Reservation {
  blocks: BlockSet;
  done: Promise<unknown>;
}

/**
 * Makes overlapping writes take effect in the order in which they were read, on whatever connections.
 *
 * The executor does that for what it has been given. But long zeros and writes to part of a block are given to it in
 * several steps, and a later write could get in between. So they reserve their blocks until the last step is done.
 */
export class WriteOrder {
  /** Newest first. */
  private readonly reservations: Reservation[] = [];

  /** For a `write` that gives the executor all of its work before it returns. */
  inOneStep<T>(extent: Extent, write: () => Promise<T>): Promise<T> {
    return this.awaitedBy(extent).length === 0 ? write() : this.inSteps([extent], write);
  }

  async inSteps<T>(extents: readonly Extent[], write: () => Promise<T>): Promise<T> {
    const blocks = new BlockSet(extents);
    const awaited = this.awaitedBy(blocks.span);
    const done = awaited.length === 0 ? write() : Promise.allSettled(awaited).then(write);
    const reservation = { blocks, done };
    this.reservations.unshift(reservation);
    try {
      return await done;
    } finally {
      const index = this.reservations.indexOf(reservation);
      assert(index >= 0, 'A write lost its place in the order before it was done.');
      this.reservations.splice(index, 1);
    }
  }

  private awaitedBy(extent: Extent): Promise<unknown>[] {
    const awaited: Promise<unknown>[] = [];
    for (const earlier of this.reservations) {
      if (earlier.blocks.overlaps(extent)) awaited.push(earlier.done);
      // One that covers this write waits for all the older ones that matter, so a pile on one block is a chain.
      if (earlier.blocks.covers(extent)) break;
    }
    return awaited;
  }
}
