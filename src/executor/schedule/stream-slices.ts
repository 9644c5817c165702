import type { IoRequest, RequestKind } from '../request.js';
import type { ReadyRequests } from './ready.js';

const SLICE_MS = 100;

/**
 * Lets a sequential stream run on for a slice of time. It then pauses for as long, if others are waiting: the arm is
 * beside it, so it would otherwise always be among the soonest.
 */
export class StreamSlices {
  /** The block after the last request served. */
  nextLba = 0;
  private kind: RequestKind | undefined;
  private mostGapBlocks = 0;
  private sliceEndsMs = 0;
  private readonly pause = { firstLba: 0, endLba: 0, untilMs: 0 };

  constructor(private readonly ready: ReadyRequests) {}

  /** Whether the request goes on from the last one served. */
  isContinuedBy(request: IoRequest): boolean {
    return this.adjoins(this.nextLba, request);
  }

  isPaused({ lba }: IoRequest, nowMs: number): boolean {
    const { firstLba, endLba, untilMs } = this.pause;
    return nowMs < untilMs && lba >= firstLba && lba < endLba;
  }

  /** The stream's next request, while it is the stream's slice. */
  next(nowMs: number): IoRequest | undefined {
    const next = this.ready.firstFrom(this.nextLba);
    if (!next || !this.isContinuedBy(next)) return undefined;
    return nowMs < this.sliceEndsMs || this.takeAnotherSlice(nowMs) ? next : undefined;
  }

  /** A request that starts within `mostGapBlocks` of this one's end will count as going on from it. */
  served(request: IoRequest, mostGapBlocks: number): void {
    if (!this.isContinuedBy(request)) this.sliceEndsMs = request.startedMs + SLICE_MS;
    this.kind = request.kind;
    this.nextLba = request.endLba;
    this.mostGapBlocks = mostGapBlocks;
  }

  private takeAnotherSlice(nowMs: number): boolean {
    const { ready, pause } = this;
    let endLba = this.nextLba;
    let requests = 0;
    for (
      let next = ready.firstFrom(endLba);
      next && this.adjoins(endLba, next);
      next = ready.firstFrom(endLba)
    ) {
      endLba = next.endLba;
      requests++;
    }
    if (requests === ready.byLba.size) {
      this.sliceEndsMs = nowMs + SLICE_MS;
      return true;
    }
    // The stream may yet queue more, in place of what has just been served.
    pause.firstLba = this.nextLba;
    pause.endLba = endLba + (endLba - this.nextLba);
    pause.untilMs = nowMs + SLICE_MS;
    return false;
  }

  private adjoins(endLba: number, { kind, lba }: IoRequest): boolean {
    return kind === this.kind && kind !== 'flush' && lba >= endLba && lba - endLba <= this.mostGapBlocks;
  }
}
