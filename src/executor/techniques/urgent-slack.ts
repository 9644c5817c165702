// Lets a bulk transfer go on while an urgent request could only be waiting for its sector.
import { Place } from '../../profile/layout.js';
import { marginFor, type Technique } from '../decisions.js';
import type { DriveState } from '../drive-state/state.js';
import type { IoRequest } from '../request.js';

/** Using an urgent request's slack must not make it miss its turn. */
const EXTRA_MARGIN_MS = 0.25;

export function urgentSlack({ limits, heads, prefetched, stream }: DriveState): Technique {
  const target = new Place();

  /** The last moment to leave for a request and still make the first pass that can be made. NaN if unknown. */
  function lastDepartureMs(request: IoRequest, nowMs: number): number {
    const freeMs = stream.armFreeMs(nowMs);
    if (!heads?.canAim(freeMs) || !heads.findMapped(request.nextLba, target)) return Number.NaN;
    const seekMs = heads.seekMs(target);
    return heads.spindle.nextPassMs(target.angle, freeMs + seekMs) - seekMs;
  }

  return {
    refine: (earlier) => ({
      fitsInSlack(bulk, urgent, nowMs) {
        if (urgent.kind === 'flush' || urgent.doneBlocks > 0) return false;
        if (!stream.continuesAt(bulk.kind, bulk.nextLba) || bulk.durable) return false;
        // Blocks that the drive or vio already holds have no slack.
        if (stream.leftInCache.blocksAt(urgent.lba) > 0 || prefetched.holds(urgent.lba)) return false;
        const latestMs =
          lastDepartureMs(urgent, nowMs) - marginFor(earlier, urgent.kind).ms - EXTRA_MARGIN_MS;
        const blocks = earlier.chunkBlocks(bulk.nextLba, limits.largestBlocks(bulk), nowMs);
        return stream.finishMs(blocks, nowMs) <= stream.departureMs(latestMs, nowMs);
      },
    }),
  };
}
