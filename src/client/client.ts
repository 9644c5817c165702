// The asynchronous face of the executor, for the library and the NBD server.
//
// The executor blocks in system calls and in precise waits, which a program's own thread must not. So it runs in a
// worker thread (worker.ts). A request goes there as a message, with its buffer moved rather than copied, and a counter
// in shared memory wakes the worker from any wait (connection.ts). This file checks what a caller asks for.
import { z } from 'zod';
import { checkArgument } from '../arguments.js';
import { findDevice } from '../device/find-device.js';
import { capacityBytes, type DriveInfo, FILE_MODEL, readOnlyError } from '../disk/disk.js';
import { usableSerial } from '../disk/serial.js';
import { badInput, VioError } from '../errors.js';
import {
  blocksOfRange,
  PRIORITY_CHOICES,
  type PriorityChoice,
  type RequestKind,
} from '../executor/request.js';
import { MAX_QUEUED_REQUESTS } from '../executor/schedule/request-queue.js';
import { checkSettings, type ExecutorSettings, MODES, ORDERS, TECHNIQUES } from '../executor/settings.js';
import { parseProfileArgument } from '../profile/file.js';
import type { Profile } from '../profile/schema.js';
import { MIB } from '../units.js';
import { Connection } from './connection.js';
import type { ExecutorStats } from './stats.js';

/** Of each priority. They bound the memory that a caller who never waits can take. */
const MAX_QUEUED = { requests: MAX_QUEUED_REQUESTS, bytes: 256 * MIB };

export interface ExecutorOptions extends ExecutorSettings {
  /** From `loadProfile` or `profileDrive`. */
  profile: Profile;
  /** Default: the profile's own drive, found by identity. */
  device?: string;
  /** Refused if the device is mounted or held. Default: false. */
  writable?: boolean;
  /** How long one SCSI command may take. Default: 60 s. */
  timeoutMs?: number;
  /** Gets warnings, such as that the executor has fallen back to chunking. */
  onNotice?: (message: string) => void;
}

export interface RequestOptions {
  /** With `auto`, small reads that are not part of a stream are urgent, and the rest is bulk. Default: `bulk`. */
  priority?: PriorityChoice;
  /** The promise then rejects with the signal's reason, unless it is too late: a write that has begun is finished. */
  signal?: AbortSignal;
}

export interface WriteOptions extends RequestOptions {
  /** Resolve only once the data is on the medium. */
  durable?: boolean;
}

/** A device with preemptible IO. Offsets and sizes are in bytes, and multiples of `blockBytes`. */
export interface DiskExecutor {
  readonly blockBytes: number;
  readonly sizeBytes: number;
  read(offsetBytes: number, sizeBytes: number, options?: RequestOptions): Promise<Buffer>;
  /** Copies `data` before it returns. Later reads see it at once, but it is durable only after a flush. */
  write(offsetBytes: number, data: Uint8Array, options?: WriteOptions): Promise<void>;
  /** Resolves when every write submitted before it is durable. */
  flush(options?: RequestOptions): Promise<void>;
  /** Finishes what was accepted, flushes and releases the device. A signal cancels what is still queued. */
  close(options?: { signal?: AbortSignal }): Promise<void>;
  /** What it has done so far. This is cheap, and works after `close` too. */
  stats(): ExecutorStats;
  /** The same as `close()`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void>;
}

const numberSchema = z.number();
const requestSchema = z.strictObject({
  signal: z.instanceof(AbortSignal).optional(),
  priority: z.enum(PRIORITY_CHOICES).optional(),
  durable: z.boolean().optional(),
});
const optionsSchema = z.strictObject({
  profile: z.unknown(),
  device: z.string().optional(),
  writable: z.boolean().optional(),
  timeoutMs: z.number().positive().optional(),
  onNotice: z.function().optional(),
  mode: z.enum(MODES).optional(),
  without: z.array(z.enum(TECHNIQUES)).optional(),
  maxWaitMs: z.number().positive().optional(),
  maxCostPercent: z.number().min(0).max(100).optional(),
  order: z.enum(ORDERS).optional(),
  maxAgeMs: z.number().nonnegative().optional(),
});

export interface Connected {
  connection: Connection;
  device: string;
  drive: DriveInfo;
}

/** Starts an executor's thread, and waits until it has opened the device. */
export async function connect(options: ExecutorOptions & { logPath?: string }): Promise<Connected> {
  const { mode, without, maxWaitMs, maxCostPercent, order, maxAgeMs, writable, timeoutMs } = options;
  const settings = { mode, without, maxWaitMs, maxCostPercent, order, maxAgeMs };
  checkSettings(settings);
  const profile = parseProfileArgument(options.profile, 'The option "profile"');
  const isAnonymous =
    usableSerial(profile.drive.serial) === null &&
    !profile.source.simulated &&
    profile.drive.model !== FILE_MODEL;
  if (writable && isAnonymous && options.device === undefined) {
    throw badInput(
      'This drive has no serial number, so another of its model could be taken for it. To write, name the device.',
    );
  }
  const start = {
    device: options.device ?? findDevice(profile),
    open: { writable, timeoutMs, realTime: true },
    profile,
    settings,
    logPath: options.logPath,
  };
  const connection = new Connection(start, options.onNotice);
  return { connection, device: start.device, drive: await connection.ready };
}

function checkRoom(connection: Connection, priority: PriorityChoice, sizeBytes: number): void {
  connection.checkOpen();
  const { requests, bytes } = connection.queued[priority];
  if (requests < MAX_QUEUED.requests && bytes + sizeBytes <= MAX_QUEUED.bytes) return;
  throw new VioError(
    'queue-full',
    `The ${priority} queue is full. Wait for some requests to finish, then try again.`,
  );
}

/** Opens a device for preemptible IO. A simulated drive runs in real time. */
export async function openExecutor(options: ExecutorOptions): Promise<DiskExecutor> {
  checkArgument(optionsSchema, options, 'options');
  const { connection, drive } = await connect(options);

  async function submit(
    kind: RequestKind,
    offsetBytes: number,
    sizeBytes: number,
    request: WriteOptions,
    data?: Uint8Array,
  ) {
    const { priority = 'bulk', durable = false, signal } = checkArgument(requestSchema, request, 'options');
    checkArgument(numberSchema, offsetBytes, 'offset');
    checkArgument(numberSchema, sizeBytes, 'size');
    const range =
      kind === 'flush' ? { lba: 0, blocks: drive.blocks } : blocksOfRange(drive, offsetBytes, sizeBytes);
    checkRoom(connection, priority, sizeBytes);
    const bytes = data ? new Uint8Array(data) : new Uint8Array(sizeBytes);
    return connection.submit(
      { kind, priority, ...range, durable: durable && kind === 'write', buffer: bytes.buffer },
      signal,
    );
  }

  return {
    blockBytes: drive.blockBytes,
    sizeBytes: capacityBytes(drive),
    read: async (offsetBytes, sizeBytes, request = {}) =>
      Buffer.from((await submit('read', offsetBytes, sizeBytes, request)).buffer),
    async write(offsetBytes, data, request = {}) {
      if (!options.writable) throw readOnlyError();
      if (!(data instanceof Uint8Array))
        throw badInput('The data to write must be a Buffer or a Uint8Array.');
      await submit('write', offsetBytes, data.length, request, data);
    },
    async flush(request = {}) {
      await submit('flush', 0, 0, request);
    },
    close: ({ signal } = {}) => connection.close(signal),
    stats: () => connection.stats(),
    [Symbol.asyncDispose]: () => connection.close(),
  };
}
