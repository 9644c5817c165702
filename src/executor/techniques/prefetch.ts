// Uses the idle time before a seek to read on for the sequential stream just served.

import { NO_TECHNIQUE, type Technique } from '../decisions.js';
import type { Prefetched } from '../drive-state/prefetched.js';
import type { DriveState } from '../drive-state/state.js';
import { LEEWAY_MS } from '../drive-state/stream.js';

export function prefetch({ drive, othersMayWrite, prefetched, stream }: DriveState): Technique {
  // Their writes would leave prefetched data stale.
  if (othersMayWrite) return NO_TECHNIQUE;
  const extendable = (): Prefetched | undefined =>
    stream.direction === 'read' ? prefetched.extendableAt(stream.nextLba) : undefined;

  return {
    needs: 'jit',
    refine: (earlier) => ({
      hasIdleWork: () => extendable() !== undefined,
      spendIdleTime(step, nowMs, deadlineMs) {
        const entry = extendable();
        if (!entry) return step.wait(deadlineMs);
        const roomBlocks = Math.min(prefetched.roomBlocks(entry), drive.blocks - stream.nextLba);
        const blocks = earlier.chunkBlocks(stream.nextLba, roomBlocks, nowMs);
        const fits = blocks > 0 && stream.finishMs(blocks, nowMs) <= deadlineMs - LEEWAY_MS;
        if (!fits) return step.wait(deadlineMs);
        const dueMs = earlier.dueMs(blocks, Number.POSITIVE_INFINITY);
        return dueMs > nowMs ? step.wait(dueMs) : step.command('prefetch', stream.nextLba, blocks);
      },
    }),
  };
}
