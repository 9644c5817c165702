import { Place } from '../../profile/layout.js';
import type { IoRequest } from '../request.js';
import type { MissOdds } from './miss-odds.js';

/** A ready request whose place on the platters is known. */
export class Target {
  readonly place = new Place();
  /** Where its last block ends, in revolutions. */
  endAngle = 0;
  /** The requests that adjoin it. Only the first of such a run is a candidate. */
  previous: Target | undefined;
  next: Target | undefined;

  constructor(
    readonly request: IoRequest,
    readonly odds: MissOdds,
    /** How many moves the arm had made when it became ready. */
    readonly readyAtMove: number,
  ) {}

  link(next: Target): void {
    this.next = next;
    next.previous = this;
  }
}
