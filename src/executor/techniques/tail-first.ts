// A drive that reads on arrival starts a plain read wherever the head comes down within it. Chunks in order would
// wait for the first block instead, so the part that passes first is read first.
import { wrapTurn } from '../../numbers.js';
import { Place } from '../../profile/layout.js';
import { NO_TECHNIQUE, type Technique } from '../decisions.js';
import type { DriveState } from '../drive-state/state.js';
import type { IoRequest } from '../request.js';

/** A shorter tail is not worth the risk of aiming twice. */
const LEAST_TAIL_MS = 1;
/** Added to the margin, since the tail's first block is chosen a moment before the arm leaves. */
const LEAD_MS = 0.1;

export function tailFirst({ limits, heads, prefetched, readsOnArrival, stream }: DriveState): Technique {
  if (!heads || readsOnArrival === false) return NO_TECHNIQUE;
  const { spindle } = heads;
  const first = new Place();

  /** Reading backwards would spoil the read-ahead that a stream lives on. */
  function isAlone({ lba }: IoRequest, nowMs: number): boolean {
    return (
      !prefetched.hasReadUpTo(lba) && !stream.brings(lba, nowMs) && stream.leftInCache.blocksAt(lba) === 0
    );
  }

  return {
    needs: 'jit',
    refine: ({ margins, readsWhole }) => ({
      tailLba(request, nowMs) {
        const { lba, blocks, endLba } = request;
        if (blocks * limits.mediumBlockMs < LEAST_TAIL_MS / 2 || readsWhole(request)) return endLba;
        const freeMs = stream.armFreeMs(nowMs);
        if (!heads.canAim(freeMs) || !heads.findMapped(lba, first)) return endLba;
        const leadMs = margins.read.ms + LEAD_MS;
        const passedTurns = wrapTurn(spindle.turnsAt(freeMs + heads.seekMs(first) + leadMs) - first.angle);
        const headBlocks = Math.ceil(passedTurns * first.sectorsPerTrack) + limits.sectorBlocks - 1;
        const passedMs = passedTurns * spindle.periodMs;
        const wholeMs = stream.sweepMs(lba, blocks);
        const pays =
          passedMs > leadMs &&
          headBlocks < first.contiguous &&
          wholeMs - passedMs > LEAST_TAIL_MS &&
          wholeMs + heads.switchMs + margins.read.ms < spindle.periodMs;
        return pays && isAlone(request, nowMs) ? lba + limits.fit(lba, headBlocks, blocks) : endLba;
      },
    }),
  };
}
