/** The blocks from `firstLba` up to, but without, `endLba`. */
export interface Extent {
  firstLba: number;
  endLba: number;
}

interface Reservation extends Extent {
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
    return this.awaitedBy(extent).length === 0 ? write() : this.inSteps(extent, write);
  }

  async inSteps<T>(extent: Extent, write: () => Promise<T>): Promise<T> {
    const awaited = this.awaitedBy(extent);
    const done = awaited.length === 0 ? write() : Promise.allSettled(awaited).then(write);
    const reservation = { ...extent, done };
    this.reservations.unshift(reservation);
    try {
      return await done;
    } finally {
      this.reservations.splice(this.reservations.indexOf(reservation), 1);
    }
  }

  private awaitedBy({ firstLba, endLba }: Extent): Promise<unknown>[] {
    const awaited: Promise<unknown>[] = [];
    for (const earlier of this.reservations) {
      if (earlier.firstLba < endLba && firstLba < earlier.endLba) awaited.push(earlier.done);
      // One that covers this write waits for all the older ones that matter, so a pile on one block is a chain.
      if (earlier.firstLba <= firstLba && endLba <= earlier.endLba) break;
    }
    return awaited;
  }
}
