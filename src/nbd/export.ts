import type { Connection } from '../client/connection.js';
import { capacityBytes, type DriveInfo } from '../disk/disk.js';
import { hasCode, messageOf } from '../errors.js';
import type { PriorityChoice } from '../executor/request.js';
import { ByteDisk, blocksAround, isWholeBlocks, type Served } from './byte-disk.js';
import type { ExportStatistics, ExportStatus } from './events.js';
import type { Limits } from './limits.js';
import {
  Command,
  CommandFlag,
  changesData,
  Errno,
  ExportFlag,
  MAX_PAYLOAD_BYTES,
  type NbdRequest,
} from './protocol.js';
import type { Received } from './request-reader.js';
import { ExportTally } from './tally.js';
import type { Extent, WriteOrder } from './write-order.js';

/** The commands that vio serves, and the flags that each may carry. Zeros are always written, so no hole is made. */
const ALLOWED_FLAGS = new Map<number, number>([
  [Command.read, CommandFlag.fua],
  [Command.write, CommandFlag.fua],
  [Command.flush, CommandFlag.fua],
  [Command.writeZeroes, CommandFlag.fua | CommandFlag.noHole],
]);

export interface Backend {
  connection: Pick<Connection, 'submit'>;
  drive: DriveInfo;
  writable: boolean;
  rotates: boolean;
  notify(message: string): void;
  onConnections(name: PriorityChoice, connections: number): void;
}

export interface Outcome {
  errno: number;
  data?: Uint8Array;
}

/** The disk at one priority: checks requests, has them carried out in order, and counts them. */
export class Export {
  private clients = 0;
  private readonly total: ExportTally;
  private recent: ExportTally;

  constructor(
    readonly name: PriorityChoice,
    private readonly backend: Backend,
    private readonly writeOrder: WriteOrder,
    private readonly limits: Limits,
  ) {
    this.total = new ExportTally(name);
    this.recent = new ExportTally(name);
  }

  get drive(): DriveInfo {
    return this.backend.drive;
  }

  get isFull(): boolean {
    return this.clients >= this.limits.connectionsPerExport;
  }

  get flags(): number {
    const { writable, rotates } = this.backend;
    const always = ExportFlag.hasFlags | ExportFlag.flush | ExportFlag.fua | ExportFlag.multiConnection;
    return (
      always |
      (writable ? ExportFlag.writeZeroes : ExportFlag.readOnly) |
      (rotates ? ExportFlag.rotational : 0)
    );
  }

  addClient(): void {
    this.backend.onConnections(this.name, ++this.clients);
  }

  removeClient(): void {
    this.backend.onConnections(this.name, --this.clients);
  }

  /** A write has its place in the order when this returns. It never rejects: a failure is the protocol's error. */
  serve(request: Received, signal: AbortSignal): Promise<Outcome> {
    const carryOut = (): Promise<Outcome> => this.carryOut(request, signal);
    if (!changesData(request) || this.fault(request) !== Errno.none) return carryOut();
    const { command, offsetBytes, sizeBytes } = request;
    return command === Command.write && isWholeBlocks(offsetBytes, sizeBytes, this.drive.blockBytes)
      ? this.writeOrder.inOneStep(this.extentOf(request), carryOut)
      : this.writeOrder.inSteps([this.extentOf(request)], carryOut);
  }

  /** Gives any number of writes one place in the order, and carries them out one by one. */
  serveTogether(writes: readonly Received[], signal: AbortSignal): Promise<[Received, Outcome][]> {
    const extents = writes.map((write) => this.extentOf(write));
    return this.writeOrder.inSteps(extents, async () => {
      const outcomes: [Received, Outcome][] = [];
      for (const write of writes) outcomes.push([write, await this.carryOut(write, signal)]);
      return outcomes;
    });
  }

  statistics(): ExportStatistics {
    return this.total.statistics();
  }

  /** What has ended since the last call, which was `elapsedMs` ago. */
  takeStatus(elapsedMs: number): ExportStatus {
    const statistics = this.recent.statistics(elapsedMs);
    if (statistics.requests > 0) this.recent = new ExportTally(this.name);
    return { ...statistics, connections: this.clients };
  }

  private extentOf({ offsetBytes, sizeBytes }: NbdRequest): Extent {
    return blocksAround(offsetBytes, sizeBytes, this.drive.blockBytes);
  }

  private fault(request: NbdRequest): number {
    const { command, flags, offsetBytes, sizeBytes } = request;
    const allowedFlags = ALLOWED_FLAGS.get(command);
    if (allowedFlags === undefined || flags & ~allowedFlags) return Errno.invalid;
    if (command === Command.flush) return offsetBytes === 0 && sizeBytes === 0 ? Errno.none : Errno.invalid;
    const writes = changesData(request);
    if (writes && !this.backend.writable) return Errno.notPermitted;
    if (offsetBytes + sizeBytes > capacityBytes(this.drive)) return writes ? Errno.noSpace : Errno.invalid;
    const isOversized = command !== Command.writeZeroes && sizeBytes > MAX_PAYLOAD_BYTES;
    return sizeBytes === 0 || isOversized ? Errno.invalid : Errno.none;
  }

  private async carryOut(request: Received, signal: AbortSignal): Promise<Outcome> {
    const errno = this.fault(request);
    if (errno !== Errno.none) return this.fail(errno);
    try {
      const { priority, data } = await this.execute(request, signal);
      const doneMs = performance.now();
      for (const tally of [this.total, this.recent])
        tally.addSuccess(priority, request.sizeBytes, request.arrivedMs, doneMs);
      return { errno, data };
    } catch (error) {
      // Its client has gone, which is no fault of the disk's.
      if (signal.aborted && error === signal.reason) return { errno: Errno.shutdown };
      if (hasCode(error, 'closed')) return this.fail(Errno.shutdown);
      this.backend.notify(messageOf(error));
      return this.fail(Errno.io);
    }
  }

  private execute(request: Received, signal: AbortSignal): Promise<Served> {
    const { command, flags, offsetBytes, sizeBytes, payload } = request;
    const disk = new ByteDisk(this.backend.connection, this.name, this.drive.blockBytes, signal);
    const durability = flags & CommandFlag.fua ? 'durable' : 'cached';
    if (command === Command.read) return disk.read(offsetBytes, sizeBytes);
    if (command === Command.write) return disk.write(offsetBytes, payload, durability);
    if (command === Command.writeZeroes)
      return disk.writeZeros(offsetBytes, sizeBytes, durability, this.limits.zeroPieceBytes);
    return disk.flush();
  }

  private fail(errno: number): Outcome {
    for (const tally of [this.total, this.recent]) tally.addError();
    return { errno };
  }
}
