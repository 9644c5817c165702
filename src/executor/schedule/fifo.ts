import type { IoRequest } from '../request.js';
import type { Order } from './order.js';
import type { ReadyRequests } from './ready.js';

/** First come, first served. */
export class Fifo implements Order {
  constructor(private readonly ready: ReadyRequests) {}

  choose(): IoRequest | undefined {
    return this.ready.oldest;
  }
}
