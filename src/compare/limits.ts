// How far each figure may move before a comparison fails. `usual` is for one drive profiled twice, and most figures add
// the profiles' own uncertainty to it. `betweenUnits` is added for another unit of the model. These are allowances that
// let unchanged simulated drives pass and changed ones fail; none has been fitted to physical drives.

export interface Limit {
  usual: number;
  betweenUnits?: number;
}

export const LIMITS = {
  /** A spindle holds its speed closely, but that speed is only near the label's. */
  periodPercent: { usual: 0.02, betweenUnits: 0.5 },
  /** Each surface of each unit is given its own density. */
  trackSizePercent: { usual: 1, betweenUnits: 11 },
  /** A skew of whole sectors changes with the size of the track. */
  skewTurns: { usual: 0.005, betweenUnits: 0.015 },
  /** Two maps may put a slip in different places. */
  movedBlocksPercent: { usual: 4 },
  /** `SEEK_SHARE` is added to it. */
  seekMs: { usual: 0.1 },
  /** It depends on the densities of the few surfaces that were read. */
  throughputPercent: { usual: 6, betweenUnits: 10 },
  /** The smallest good chunk follows the host's speed, and is measured in steps of 41%. */
  chunkMinPercent: { usual: 200 },
  chunkMaxPercent: { usual: 20 },
  /** Sizes are measured in steps of 9%, and a cache that varies is allowed two of them. */
  cachePercent: { usual: 20 },
  badBlocks: { usual: 0 },
  slowSpots: { usual: 0 },
  /** Two maps of an irregular drive leave out different stretches. */
  unmappedPercent: { usual: 25 },
} satisfies Record<string, Limit>;

/** Of the seek's own time. */
export const SEEK_SHARE = { usual: 0.01, betweenUnits: 0.04 } satisfies Limit;

/** A drive that reads on arrival may end up with a sector or two more than it set out to read. */
export const READ_AHEAD_SLACK_KIB = 8;
