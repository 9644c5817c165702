import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_QUEUED_REQUESTS } from '../executor/schedule/request-queue.js';
import { MS_PER_SECOND } from '../units.js';
import { Allowance } from './allowance.js';
import { ZERO_PIECE_BYTES } from './byte-disk.js';
import type { Export } from './export.js';
import { negotiate } from './handshake.js';
import {
  Command,
  decodeRequest,
  Errno,
  MAX_PAYLOAD_BYTES,
  type NbdRequest,
  REQUEST_BYTES,
  simpleReply,
} from './protocol.js';
import { Hangup, Wire } from './wire.js';

const HANDSHAKE_LIMIT_MS = 30 * MS_PER_SECOND;
/** A client that takes no replies may yet keep its socket open, and must not hold up a stop for ever. */
const LAST_WRITES_MS = 30 * MS_PER_SECOND;

/** One client's connection, from handshake to hang-up. */
export class Session {
  /** Settles when the socket is closed and nothing of this client's is left in the executor. */
  readonly ended: Promise<void>;
  isNegotiating = true;
  private readonly wire: Wire;
  /** Held until a reply has left, so that a client that stops reading holds up only itself. */
  private readonly room = new Allowance(MAX_QUEUED_REQUESTS, MAX_PAYLOAD_BYTES);
  private readonly executing = new Set<Promise<unknown>>();
  private readonly replying = new Set<Promise<unknown>>();
  private isStopping = false;

  constructor(socket: Socket, exports: readonly Export[]) {
    this.wire = new Wire(socket);
    this.ended = this.run(exports);
  }

  /** Accepts nothing more, and resolves when what was accepted has been done. */
  async finishAccepted(): Promise<void> {
    this.isStopping = true;
    await Promise.all(this.executing);
  }

  async repliesSent(): Promise<void> {
    await Promise.all(this.replying);
  }

  hangUp(): void {
    this.wire.hangUp();
  }

  /** Hangs up. A client that has left already cannot be told to repeat its writes, so those are finished. */
  async close(): Promise<void> {
    const ended = Promise.allSettled([this.ended]);
    if (this.wire.isDeaf) await Promise.race([ended, sleep(LAST_WRITES_MS, undefined, { ref: false })]);
    this.hangUp();
    // The limit is on reading requests. One that has been read may need the executor several more times.
    await ended;
  }

  private async run(exports: readonly Export[]): Promise<void> {
    const tooSlow = setTimeout(() => this.hangUp(), HANDSHAKE_LIMIT_MS);
    let chosen: Export | undefined;
    try {
      chosen = await negotiate(this.wire, exports);
      clearTimeout(tooSlow);
      this.isNegotiating = false;
      await this.transmit(chosen);
    } catch (error) {
      if (!(error instanceof Hangup)) throw error;
    } finally {
      clearTimeout(tooSlow);
      await this.repliesSent();
      this.hangUp();
      chosen?.removeClient();
    }
  }

  private async transmit(chosen: Export): Promise<void> {
    const header = Buffer.alloc(REQUEST_BYTES);
    for (;;) {
      await this.wire.readInto(header);
      const request = decodeRequest(header);
      const arrivedMs = performance.now();
      if (!request || request.command === Command.disconnect) return;
      const isWrite = request.command === Command.write;
      // The only way past an oversized payload would be to read it.
      if (isWrite && request.sizeBytes > MAX_PAYLOAD_BYTES) return;
      if (request.command === Command.read && this.wire.isDeaf) continue;
      const giveBack = await this.room.take(heldBytes(request));
      const payload = isWrite ? (await this.wire.read(request.sizeBytes)).buffer : undefined;
      void track(this.replying, this.answer(chosen, request, payload, arrivedMs).finally(giveBack));
    }
  }

  private async answer(
    chosen: Export,
    request: NbdRequest,
    payload: ArrayBuffer | undefined,
    arrivedMs: number,
  ): Promise<void> {
    const { errno, data } =
      this.isStopping && !this.wire.isDeaf
        ? { errno: Errno.shutdown, data: undefined }
        : await track(this.executing, chosen.serve(request, payload, arrivedMs));
    await this.wire.write(simpleReply(request.cookie, errno), ...(data ? [data] : []));
  }
}

/** The memory that a request takes until it is answered. */
function heldBytes({ command, sizeBytes }: NbdRequest): number {
  if (command === Command.writeZeroes) return Math.min(sizeBytes, ZERO_PIECE_BYTES);
  return sizeBytes > MAX_PAYLOAD_BYTES ? 0 : sizeBytes;
}

/** Keeps a promise in the set until it settles. */
function track<T>(set: Set<Promise<unknown>>, promise: Promise<T>): Promise<T> {
  set.add(promise);
  const forget = (): boolean => set.delete(promise);
  promise.then(forget, forget);
  return promise;
}
