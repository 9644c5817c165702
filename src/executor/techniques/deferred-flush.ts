// A flush is one command that lasts until the drive's write cache is empty, and no read can pass it. So it is
// held back until the drive should be at its last write, for which a read would have to wait in any case.
import { NO_TECHNIQUE, type Technique } from '../decisions.js';
import type { DriveState } from '../drive-state/state.js';

/**
 * It goes earlier still by this many times the usual error of the estimate, since a late flush leaves the drive
 * idle. At the least, one flush in three is late. The most is approached as the error outgrows the limit on cost.
 */
const LEAD_IN_ERRORS = { least: 0.5, most: 1.5 };
/** A shorter lead leaves the drive idle only before the late flushes, about half, so it may be cut by twice the limit. */
const LEAD_SAVED_PER_LIMIT = 2;
/** A flush after no more than this many scattered writes, such as a commit, goes at once. */
const WORTH_DEFERRING_WRITES = 2;
/** The block that stops read-ahead passes the head this long after it is chosen, so that the command is in by then. */
const STOP_LEAD_MS = 0.6;
/** Read-ahead with less than this to go is left to end by itself. */
const WORTH_STOPPING_MS = 3;

export function deferredFlush({ backlog, drive, ledger, mayVerify, stream }: DriveState): Technique {
  if (!backlog) return NO_TECHNIQUE;
  return {
    needs: 'write-back',
    refine: () => ({
      flushDueMs(nowMs) {
        const { errorShare, loneWriteMs } = backlog;
        const { least, most } = LEAD_IN_ERRORS;
        const leadShare = Math.max(
          least * errorShare,
          most * errorShare - LEAD_SAVED_PER_LIMIT * ledger.limitShare,
        );
        const wholeMs = backlog.wholeDrainMs(nowMs);
        if (wholeMs <= WORTH_DEFERRING_WRITES * loneWriteMs) return nowMs;
        return nowMs + backlog.drainMs(nowMs) - Math.max(loneWriteMs / 2, leadShare * wholeMs);
      },
      readAheadStopLba(nowMs) {
        if (!mayVerify || Number.isNaN(stream.passedMs(0)) || !backlog.isHeldUp(nowMs + WORTH_STOPPING_MS))
          return undefined;
        const lba =
          stream.nextLba + stream.blocksWithin(stream.nextLba, nowMs + STOP_LEAD_MS - stream.passedMs(0));
        return lba < drive.blocks ? lba : undefined;
      },
    }),
  };
}
