// Leaves writes to the drive's cache, which sorts them, and so makes scattered writes two or three times as fast.
// A read waits for the one cached write under way, and for a write command that is blocked on a full cache. So long
// writes go in pieces, and once the cache is full they pause until there is room for a burst that does not block.
import { KIB } from '../../units.js';
import { NO_TECHNIQUE, type Technique } from '../decisions.js';
import type { DriveState } from '../drive-state/state.js';
import type { WriteBacklog } from '../drive-state/write-backlog.js';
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
const SHORT_PIECES = { turns: 1 / 12, costShare: 0.05, leastWriteTurns: 0.6 };
/** A last piece may be this many times the usual length. */
const LAST_PIECE_STRETCH = 1.5;
/**
 * A pause drains a part of the cache, which leaves the drive less to choose from. It may use this share of the limit
 * on cost. It stays short in any case, so that the drive never runs dry and no commit is kept waiting.
 */
const PAUSE = { shareOfLimit: 1 / 3, mostDrainedShare: 1 / 8, mostMs: 50 };

/** The pause after a write has found the cache full. */
class Pause {
  constructor(
    private readonly backlog: WriteBacklog,
    private readonly limitShare: number,
  ) {}

  get endsMs(): number {
    return this.backlog.full.atMs + this.lengthMs;
  }

  /** What the pause has cost, if the next write is the one that ends it. */
  get costMs(): number {
    const { lengthMs } = this;
    const { full, lastWriteMs } = this.backlog;
    if (lastWriteMs !== full.atMs || lengthMs === 0) return 0;
    return lengthMs * this.costPerDrainedShare * (lengthMs / full.drainMs);
  }

  /** On average the cache lacks half of what a pause drains, and positioning takes that much longer. */
  private get costPerDrainedShare(): number {
    return (SORTING_EXPONENT * this.backlog.full.positioningShare) / 2;
  }

  private get lengthMs(): number {
    if (this.limitShare === 0) return 0;
    const affordableShare = (PAUSE.shareOfLimit * this.limitShare) / this.costPerDrainedShare;
    const drainedShare = Math.min(affordableShare, PAUSE.mostDrainedShare);
    return Math.min(drainedShare * this.backlog.full.drainMs, PAUSE.mostMs);
  }
}

export function writeBack(state: DriveState): Technique {
  const { backlog, drive, ledger, limits, periodMs, stream, writeStream } = state;
  if (!backlog) return NO_TECHNIQUE;
  const pieceBlocks = limits.wholeSectors(PIECE_BYTES / drive.blockBytes);
  const pause = new Pause(backlog, ledger.limitShare);
  let heldUntilMs = Number.NEGATIVE_INFINITY;

  function pieceOf(lba: number, blocks: number, mostBlocks: number): number {
    return mostBlocks <= LAST_PIECE_STRETCH * blocks ? mostBlocks : limits.fit(lba, blocks, mostBlocks);
  }

  function wantsShortPieces({ lba, blocks }: IoRequest, nowMs: number): boolean {
    return (
      ledger.limitShare >= SHORT_PIECES.costShare &&
      state.expectsUrgent(nowMs) &&
      blocks > stream.blocksWithin(lba, SHORT_PIECES.leastWriteTurns * periodMs)
    );
  }

  /** The first piece is one sector, so that the seek is not joined to a long transfer. */
  function planLongWrite(step: Step, request: IoRequest, nowMs: number, mostBlocks: number): void {
    const { nextLba, doneBlocks } = request;
    const isShort = wantsShortPieces(request, nowMs);
    const pieceMs = isShort ? SHORT_PIECES.turns * periodMs : periodMs;
    const blocks = doneBlocks === 0 ? 0 : Math.max(stream.blocksWithin(nextLba, pieceMs), pieceBlocks);
    step.command('cached-write', nextLba, pieceOf(nextLba, blocks + limits.sectorBlocks, mostBlocks));
    // The cost is counted once for each request, and is not known before one has ended.
    if (isShort && doneBlocks === 0 && !Number.isNaN(ledger.meanRequestMs))
      step.knownCostMs += SHORT_PIECES.costShare * ledger.meanRequestMs;
  }

  /** While urgent reads are about, a stream is sent only just ahead of the heads. It needs no pause. */
  function planStream(step: Step, { nextLba }: IoRequest, nowMs: number, mostBlocks: number): Step {
    const dueMs = writeStream && state.expectsUrgent(nowMs) ? writeStream.dueMs(nextLba) : Number.NaN;
    if (dueMs > nowMs) {
      heldUntilMs = dueMs;
      return step.wait(dueMs);
    }
    step.command('cached-write', nextLba, pieceOf(nextLba, pieceBlocks, mostBlocks));
    const wasHeldLately = nowMs < heldUntilMs + periodMs;
    if (wasHeldLately && writeStream?.runsDry(nextLba, nowMs)) step.knownCostMs += periodMs;
    return step;
  }

  const planCachedWrite = (step: Step, request: IoRequest, nowMs: number, mostBlocks: number): Step => {
    const { lba, nextLba, blocks } = request;
    if (lba === state.lastWriteEndLba) return planStream(step, request, nowMs, mostBlocks);
    // A write ends the read-ahead, which would keep the drive from its cache.
    if (nowMs < pause.endsMs && !backlog.isHeldUp(nowMs)) return step.wait(pause.endsMs);
    if (blocks > LAST_PIECE_STRETCH * pieceBlocks) planLongWrite(step, request, nowMs, mostBlocks);
    else step.command('cached-write', nextLba, pieceOf(nextLba, pieceBlocks, mostBlocks));
    step.knownCostMs += pause.costMs;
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
