import { type Connection, MAX_QUEUED_BYTES } from '../client/connection.js';
import { capacityBytes, type DriveInfo } from '../disk/disk.js';
import { hasCode, messageOf } from '../errors.js';
import { MAX_QUEUED_REQUESTS } from '../executor/queue.js';
import type { Priority, RequestKind } from '../executor/request.js';
import { round } from '../numbers.js';
import { megabytesPerSecond } from '../units.js';
import type { Spread } from '../workload/result.js';
import { Durations } from '../workload/statistics.js';
import { Allowance } from './allowance.js';
import {
  COMMAND_FLAG_FUA,
  Command,
  Errno,
  ExportFlag,
  MAX_PAYLOAD_BYTES,
  type NbdRequest,
} from './protocol.js';

const MAX_CLIENTS = 16;
const KINDS = new Map<number, RequestKind>([
  [Command.read, 'read'],
  [Command.write, 'write'],
  [Command.flush, 'flush'],
]);

export interface Backend {
  connection: Pick<Connection, 'submit'>;
  drive: DriveInfo;
  writable: boolean;
  rotates: boolean;
  notify(message: string): void;
}

export interface ExportStatistics {
  name: Priority;
  requests: number;
  errors: number;
  bytes: number;
  /** From its first request to its last. */
  throughputMBps: number;
  latencyMs: Spread;
}

export interface Outcome {
  errno: number;
  data?: Uint8Array;
}

/** The disk at one priority. */
export class Export {
  clients = 0;
  private readonly executorRoom = new Allowance(MAX_QUEUED_REQUESTS, MAX_QUEUED_BYTES);
  private readonly latenciesMs = new Durations();
  private errors = 0;
  private bytes = 0;
  private firstMs: number | undefined;
  private lastMs = 0;

  constructor(
    readonly name: Priority,
    private readonly backend: Backend,
  ) {}

  get drive(): DriveInfo {
    return this.backend.drive;
  }

  get isFull(): boolean {
    return this.clients >= MAX_CLIENTS;
  }

  get flags(): number {
    const { writable, rotates } = this.backend;
    const always = ExportFlag.hasFlags | ExportFlag.flush | ExportFlag.fua | ExportFlag.multiConnection;
    return always | (writable ? 0 : ExportFlag.readOnly) | (rotates ? ExportFlag.rotational : 0);
  }

  /** Never rejects: a failure becomes the protocol's error. */
  async serve(request: NbdRequest, payload: Buffer | undefined, arrivedMs: number): Promise<Outcome> {
    const kind = KINDS.get(request.command);
    const errno = kind ? this.fault(kind, request) : Errno.invalid;
    const outcome = kind && errno === Errno.none ? await this.execute(kind, request, payload) : { errno };
    if (outcome.errno === Errno.none) {
      this.firstMs ??= arrivedMs;
      this.lastMs = performance.now();
      this.latenciesMs.add(this.lastMs - arrivedMs);
      this.bytes += request.sizeBytes;
    } else {
      this.errors++;
    }
    return outcome;
  }

  statistics(): ExportStatistics {
    const { name, errors, bytes, latenciesMs } = this;
    const throughputMBps = round(megabytesPerSecond(bytes, this.lastMs - (this.firstMs ?? 0)), 3);
    return {
      name,
      requests: latenciesMs.count + errors,
      errors,
      bytes,
      throughputMBps,
      latencyMs: latenciesMs.spread(),
    };
  }

  private fault(kind: RequestKind, { flags, offsetBytes, sizeBytes }: NbdRequest): number {
    const { blockBytes } = this.drive;
    if (flags & ~COMMAND_FLAG_FUA) return Errno.invalid;
    if (kind === 'flush') return offsetBytes === 0 && sizeBytes === 0 ? Errno.none : Errno.invalid;
    if (kind === 'write' && !this.backend.writable) return Errno.notPermitted;
    if (offsetBytes + sizeBytes > capacityBytes(this.drive))
      return kind === 'write' ? Errno.noSpace : Errno.invalid;
    const isAligned = offsetBytes % blockBytes === 0 && sizeBytes % blockBytes === 0;
    return isAligned && sizeBytes > 0 && sizeBytes <= MAX_PAYLOAD_BYTES ? Errno.none : Errno.invalid;
  }

  private async execute(
    kind: RequestKind,
    { flags, offsetBytes, sizeBytes }: NbdRequest,
    payload: Buffer | undefined,
  ): Promise<Outcome> {
    const { blockBytes } = this.drive;
    const giveBack = await this.executorRoom.take(sizeBytes);
    try {
      // A flush has no blocks, so it waits for no queued write: NBD promises only those already acknowledged.
      const buffer = await this.backend.connection.submit({
        kind,
        priority: this.name,
        lba: offsetBytes / blockBytes,
        blocks: sizeBytes / blockBytes,
        durable: kind === 'write' && Boolean(flags & COMMAND_FLAG_FUA),
        buffer: (payload?.buffer as ArrayBuffer | undefined) ?? new ArrayBuffer(sizeBytes),
      });
      return { errno: Errno.none, data: kind === 'read' ? new Uint8Array(buffer) : undefined };
    } catch (error) {
      if (hasCode(error, 'closed')) return { errno: Errno.shutdown };
      this.backend.notify(messageOf(error));
      return { errno: Errno.io };
    } finally {
      giveBack();
    }
  }
}
