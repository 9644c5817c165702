import { Command, decodeRequest, MAX_PAYLOAD_BYTES, type NbdRequest, REQUEST_BYTES } from './protocol.js';
import type { Wire } from './wire.js';

/** A request that has arrived whole. */
export interface Received extends NbdRequest {
  /** A write's data, in a buffer of its own that can be handed to another thread. Empty for other commands. */
  payload: ArrayBuffer;
  arrivedMs: number;
}

/** Why there is no request: more bytes are needed, the client sent NBD_CMD_DISC, or it broke the protocol. */
export type NoRequest = 'incomplete' | 'disconnect' | 'broken';

/** Cuts what has arrived on a connection into requests. It never waits, and goes on from where it ran dry. */
export class RequestReader {
  private readonly header = Buffer.alloc(REQUEST_BYTES);
  /** The request whose header has been read, while its payload has not. */
  private begun: Received | undefined;
  private filledBytes = 0;

  constructor(private readonly wire: Wire) {}

  next(): Received | NoRequest {
    if (!this.begun) {
      if (!this.fill(this.header)) return 'incomplete';
      const request = decodeRequest(this.header);
      if (!request) return 'broken';
      if (request.command === Command.disconnect) return 'disconnect';
      const payloadBytes = request.command === Command.write ? request.sizeBytes : 0;
      // The only way past an oversized payload would be to read it.
      if (payloadBytes > MAX_PAYLOAD_BYTES) return 'broken';
      this.begun = { ...request, payload: new ArrayBuffer(payloadBytes), arrivedMs: performance.now() };
    }
    const request = this.begun;
    if (!this.fill(Buffer.from(request.payload))) return 'incomplete';
    this.begun = undefined;
    return request;
  }

  /** All the whole requests that are left, and whether NBD_CMD_DISC follows them. */
  rest(): { requests: Received[]; hasDisconnected: boolean } {
    const requests: Received[] = [];
    for (;;) {
      const next = this.next();
      if (typeof next === 'string') return { requests, hasDisconnected: next === 'disconnect' };
      requests.push(next);
    }
  }

  private fill(bytes: Buffer): boolean {
    this.filledBytes = this.wire.fill(bytes, this.filledBytes);
    if (this.filledBytes < bytes.length) return false;
    this.filledBytes = 0;
    return true;
  }
}
