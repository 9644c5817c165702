import type { IoRequest, RequestKind } from '../request.js';
import type { ReadyRequests } from './ready.js';

const TURN_MS = 100;

/**
 * Lets a sequential stream run on for a turn. It then rests for as long, if others are waiting: the arm is
 * beside it, so it would otherwise always be among the soonest.
 */
export class StreamTurns {
  /** The block after the last request served. */
  nextLba = 0;
  private kind: RequestKind | undefined;
  private mostGapBlocks = 0;
  private turnEndsMs = 0;
  private readonly rest = { firstLba: 0, endLba: 0, untilMs: 0 };

  constructor(private readonly ready: ReadyRequests) {}

  /** Whether the request goes on from the last one served. */
  isContinuedBy(request: IoRequest): boolean {
    return this.adjoins(this.nextLba, request);
  }

  isResting({ lba }: IoRequest, nowMs: number): boolean {
    const { firstLba, endLba, untilMs } = this.rest;
    return nowMs < untilMs && lba >= firstLba && lba < endLba;
  }

  /** The stream's next request, while it is the stream's turn. */
  next(nowMs: number): IoRequest | undefined {
    const next = this.ready.firstFrom(this.nextLba);
    if (!next || !this.isContinuedBy(next)) return undefined;
    return nowMs < this.turnEndsMs || this.takeAnotherTurn(nowMs) ? next : undefined;
  }

  /** A request that starts within `mostGapBlocks` of this one's end will count as going on from it. */
  served(request: IoRequest, mostGapBlocks: number): void {
    if (!this.isContinuedBy(request)) this.turnEndsMs = request.startedMs + TURN_MS;
    this.kind = request.kind;
    this.nextLba = request.endLba;
    this.mostGapBlocks = mostGapBlocks;
  }

  private takeAnotherTurn(nowMs: number): boolean {
    const { ready, rest } = this;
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
      this.turnEndsMs = nowMs + TURN_MS;
      return true;
    }
    // The stream may yet queue more, in place of what has just been served.
    rest.firstLba = this.nextLba;
    rest.endLba = endLba + (endLba - this.nextLba);
    rest.untilMs = nowMs + TURN_MS;
    return false;
  }

  private adjoins(endLba: number, { kind, lba }: IoRequest): boolean {
    return kind === this.kind && kind !== 'flush' && lba >= endLba && lba - endLba <= this.mostGapBlocks;
  }
}
