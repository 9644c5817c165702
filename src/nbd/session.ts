import type { Socket } from 'node:net';
import type { Export, Outcome } from './export.js';
import { negotiate } from './handshake.js';
import type { Limits } from './limits.js';
import { Command, changesData, Errno, MAX_PAYLOAD_BYTES, type NbdRequest, simpleReply } from './protocol.js';
import { type Received, RequestReader } from './request-reader.js';
import { Hangup, Wire } from './wire.js';

/** What the sessions of one server have in common. */
export interface SessionHost {
  readonly exports: readonly Export[];
  readonly limits: Limits;
  heldBytes: number;
  /** Has every session whose client has ended, but for `writer`, take its last requests. */
  takeLastRequests(writer?: Session): void;
}

/** One client's connection, from handshake to hang-up. */
export class Session {
  /** Settles when the socket is closed and nothing of this client's is left in the executor. */
  readonly ended: Promise<void>;
  isNegotiating = true;
  private readonly wire: Wire;
  private readonly reader: RequestReader;
  /** Set from the end of the handshake until the last request has been read. */
  private readingFor: Export | undefined;
  /** Fires when the client has ended without NBD_CMD_DISC, and so is owed nothing more. */
  private readonly abandoned = new AbortController();
  private readonly executing = new Set<Promise<unknown>>();
  private readonly replying = new Set<Promise<unknown>>();
  private heldBytes = 0;
  private onReplySent: (() => void) | undefined;
  private isStopping = false;

  constructor(
    socket: Socket,
    private readonly host: SessionHost,
  ) {
    this.wire = new Wire(socket);
    this.reader = new RequestReader(this.wire);
    this.ended = this.run();
  }

  get canBeAnswered(): boolean {
    return !this.wire.isUnreachable;
  }

  /** Whether the client has stopped sending, and some of what it sent may not have been read. */
  hasUnreadEnd(): boolean {
    return this.readingFor !== undefined && this.wire.hasEnded(this.host.limits.readAheadBytes);
  }

  /** Once `hasUnreadEnd`, this gives the client's last writes their place in the order at once, or drops them. */
  takeLastRequests(): void {
    const chosen = this.readingFor;
    if (!chosen) return;
    this.readingFor = undefined;
    const { requests, hasDisconnected } = this.reader.rest();
    if (!hasDisconnected) this.abandoned.abort();
    // After an end that was seen late, these might land on writes that came after it.
    else if (!this.wire.mayHaveHiddenEnd) void track(this.replying, this.answerLast(chosen, requests));
  }

  /** Refuses further requests, and resolves when those that were accepted have been done. */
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

  private async run(): Promise<void> {
    const tooSlow = setTimeout(() => this.hangUp(), this.host.limits.handshakeMs);
    let chosen: Export | undefined;
    try {
      chosen = await negotiate(this.wire, this.host.exports);
      clearTimeout(tooSlow);
      this.isNegotiating = false;
      this.readingFor = chosen;
      await this.readRequests();
    } catch (error) {
      if (!(error instanceof Hangup)) throw error;
      this.abandoned.abort();
    } finally {
      clearTimeout(tooSlow);
      this.readingFor = undefined;
      await this.repliesSent();
      this.hangUp();
      chosen?.removeClient();
    }
  }

  private async readRequests(): Promise<void> {
    while (this.readingFor) {
      if (!this.hasRoom()) {
        await this.pauseReading();
        // The client may have ended while it was not being read.
        this.host.takeLastRequests();
        continue;
      }
      const next = this.reader.next();
      if (next === 'incomplete') await this.wire.moreBytes();
      else if (next === 'disconnect' || next === 'broken') this.readingFor = undefined;
      else this.accept(this.readingFor, next);
    }
  }

  /** Until a reply has made room, but not so long that a dead client's requests would keep the disk busy. */
  private async pauseReading(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.onReplySent = resolve;
      timer = setTimeout(resolve, this.host.limits.endCheckMs);
    });
    clearTimeout(timer);
  }

  private hasRoom(): boolean {
    const { ownBytes, sharedBytes, heldRequests } = this.host.limits;
    const hasBytesToSpare = this.heldBytes < ownBytes || this.host.heldBytes < sharedBytes;
    return hasBytesToSpare && this.replying.size < heldRequests;
  }

  private accept(chosen: Export, request: Received): void {
    // What other clients sent before they ended goes first, so that it cannot land on this write.
    if (changesData(request)) this.host.takeLastRequests(this);
    const sizeBytes = bytesHeldBy(request, this.host.limits);
    this.addHeldBytes(sizeBytes);
    void track(this.replying, this.answer(chosen, request)).then(() => {
      this.addHeldBytes(-sizeBytes);
      this.onReplySent?.();
    });
  }

  private addHeldBytes(sizeBytes: number): void {
    this.heldBytes += sizeBytes;
    this.host.heldBytes += sizeBytes;
  }

  private async answer(chosen: Export, request: Received): Promise<void> {
    if (request.command === Command.read && !this.canBeAnswered) return;
    const outcome = this.isStopping
      ? { errno: Errno.shutdown }
      : await track(this.executing, chosen.serve(request, this.abandoned.signal));
    await this.reply(request, outcome);
  }

  /**
   * These may be more than a connection may hold, so they go one at a time. The writes are carried out even during a
   * stop, since a client that has left cannot be told to repeat them.
   */
  private async answerLast(chosen: Export, requests: readonly Received[]): Promise<void> {
    const writes = requests.filter(changesData);
    if (writes.length > 0) {
      const outcomes = await track(this.executing, chosen.serveTogether(writes, this.abandoned.signal));
      for (const [write, outcome] of outcomes) await this.reply(write, outcome);
    }
    for (const request of requests) {
      if (!changesData(request)) await this.answer(chosen, request);
    }
  }

  private reply({ cookie }: NbdRequest, { errno, data }: Outcome): Promise<void> {
    return this.wire.write(simpleReply(cookie, errno), ...(data ? [data] : []));
  }
}

/** The memory that a request takes until it is answered. */
function bytesHeldBy({ command, sizeBytes }: NbdRequest, { zeroPieceBytes }: Limits): number {
  if (command === Command.writeZeroes) return Math.min(sizeBytes, zeroPieceBytes);
  return sizeBytes > MAX_PAYLOAD_BYTES ? 0 : sizeBytes;
}

/** Keeps a promise in the set until it settles. */
function track<T>(set: Set<Promise<unknown>>, promise: Promise<T>): Promise<T> {
  set.add(promise);
  const forget = (): boolean => set.delete(promise);
  promise.then(forget, forget);
  return promise;
}
