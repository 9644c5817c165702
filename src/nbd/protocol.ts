// Numbers and message layouts of the NBD protocol: https://github.com/NetworkBlockDevice/nbd/blob/master/doc/proto.md
import { MIB } from '../units.js';

export const Magic = {
  server: 0x4e42_444d_4147_4943n,
  option: 0x4948_4156_454f_5054n,
  optionReply: 0x0003_e889_0455_65a9n,
  request: 0x2560_9513,
  simpleReply: 0x6744_6698,
} as const;

export const HandshakeFlag = { fixedNewstyle: 1 << 0, noZeroes: 1 << 1 } as const;
export const ExportFlag = {
  hasFlags: 1 << 0,
  readOnly: 1 << 1,
  flush: 1 << 2,
  fua: 1 << 3,
  rotational: 1 << 4,
  writeZeroes: 1 << 6,
  multiConnection: 1 << 8,
} as const;
export const Option = { exportName: 1, abort: 2, list: 3, info: 6, go: 7 } as const;
export const Info = { export: 0, blockSize: 3 } as const;
export const Command = { read: 0, write: 1, disconnect: 2, flush: 3, writeZeroes: 6 } as const;
export const CommandFlag = { fua: 1 << 0, noHole: 1 << 1 } as const;
export const Errno = { none: 0, notPermitted: 1, io: 5, invalid: 22, noSpace: 28, shutdown: 108 } as const;

const ERROR_BIT = 2 ** 31;
export const Reply = {
  acknowledge: 1,
  server: 2,
  info: 3,
  unsupported: ERROR_BIT + 1,
  policy: ERROR_BIT + 2,
  invalid: ERROR_BIT + 3,
  unknownExport: ERROR_BIT + 6,
} as const;

/** What the protocol lets a client assume without asking. */
export const MAX_PAYLOAD_BYTES = 32 * MIB;
export const OPTION_HEADER_BYTES = 16;
export const REQUEST_BYTES = 28;
const REPLY_BYTES = 16;

export interface NbdRequest {
  flags: number;
  command: number;
  cookie: bigint;
  /** Inexact above 2^53, which is past the end of any disk. */
  offsetBytes: number;
  sizeBytes: number;
}

export function changesData({ command }: NbdRequest): boolean {
  return command === Command.write || command === Command.writeZeroes;
}

export function uint16(value: number): Buffer {
  const bytes = Buffer.alloc(2);
  bytes.writeUInt16BE(value);
  return bytes;
}

export function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

export function uint64(value: number | bigint): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(value));
  return bytes;
}

export function optionReply(option: number, type: number, ...parts: Buffer[]): Buffer {
  const data = Buffer.concat(parts);
  return Buffer.concat([uint64(Magic.optionReply), uint32(option), uint32(type), uint32(data.length), data]);
}

export function simpleReply(cookie: bigint, errno: number): Buffer {
  const reply = Buffer.allocUnsafe(REPLY_BYTES);
  reply.writeUInt32BE(Magic.simpleReply, 0);
  reply.writeUInt32BE(errno, 4);
  reply.writeBigUInt64BE(cookie, 8);
  return reply;
}

/** Undefined if the bytes are not a request, after which the stream cannot be trusted. */
export function decodeRequest(bytes: Buffer): NbdRequest | undefined {
  if (bytes.readUInt32BE(0) !== Magic.request) return undefined;
  return {
    flags: bytes.readUInt16BE(4),
    command: bytes.readUInt16BE(6),
    cookie: bytes.readBigUInt64BE(8),
    offsetBytes: Number(bytes.readBigUInt64BE(16)),
    sizeBytes: bytes.readUInt32BE(24),
  };
}

/** The export that NBD_OPT_INFO or NBD_OPT_GO names. Undefined if the lengths do not add up. */
export function decodeExportChoice(data: Buffer): string | undefined {
  if (data.length < 6) return undefined;
  const nameEnd = 4 + data.readUInt32BE(0);
  if (nameEnd + 2 > data.length || nameEnd + 2 + 2 * data.readUInt16BE(nameEnd) !== data.length)
    return undefined;
  return data.toString('utf8', 4, nameEnd);
}
