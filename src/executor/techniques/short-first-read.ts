// The command that holds the seek is the longest, so as little transfer as possible is added to it.
import type { DriveState } from '../drive-state/state.js';
import type { Technique } from '../tactics.js';

export function shortFirstRead({ limits, navigator }: DriveState): Technique {
  // Just under two sectors ends on the first whole one, wherever the request starts.
  const firstReadBlocks = (_request: unknown, cachedBlocks: number): number =>
    cachedBlocks + 2 * limits.sectorBlocks - 1;
  return { needs: 'chunking', refine: () => (navigator ? { firstReadBlocks } : {}) };
}
