import { VioError } from '../errors.js';
import type { IoRequest, Priority } from './request.js';

export const MAX_QUEUED_REQUESTS = 1024;

export function queueFull(priority: Priority): VioError {
  return new VioError(
    'queue-full',
    `The ${priority} queue is full. Wait for some requests to finish, then try again.`,
  );
}

/** Decides which urgent and which bulk request is next. Requests that overlap keep their order of submission. */
export class RequestQueue {
  /** In order of submission. */
  private readonly requests: IoRequest[] = [];
  private readonly counts = { urgent: 0, bulk: 0 };
  private submitted = 0;
  private isChosen = false;
  private chosenUrgent: IoRequest | undefined;
  private chosenBulk: IoRequest | undefined;
  /** The elevator serves only what was queued when its sweep began, so that no request is passed for ever. */
  private sweepSequence = 0;
  private sweepLba = 0;

  constructor(private readonly usesElevator: boolean) {}

  count(priority: Priority): number {
    return this.counts[priority];
  }

  add(request: IoRequest): void {
    if (this.counts[request.priority] >= MAX_QUEUED_REQUESTS) throw queueFull(request.priority);
    request.sequence = ++this.submitted;
    this.requests.push(request);
    this.counts[request.priority]++;
    this.isChosen = false;
  }

  /** False if the request was not queued. */
  remove(request: IoRequest): boolean {
    const index = this.requests.indexOf(request);
    if (index < 0) return false;
    this.requests.splice(index, 1);
    this.counts[request.priority]--;
    if (request.priority === 'bulk') this.sweepLba = request.lba;
    this.isChosen = false;
    return true;
  }

  /** The oldest urgent request that waits for no other. */
  get urgent(): IoRequest | undefined {
    if (!this.isChosen) this.choose();
    return this.chosenUrgent;
  }

  /** The bulk request to serve. One that an urgent request is waiting for goes first. */
  get bulk(): IoRequest | undefined {
    if (!this.isChosen) this.choose();
    return this.chosenBulk;
  }

  hasWriteAt(lba: number): boolean {
    return this.requests.some((request) => request.kind === 'write' && request.lba === lba);
  }

  private choose(): void {
    let heldUp: IoRequest | undefined;
    this.chosenUrgent = undefined;
    for (const request of this.requests) {
      if (request.priority !== 'urgent') continue;
      if (!this.blockerOf(request)) {
        this.chosenUrgent = request;
        break;
      }
      heldUp ??= request;
    }
    const wanted = heldUp ?? (this.usesElevator ? this.nextInSweep() : this.oldestBulk());
    const first = wanted && this.firstInChain(wanted);
    this.chosenBulk = first?.priority === 'bulk' ? first : undefined;
    this.isChosen = true;
  }

  private blockerOf(request: IoRequest): IoRequest | undefined {
    for (const earlier of this.requests) {
      if (earlier === request) break;
      if (request.mustFollow(earlier)) return earlier;
    }
    return undefined;
  }

  private firstInChain(request: IoRequest): IoRequest {
    const blocker = this.blockerOf(request);
    return blocker ? this.firstInChain(blocker) : request;
  }

  private oldestBulk(): IoRequest | undefined {
    return this.requests.find((request) => request.priority === 'bulk');
  }

  /** The nearest request at or after the last one served, wrapping round to the lowest. */
  private nextInSweep(): IoRequest | undefined {
    let next = this.oldestBulk();
    if (!next) return undefined;
    if (next.sequence > this.sweepSequence) this.sweepSequence = this.submitted;
    const distance = ({ lba }: IoRequest): number =>
      lba - this.sweepLba + (lba < this.sweepLba ? Number.MAX_SAFE_INTEGER : 0);
    for (const request of this.requests) {
      if (request.priority !== 'bulk' || request.sequence > this.sweepSequence) continue;
      if (request.doneBlocks > 0) return request;
      if (distance(request) < distance(next)) next = request;
    }
    return next;
  }
}
