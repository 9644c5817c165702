import type { Connection } from '../client/connection.js';
import { capacityBytes, type DriveInfo } from '../disk/disk.js';
import { hasCode, messageOf } from '../errors.js';
import type { Priority } from '../executor/request.js';
import { ByteDisk } from './byte-disk.js';
import { Command, CommandFlag, Errno, ExportFlag, MAX_PAYLOAD_BYTES, type NbdRequest } from './protocol.js';
import { type Figures, Tally } from './tally.js';
import type { WriteOrder } from './write-order.js';

const MAX_CLIENTS = 16;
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
  onConnections(name: Priority, connections: number): void;
}

export interface ExportStatistics extends Figures {
  name: Priority;
}

export interface ExportStatus extends ExportStatistics {
  connections: number;
}

export interface Outcome {
  errno: number;
  data?: Uint8Array;
}

/** The disk at one priority. */
export class Export {
  private clients = 0;
  private readonly disk: ByteDisk;
  private readonly total = new Tally();
  private recent = new Tally();

  constructor(
    readonly name: Priority,
    private readonly backend: Backend,
    writeOrder: WriteOrder,
  ) {
    this.disk = new ByteDisk(backend.connection, name, backend.drive.blockBytes, writeOrder);
  }

  get drive(): DriveInfo {
    return this.backend.drive;
  }

  get isFull(): boolean {
    return this.clients >= MAX_CLIENTS;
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

  /** Never rejects: a failure becomes the protocol's error. */
  async serve(request: NbdRequest, payload: ArrayBuffer | undefined, arrivedMs: number): Promise<Outcome> {
    const errno = this.fault(request);
    const outcome = errno === Errno.none ? await this.execute(request, payload) : { errno };
    const doneMs = performance.now();
    for (const tally of [this.total, this.recent]) {
      if (outcome.errno === Errno.none) tally.addSuccess(request.sizeBytes, arrivedMs, doneMs);
      else tally.addError();
    }
    return outcome;
  }

  statistics(): ExportStatistics {
    return { name: this.name, ...this.total.figures() };
  }

  /** What has ended since the last call, which was `elapsedMs` ago. */
  takeStatus(elapsedMs: number): ExportStatus {
    const figures = this.recent.figures(elapsedMs);
    if (figures.requests > 0) this.recent = new Tally();
    return { name: this.name, connections: this.clients, ...figures };
  }

  private fault({ command, flags, offsetBytes, sizeBytes }: NbdRequest): number {
    const allowedFlags = ALLOWED_FLAGS.get(command);
    if (allowedFlags === undefined || flags & ~allowedFlags) return Errno.invalid;
    if (command === Command.flush) return offsetBytes === 0 && sizeBytes === 0 ? Errno.none : Errno.invalid;
    const writes = command !== Command.read;
    if (writes && !this.backend.writable) return Errno.notPermitted;
    if (offsetBytes + sizeBytes > capacityBytes(this.drive)) return writes ? Errno.noSpace : Errno.invalid;
    const isOversized = command !== Command.writeZeroes && sizeBytes > MAX_PAYLOAD_BYTES;
    return sizeBytes === 0 || isOversized ? Errno.invalid : Errno.none;
  }

  private async execute(request: NbdRequest, payload: ArrayBuffer | undefined): Promise<Outcome> {
    const { command, flags, offsetBytes, sizeBytes } = request;
    const durability = flags & CommandFlag.fua ? 'durable' : 'cached';
    try {
      if (command === Command.read)
        return { errno: Errno.none, data: await this.disk.read(offsetBytes, sizeBytes) };
      if (payload) await this.disk.write(offsetBytes, payload, durability);
      else if (command === Command.writeZeroes)
        await this.disk.writeZeros(offsetBytes, sizeBytes, durability);
      else await this.disk.flush();
      return { errno: Errno.none };
    } catch (error) {
      if (hasCode(error, 'closed')) return { errno: Errno.shutdown };
      this.backend.notify(messageOf(error));
      return { errno: Errno.io };
    }
  }
}
