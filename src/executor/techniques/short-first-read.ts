// The command that holds the seek is the longest, so as little transfer as possible is added to it.

import type { Technique } from '../decisions.js';
import type { DriveState } from '../drive-state/state.js';
import type { IoRequest } from '../request.js';

export function shortFirstRead({ limits, heads, stream }: DriveState): Technique {
  /** One sector, or as many as make the drive read ahead until the next command is in. */
  function firstReadBlocks({ nextLba, remainingBlocks }: IoRequest, chunkBlocks: number): number {
    // A second command would cost a short request more than it spares the first.
    if (remainingBlocks <= chunkBlocks) return chunkBlocks;
    const leastBlocks = stream.readAhead.leastReadBlocks(nextLba, limits.turnaroundMs / limits.mediumBlockMs);
    return Math.min(Math.ceil(leastBlocks), limits.mostBlocks);
  }
  return { needs: 'chunking', refine: () => (heads ? { firstReadBlocks } : {}) };
}
