// An NBD server, so that any program, and the kernel itself, can use the executor as a disk.
//
// Each export is the whole disk at one priority. A session reads one client's requests and passes each on at once, so
// that the executor has all of them to choose from. Writes take their place in one order as they are read, and before
// each, whatever a client that has ended left unread is taken or dropped. So nothing from a dead client lands on a
// later write. The protocol is https://github.com/NetworkBlockDevice/nbd/blob/master/doc/proto.md
import { createServer, type Server, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../errors.js';
import { PRIORITY_CHOICES, type PriorityChoice } from '../executor/request.js';
import type { ExportStatistics, ExportStatus } from './events.js';
import { type Backend, Export } from './export.js';
import { LIMITS, type Limits } from './limits.js';
import { type Address, listen } from './listen.js';
import { Session, type SessionHost } from './session.js';
import { WriteOrder } from './write-order.js';

/** Offers one disk as the exports `urgent`, `bulk` and `auto`. */
export class NbdServer implements SessionHost {
  readonly exports: readonly Export[];
  heldBytes = 0;
  private readonly sessions = new Set<Session>();
  private readonly server: Server;

  constructor(
    private readonly backend: Backend,
    readonly limits: Limits = LIMITS,
  ) {
    const writeOrder = new WriteOrder();
    this.exports = PRIORITY_CHOICES.map((name) => new Export(name, backend, writeOrder, limits));
    this.server = createServer(
      { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: limits.keepAliveAfterMs },
      (socket) => this.accept(socket),
    );
  }

  /** Returns the exports' URIs. */
  async listen(address: Address): Promise<Record<PriorityChoice, string>> {
    const uriOf = await listen(this.server, address);
    this.server.on('error', (error) => this.backend.notify(`Cannot accept a client: ${error.message}`));
    return { urgent: uriOf('urgent'), bulk: uriOf('bulk'), auto: uriOf('auto') };
  }

  takeStatus(elapsedMs: number): ExportStatus[] {
    return this.exports.map((each) => each.takeStatus(elapsedMs));
  }

  takeLastRequests(writer?: Session): void {
    const ended = [...this.sessions].filter((session) => session !== writer && session.hasUnreadEnd());
    // A writer that is gone as well will get no acknowledgement, and may have been the first to go.
    if (ended.length === 0 || (writer?.hasUnreadEnd() && !writer.canBeAnswered)) return;
    // A client that has only stopped sending may yet be told that its writes succeeded, so those must land last.
    ended.sort((a, b) => Number(a.canBeAnswered) - Number(b.canBeAnswered));
    for (const session of ended) session.takeLastRequests();
  }

  /** Removes the socket, finishes what was accepted and hangs up. */
  async stop(): Promise<ExportStatistics[]> {
    this.server.close();
    const sessions = [...this.sessions];
    await this.finishAccepted();
    const replied = Promise.all(sessions.map((session) => session.repliesSent()));
    await Promise.race([replied, sleep(this.limits.lastRepliesMs, undefined, { ref: false })]);
    // More clients may have ended meanwhile.
    await this.finishAccepted();
    for (const session of sessions) session.hangUp();
    await Promise.allSettled(sessions.map((session) => session.ended));
    return this.exports.map((each) => each.statistics());
  }

  private async finishAccepted(): Promise<void> {
    this.takeLastRequests();
    await Promise.all([...this.sessions].map((session) => session.finishAccepted()));
  }

  private accept(socket: Socket): void {
    // If the newcomer ends too, nothing else would tell which of the two came first.
    this.takeLastRequests();
    // Dropping the oldest, not the newest, keeps silent connections from locking real clients out.
    const negotiating = [...this.sessions].filter((session) => session.isNegotiating);
    for (const oldest of negotiating.slice(0, 1 - this.limits.negotiatingConnections)) oldest.hangUp();
    const session = new Session(socket, this);
    this.sessions.add(session);
    void session.ended
      .catch((error) => this.backend.notify(`A client was dropped: ${messageOf(error)}`))
      .finally(() => this.sessions.delete(session));
  }
}
