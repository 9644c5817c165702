// Leaves writes to the drive's cache, which sorts them, and so makes scattered writes two or three times as fast.
// A read waits for the one cached write under way, and for a write command that is blocked on a full cache. So long
// writes go in pieces, and once the cache is full they pause until there is room for a burst that does not block.
import { KIB } from '../../units.js';
import { NO_TECHNIQUE, type Technique } from '../decisions.js';
import type { DriveState } from '../drive-state/state.js';
import { SORTING_EXPONENT } from '../drive-state/write-times.js';
import type { IoRequest } from '../request.js';
import type { Step } from '../step.js';

/** No piece is shorter, since each takes an entry in the cache. Streams go in pieces of this size. */
const PIECE_BYTES = 96 * KIB;
/**
 * A drive may begin a write at any of its pieces, and then has to come back for the earlier ones. It never does if
 * they all start just after the first one's angle, so pieces are a whole turn long. While urgent reads are about,
 * and if the limit allows the cost, they are shorter. On twins of three drives that spares a read 2 to 10 ms, for about
 * `costShare`. A write shorter than `leastWriteTurns` would lose twice that share, to spare a read only 1 ms.
 */
const SHORT_PIECES = { turns: 1 / 6, costShare: 0.05, leastWriteTurns: 0.6 };
/** A last piece may be this many times the usual length. */
const LAST_PIECE_STRETCH = 1.5;
/**
 * A pause drains a part of the cache, which leaves the drive less to choose from. It may use this share of the limit
 * on cost. It stays short in any case, so that the drive never runs dry and no commit is kept waiting.
 */
const PAUSE = { shareOfLimit: 1 / 3, mostDrainedShare: 1 / 8, mostMs: 50 };

export function writeBack(state: DriveState): Technique {
  const { backlog, drive, ledger, limits, periodMs, stream } = state;
  if (!backlog) return NO_TECHNIQUE;
  const pieceBlocks = limits.wholeSectors(PIECE_BYTES / drive.blockBytes);
  const affordsShortPieces = ledger.limitShare >= SHORT_PIECES.costShare;

  function pieceOf(lba: number, blocks: number, mostBlocks: number): number {
    return mostBlocks <= LAST_PIECE_STRETCH * blocks ? mostBlocks : limits.fit(lba, blocks, mostBlocks);
  }

  /** The first piece is one sector, so that the seek is not joined to a long transfer. */
  function nextPieceBlocks({ nextLba, doneBlocks }: IoRequest, mostBlocks: number, turns: number): number {
    const blocks =
      doneBlocks === 0 ? 0 : Math.max(stream.blocksWithin(nextLba, turns * periodMs), pieceBlocks);
    return pieceOf(nextLba, blocks + limits.sectorBlocks, mostBlocks);
  }

  const planCachedWrite = (step: Step, request: IoRequest, nowMs: number, mostBlocks: number): Step => {
    // On average the cache lacks half of what a pause drains, and positioning takes that much longer.
    const costPerDrainedShare = (SORTING_EXPONENT * backlog.full.positioningShare) / 2;
    const affordableShare = (PAUSE.shareOfLimit * ledger.limitShare) / costPerDrainedShare || 0;
    const drainedShare = Math.min(affordableShare, PAUSE.mostDrainedShare);
    const pauseMs = Math.min(drainedShare * backlog.full.drainMs, PAUSE.mostMs);
    // A write ends the read-ahead, which would keep the drive from its cache.
    if (nowMs < backlog.full.atMs + pauseMs && !backlog.isHeldUp(nowMs))
      return step.wait(backlog.full.atMs + pauseMs);

    const { nextLba, doneBlocks, remainingBlocks } = request;
    const isShort =
      affordsShortPieces &&
      state.expectsUrgent(nowMs) &&
      request.blocks > stream.blocksWithin(request.lba, SHORT_PIECES.leastWriteTurns * periodMs);
    const isLongAndAlone =
      request.blocks > LAST_PIECE_STRETCH * pieceBlocks && request.lba !== state.lastWriteEndLba;
    const blocks = isLongAndAlone
      ? nextPieceBlocks(request, mostBlocks, isShort ? SHORT_PIECES.turns : 1)
      : pieceOf(nextLba, pieceBlocks, mostBlocks);
    step.command('cached-write', nextLba, blocks);

    const endsPause = backlog.lastWriteMs === backlog.full.atMs && pauseMs > 0;
    if (endsPause) step.knownCostMs += pauseMs * costPerDrainedShare * (pauseMs / backlog.full.drainMs);
    const isSecondOfMore = doneBlocks > 0 && doneBlocks <= limits.sectorBlocks && blocks < remainingBlocks;
    if (isLongAndAlone && isSecondOfMore && isShort)
      step.knownCostMs += SHORT_PIECES.costShare * ledger.meanRequestMs || 0;
    return step;
  };

  return {
    refine: () => ({
      aimsWrites: false,
      planCachedWrite,
      // Unbroken reading may leave the drive no time to write, and no seek can be aimed until it has. Writes that
      // are drained early are sorted less well, so that waits until they have become rare.
      waitsForDrain: (drainMs, nowMs) => drainMs <= ledger.limitShare * (nowMs - backlog.lastWriteMs),
    }),
  };
}
