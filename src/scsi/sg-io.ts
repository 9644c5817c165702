import { closeSync, fstatSync, readSync, writeSync } from 'node:fs';
import { endianness } from 'node:os';
import { addressOf, ioctl } from '../disk/native.js';
import { errnoOf, VioError } from '../errors.js';
import { KIB } from '../units.js';
import {
  HostStatus,
  NO_DATA,
  type ScsiCommand,
  ScsiReply,
  SENSE_BYTES,
  type Transport,
} from './transport.js';

const SG_IO = 0x2285;
const SG_GET_VERSION_NUM = 0x2282;
const SG_SET_RESERVED_SIZE = 0x2275;
/** Without this, the sg driver puts a command ahead of every other program's. */
const SG_FLAG_Q_AT_TAIL = 0x10;
const BLKSECTGET = 0x1267;
const FIONBIO = 0x5421;
/** SCSI_GENERIC_MAJOR, where it lies in a device number. */
const SG_MAJOR = { value: 21 << 8, mask: 0xfff << 8 };
const FIRST_SG_IO_VERSION = 30_000;
const FALLBACK_TRANSFER_BYTES = 64 * KIB;
const RESERVED_BYTES = 1024 * KIB;
const KERNEL_SECTOR_BYTES = 512;
/** Kernels before 5.14 could report a time-out in the driver status alone. */
const DRIVER_TIMEOUT = 0x06;
const DIRECTIONS = { none: -1, out: -2, in: -3 } as const;
const SUPPORTED_ARCHITECTURES = ['x64', 'arm64', 'riscv64', 'loong64'];

/** Offsets in struct sg_io_hdr, from <scsi/sg.h>, on 64-bit systems. */
const Field = {
  interfaceId: 0,
  direction: 4,
  cdbLength: 8,
  maxSenseLength: 9,
  transferLength: 12,
  dataPointer: 16,
  cdbPointer: 24,
  sensePointer: 32,
  timeout: 40,
  flags: 44,
  status: 64,
  senseLength: 67,
  hostStatus: 68,
  driverStatus: 70,
  residual: 72,
} as const;
const HEADER_BYTES = 88;

export function speaksSgIo(fd: number): boolean {
  const version = new Int32Array(1);
  return !ioctl(fd, SG_GET_VERSION_NUM, version) && (version[0] ?? 0) >= FIRST_SG_IO_VERSION;
}

/** BLKSECTGET answers with 32 bits of bytes on an sg node, and 16 bits of sectors on a block device. */
function kernelTransferLimitBytes(fd: number): number {
  const answer = Buffer.from(new ArrayBuffer(8));
  if (ioctl(fd, BLKSECTGET, answer)) return FALLBACK_TRANSFER_BYTES;
  const isBlockDevice = fstatSync(fd).isBlockDevice();
  const limitBytes = isBlockDevice ? answer.readUInt16LE(0) * KERNEL_SECTOR_BYTES : answer.readInt32LE(0);
  return limitBytes > 0 ? limitBytes : FALLBACK_TRANSFER_BYTES;
}

function isSgNode(fd: number): boolean {
  const stats = fstatSync(fd);
  return stats.isCharacterDevice() && (stats.rdev & SG_MAJOR.mask) === SG_MAJOR.value;
}

/** Moves a header to or from the sg driver. Returns the name of the error, as `ioctl` does. */
function moveHeader(
  move: (fd: number, header: Buffer) => number,
  fd: number,
  header: Buffer,
): string | undefined {
  for (;;) {
    try {
      move(fd, header);
      return undefined;
    } catch (error) {
      if (errnoOf(error) !== 'EINTR') return errnoOf(error) ?? 'EIO';
    }
  }
}

export interface SgIoOptions {
  timeoutMs: number;
  /** Whether the descriptor is open for writing. */
  writable: boolean;
  queuesAtTail?: boolean;
}

/** The SG_IO system call on an open descriptor, which it closes with itself. */
export class SgIoTransport implements Transport {
  readonly maxTransferBytes: number;
  readonly timeoutMs: number;
  /** Only where there are writes to lose. On a block device, no signal interrupts SG_IO. */
  private sendsByWrite: boolean;
  private readonly header = Buffer.from(new ArrayBuffer(HEADER_BYTES));
  private readonly reply = new ScsiReply();
  // Asking for an address allocates, so the last ones are remembered.
  private cdb = NO_DATA;
  private data = NO_DATA;
  private dataAddress = 0;

  constructor(
    private readonly fd: number,
    { timeoutMs, writable, queuesAtTail }: SgIoOptions,
  ) {
    if (!SUPPORTED_ARCHITECTURES.includes(process.arch) || endianness() !== 'LE') {
      throw new VioError(
        'device',
        `vio cannot send SCSI commands on ${process.arch}. Use an x64 or arm64 system.`,
      );
    }
    this.maxTransferBytes = kernelTransferLimitBytes(fd);
    this.timeoutMs = timeoutMs;
    // The node was opened not to block, and read() must.
    this.sendsByWrite = writable && isSgNode(fd) && !ioctl(fd, FIONBIO, Int32Array.of(0));
    // Spares the sg driver an allocation for each command. It is only a request, and may fail.
    ioctl(fd, SG_SET_RESERVED_SIZE, Int32Array.of(Math.min(this.maxTransferBytes, RESERVED_BYTES)));
    this.header.writeInt32LE('S'.charCodeAt(0), Field.interfaceId);
    this.header.writeUInt8(SENSE_BYTES, Field.maxSenseLength);
    this.header.writeUInt32LE(Math.min(Math.ceil(timeoutMs), 2 ** 31 - 1), Field.timeout);
    this.header.writeUInt32LE(queuesAtTail ? SG_FLAG_Q_AT_TAIL : 0, Field.flags);
    this.setPointer(Field.sensePointer, addressOf(this.reply.sense));
  }

  execute(command: ScsiCommand): ScsiReply {
    const { header, reply } = this;
    if (command.cdb !== this.cdb) {
      this.cdb = command.cdb;
      this.setPointer(Field.cdbPointer, addressOf(command.cdb));
    }
    const movesData = command.lengthBytes > 0;
    if (movesData && command.data !== this.data) {
      this.data = command.data;
      this.dataAddress = addressOf(command.data);
    }
    header.writeInt32LE(DIRECTIONS[command.direction], Field.direction);
    header.writeUInt8(command.cdbBytes, Field.cdbLength);
    header.writeUInt32LE(command.lengthBytes, Field.transferLength);
    this.setPointer(Field.dataPointer, movesData ? this.dataAddress + command.offsetBytes : 0);

    reply.errno = this.sendsByWrite ? this.sendOnce() : ioctl(this.fd, SG_IO, header);
    const timedOut = (header.readUInt16LE(Field.driverStatus) & 0x0f) === DRIVER_TIMEOUT;
    reply.status = header.readUInt8(Field.status);
    reply.hostStatus = timedOut ? HostStatus.timeOut : header.readUInt16LE(Field.hostStatus);
    reply.senseBytes = header.readUInt8(Field.senseLength);
    reply.residualBytes = header.readInt32LE(Field.residual);
    return reply;
  }

  close(): void {
    closeSync(this.fd);
  }

  /**
   * When a signal such as Ctrl-Z interrupts SG_IO, the sg driver abandons the command, and the restarted call sends it
   * again. The first one's answer is lost, and may be the only news of a failed flush. The driver also takes a command
   * by write() and answers by read(), which is safe to restart.
   */
  private sendOnce(): string | undefined {
    const { fd, header } = this;
    const refusal = moveHeader(writeSync, fd, header);
    if (refusal === 'EPERM') {
      // The driver allows neither call once the process has changed its user. SG_IO refuses only a forbidden command.
      const errno = ioctl(fd, SG_IO, header);
      this.sendsByWrite = errno === 'EPERM';
      return errno;
    }
    if (refusal) return refusal;
    const errno = moveHeader(readSync, fd, header);
    // The user changed while the command was in the drive, so it was not refused: its answer is lost.
    return errno === 'EPERM' ? 'EINTR' : errno;
  }

  private setPointer(field: number, address: number): void {
    this.header.writeUInt32LE(address % 2 ** 32, field);
    this.header.writeUInt32LE(Math.floor(address / 2 ** 32), field + 4);
  }
}
