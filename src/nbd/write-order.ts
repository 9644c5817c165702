interface Claim {
  firstLba: number;
  endLba: number;
  done: Promise<unknown>;
}

/**
 * Keeps a patch, which reads a block, changes part of it and writes it back, apart from every other write to that
 * block, on any connection. Whole writes do not wait for each other.
 */
export class WriteOrder {
  private readonly claims = { whole: new Set<Claim>(), patch: new Set<Claim>() };

  /** Runs `write` once the earlier ones that it must not meet have ended. */
  async run(
    kind: 'whole' | 'patch',
    firstLba: number,
    endLba: number,
    write: () => Promise<unknown>,
  ): Promise<void> {
    const { whole, patch } = this.claims;
    const earlier = [...patch, ...(kind === 'patch' ? whole : [])]
      .filter((other) => other.firstLba < endLba && firstLba < other.endLba)
      .map(({ done }) => done);
    const done = earlier.length > 0 ? Promise.allSettled(earlier).then(write) : write();
    const claim = { firstLba, endLba, done };
    this.claims[kind].add(claim);
    try {
      await done;
    } finally {
      this.claims[kind].delete(claim);
    }
  }
}
