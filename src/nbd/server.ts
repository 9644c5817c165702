import { createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { badInput, messageOf } from '../errors.js';
import { PRIORITIES } from '../executor/request.js';
import { type Backend, Export, type ExportStatistics } from './export.js';
import { type Address, listen } from './listen.js';
import { Session } from './session.js';

const MAX_NEGOTIATING = 64;
/** How long a stop waits for clients to take their last replies. */
const LAST_REPLIES_MS = 1000;

/** Offers one disk as the exports `urgent` and `bulk`. */
export class NbdServer {
  private readonly exports: Export[];
  private readonly sessions = new Set<Session>();
  private readonly server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) =>
    this.accept(socket),
  );

  constructor(private readonly backend: Backend) {
    const { blockBytes } = backend.drive;
    if (!Number.isInteger(Math.log2(blockBytes))) {
      throw badInput(
        `NBD needs a block size that is a power of two, and this drive's is ${blockBytes}. Use the library instead.`,
      );
    }
    this.exports = PRIORITIES.map((name) => new Export(name, backend));
  }

  /** Returns the exports' URIs. */
  async listen(address: Address): Promise<string[]> {
    const uriOf = await listen(this.server, address);
    this.server.on('error', (error) => this.backend.notify(`Cannot accept a client: ${error.message}`));
    return PRIORITIES.map(uriOf);
  }

  /** Removes the socket, finishes what was accepted and hangs up. */
  async stop(): Promise<ExportStatistics[]> {
    this.server.close();
    const sessions = [...this.sessions];
    await Promise.all(sessions.map((session) => session.finishAccepted()));
    const replied = Promise.all(sessions.map((session) => session.repliesSent()));
    await Promise.race([replied, sleep(LAST_REPLIES_MS, undefined, { ref: false })]);
    for (const session of sessions) session.hangUp();
    return this.exports.map((each) => each.statistics());
  }

  private accept(socket: Socket): void {
    // Dropping the oldest, not the newest, keeps silent connections from locking real clients out.
    const negotiating = [...this.sessions].filter((session) => session.isNegotiating);
    for (const oldest of negotiating.slice(0, 1 - MAX_NEGOTIATING)) oldest.hangUp();
    const session = new Session(socket, this.exports);
    this.sessions.add(session);
    void session.ended
      .catch((error) => this.backend.notify(`A client was dropped: ${messageOf(error)}`))
      .finally(() => this.sessions.delete(session));
  }
}
