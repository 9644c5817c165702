import type { IssuedCommand } from '../commands.js';
import type { DriveState } from '../drive-state/state.js';
import type { IoRequest } from '../request.js';
import type { Step } from '../step.js';

/** A chunk this many turns late has lost one. No track switch takes so long. */
const STALL_TURNS = 0.75;
/** No mistake of timing costs this many turns, so the drive or the host was busy with something of its own. */
export const CHORE_TURNS = 1.75;

/** Holds a bulk request's chunks against one plain command. It finds a read's lost turns without a map too. */
export class TransferAudit {
  private request: IoRequest | undefined;
  private endLba = -1;
  private endMs = 0;
  private chunksDone = 0;
  /** When a plain command would end, put back by each delay that is already counted or excused. NaN if unknown. */
  private plainEndMs = Number.NaN;
  /** Where a request begins in the cache, a plain command too has to wait for the medium once. */
  private mayStallOnce = false;
  /** How long writes have been kept waiting since the drive last ran out of them. */
  private heldBackMs = 0;

  constructor(private readonly state: DriveState) {}

  /** Takes in a read, once the stream has. */
  afterRead(read: IssuedCommand, step: Step, request: IoRequest): void {
    if (request === this.request && read.lba === this.endLba) this.checkChunk(read, request);
    else if (request.remainingBlocks > 0) this.begin(read, step, request);
    this.endLba = read.lba + read.blocks;
    this.endMs = read.endMs;
  }

  beforeWrite(request: IoRequest, nowMs: number): void {
    const { ledger, periodMs, stream, lastCommandEndMs } = this.state;
    if (Number.isNaN(stream.drainedMs)) {
      this.heldBackMs = 0;
    } else if (stream.runsDryBy(nowMs)) {
      // Between requests it is the caller that was late, but it would have been earlier had it not been held back.
      ledger.lose('late-chunk', request.doneBlocks > 0 ? periodMs : Math.min(this.heldBackMs, periodMs));
      this.heldBackMs = 0;
    } else {
      this.heldBackMs += nowMs - Math.max(lastCommandEndMs, request.startedMs);
    }
  }

  /** Another request came between, and the time that it takes is no cost of the techniques. */
  interrupt(): void {
    this.request = undefined;
  }

  private begin(read: IssuedCommand, step: Step, request: IoRequest): void {
    const { limits, stream } = this.state;
    const { nextLba, remainingBlocks } = request;
    const reachedMedium = step.positions && stream.wasFromMedium;
    this.request = request;
    this.chunksDone = 0;
    this.mayStallOnce = !reachedMedium;
    const restMs = Math.max(
      stream.sweepMs(nextLba - 1, remainingBlocks + 1),
      limits.unchunkedMs(remainingBlocks),
    );
    this.plainEndMs = reachedMedium ? read.endMs + restMs : Number.NaN;
  }

  private checkChunk(read: IssuedCommand, request: IoRequest): void {
    const { ledger, limits, periodMs, stream } = this.state;
    const mediumMs = read.blocks * (stream.blockMs || limits.mediumBlockMs);
    const lateMs = read.endMs - this.endMs - Math.max(mediumMs, limits.cachedMs(read.blocks));
    if (lateMs > CHORE_TURNS * periodMs) {
      this.plainEndMs += lateMs;
    } else if (lateMs > STALL_TURNS * periodMs && stream.wasFromMedium) {
      if (!this.wouldStallPlainToo(read))
        ledger.lose(this.chunksDone === 0 ? 'stall-after-first-read' : 'late-chunk', periodMs);
      this.plainEndMs += periodMs;
      this.mayStallOnce = false;
    }
    this.chunksDone++;
    if (request.remainingBlocks === 0 && read.endMs > this.plainEndMs)
      ledger.lose('late-chunk', read.endMs - this.plainEndMs);
  }

  /** A drive can lose a turn by itself where it changes track, and a plain request too is cut at the largest size. */
  private wouldStallPlainToo({ lba, blocks }: IssuedCommand): boolean {
    const { limits, heads } = this.state;
    const isLargest = blocks > limits.commandBlocks - limits.sectorBlocks;
    return this.mayStallOnce || isLargest || (heads?.changesTrack(lba - 1, blocks + 1) ?? false);
  }
}
