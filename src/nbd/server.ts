import { createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../errors.js';
import { PRIORITIES, type Priority } from '../executor/request.js';
import { type Backend, Export, type ExportStatistics, type ExportStatus } from './export.js';
import { type Address, listen } from './listen.js';
import { Session } from './session.js';
import { WriteOrder } from './write-order.js';

const MAX_NEGOTIATING = 64;
/** How long a stop waits for clients to take their last replies. */
const LAST_REPLIES_MS = 5000;

/** Offers one disk as the exports `urgent` and `bulk`. */
export class NbdServer {
  private readonly exports: Export[];
  private readonly sessions = new Set<Session>();
  private readonly server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) =>
    this.accept(socket),
  );

  constructor(private readonly backend: Backend) {
    const writeOrder = new WriteOrder();
    this.exports = PRIORITIES.map((name) => new Export(name, backend, writeOrder));
  }

  /** Returns the exports' URIs. */
  async listen(address: Address): Promise<Record<Priority, string>> {
    const uriOf = await listen(this.server, address);
    this.server.on('error', (error) => this.backend.notify(`Cannot accept a client: ${error.message}`));
    return { urgent: uriOf('urgent'), bulk: uriOf('bulk') };
  }

  takeStatus(elapsedMs: number): ExportStatus[] {
    return this.exports.map((each) => each.takeStatus(elapsedMs));
  }

  /** Removes the socket, finishes what was accepted and hangs up. */
  async stop(): Promise<ExportStatistics[]> {
    this.server.close();
    const sessions = [...this.sessions];
    await Promise.all(sessions.map((session) => session.finishAccepted()));
    const replied = Promise.all(sessions.map((session) => session.repliesSent()));
    await Promise.race([replied, sleep(LAST_REPLIES_MS, undefined, { ref: false })]);
    await Promise.all(sessions.map((session) => session.close()));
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
