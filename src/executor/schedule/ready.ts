import type { IoRequest, RequestKind } from '../request.js';
import { SortedList } from './sorted-list.js';

/** The requests of one priority that wait for no other, and so may be served in any order. */
export class ReadyRequests {
  readonly byLba = new SortedList<IoRequest>(({ lba }) => lba);
  private readonly bySequence = new SortedList<IoRequest>(({ sequence }) => sequence);

  get oldest(): IoRequest | undefined {
    return this.bySequence.items[0];
  }

  add(request: IoRequest): void {
    this.byLba.add(request);
    this.bySequence.add(request);
  }

  /** False if the request was not ready. */
  remove(request: IoRequest): boolean {
    return this.bySequence.remove(request) && this.byLba.remove(request);
  }

  firstFrom(lba: number): IoRequest | undefined {
    return this.byLba.items[this.byLba.lastIndexAtMost(lba - 1) + 1];
  }

  startingAt(lba: number, kind: RequestKind): IoRequest | undefined {
    const request = this.firstFrom(lba);
    return request?.lba === lba && request.kind === kind ? request : undefined;
  }

  /** Among reads that overlap each other, it looks only at the one that starts last. */
  endingAt(lba: number, kind: RequestKind): IoRequest | undefined {
    const index = this.byLba.lastIndexAtMost(lba - 1);
    const request = index < 0 ? undefined : this.byLba.items[index];
    return request?.endLba === lba && request.kind === kind ? request : undefined;
  }
}
