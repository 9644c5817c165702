import type { Decisions } from './decisions.js';
import { IoRequest } from './request.js';

/** Serves a bulk read as two, its tail and then its head, where the decisions want that. Both fill its buffer. */
export class SplitRead {
  private whole: IoRequest | undefined;
  private tail: IoRequest | undefined;
  private head: IoRequest | undefined;

  constructor(private readonly blockBytes: number) {}

  /** What to plan for: the request itself, or the part of it that is next. */
  next(request: IoRequest, nowMs: number, decisions: Decisions): IoRequest {
    if (request !== this.whole) this.divide(request, nowMs, decisions);
    const { tail, head } = this;
    if (!tail || !head) return request;
    return tail.remainingBlocks > 0 ? tail : head;
  }

  /** Brings the whole request's progress up to date after a step of this part. */
  afterStep(part: IoRequest): void {
    const { whole, head } = this;
    if (whole && part === head) whole.doneBlocks = head.remainingBlocks > 0 ? head.doneBlocks : whole.blocks;
  }

  /** The arm goes to `request` out of turn. A division that has not been acted on, or is of that request, lapses. */
  disturb(request: IoRequest): void {
    if (request === this.whole || !this.tail?.doneBlocks) this.whole = undefined;
  }

  private divide(request: IoRequest, nowMs: number, decisions: Decisions): void {
    const { kind, lba, endLba, doneBlocks, leaveByMs } = request;
    // The schedule counted on the first block, if it chose the request for a pass.
    const mayDivide = kind === 'read' && doneBlocks === 0 && !Number.isFinite(leaveByMs);
    const tailLba = mayDivide ? decisions.tailLba(request, nowMs) : endLba;
    this.whole = request;
    this.head = tailLba < endLba ? this.partOf(request, lba, tailLba) : undefined;
    this.tail = this.head && this.partOf(request, tailLba, endLba);
  }

  private partOf(whole: IoRequest, lba: number, endLba: number): IoRequest {
    const buffer = whole.buffer.subarray((lba - whole.lba) * this.blockBytes);
    const part = new IoRequest('read', whole.priority, lba, endLba - lba, buffer);
    part.startedMs = whole.startedMs;
    return part;
  }
}
