// The kernel's struct blk_io_trace, from linux/blktrace_api.h, in the byte order of the machine that wrote it.
import { badInput } from '../../errors.js';
import type { Input } from '../../files/input.js';

const MAGIC = 0x656174;
/** Where the fields are, in bytes. Version 8 widens the action and moves what follows. */
const COMMON = { sequence: 4, time: 8, sector: 16, bytes: 24 };
const LAYOUTS = new Map([
  [7, { action: 28, actionBytes: 4, pid: 32, device: 36, cpu: 40, payloadLength: 46, length: 48 }],
  [8, { action: 32, actionBytes: 8, pid: 28, device: 40, cpu: 44, payloadLength: 50, length: 64 }],
]);
const SHORTEST_RECORD_BYTES = 48;
const NO_PAYLOAD = Buffer.alloc(0);

export interface BlktraceRecord {
  sequence: number;
  timeNs: number;
  sector: number;
  sizeBytes: number;
  /** The low 32 bits. */
  action: number;
  pid: number;
  device: number;
  cpu: number;
  payload: Buffer;
}

export function startsWithMagic(bytes: Buffer): boolean {
  return (
    bytes.length >= 4 && [bytes.readUInt32LE(), bytes.readUInt32BE()].some((word) => word >>> 8 === MAGIC)
  );
}

/** The records of one file, with the next in view. */
export class RecordReader {
  next: BlktraceRecord | undefined;
  private bytes: Buffer = Buffer.alloc(0);
  private view = new DataView(this.bytes.buffer);
  private start = 0;
  private bytesBefore = 0;

  constructor(readonly input: Input) {}

  /** What is left over once the file has ended: the start of a record that was cut short. */
  get unreadBytes(): number {
    return this.bytes.length - this.start;
  }

  /** Moves on within what has been read, which spares a promise for each record. False if `refill` must. */
  advance(): boolean {
    this.next = this.unreadBytes < SHORTEST_RECORD_BYTES ? undefined : this.decode();
    return this.next !== undefined;
  }

  /** Leaves `next` undefined at the end of the file. */
  async refill(): Promise<void> {
    do {
      const { done, value } = await this.input.pieces.next();
      if (done) return;
      this.bytes = Buffer.concat([this.bytes.subarray(this.start), value]);
      this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
      this.bytesBefore += this.start;
      this.start = 0;
    } while (!this.advance());
  }

  private decode(): BlktraceRecord | undefined {
    const { view, start } = this;
    const isLittle = view.getUint32(start, true) >>> 8 === MAGIC;
    const word = (at: number): number => view.getUint32(start + at, isLittle);
    const wide = (at: number): number =>
      word(isLittle ? at + 4 : at) * 2 ** 32 + word(isLittle ? at : at + 4);
    const layout = word(0) >>> 8 === MAGIC ? LAYOUTS.get(word(0) & 0xff) : undefined;
    if (!layout) {
      throw badInput(
        `${this.input.name} has no blktrace record of version 7 or 8 at byte ${this.bytesBefore + start}. Copy it again, or use what blkparse prints of it.`,
      );
    }
    if (this.unreadBytes < layout.length) return undefined;
    const length = layout.length + view.getUint16(start + layout.payloadLength, isLittle);
    if (this.unreadBytes < length) return undefined;
    this.start += length;
    return {
      sequence: word(COMMON.sequence),
      timeNs: wide(COMMON.time),
      sector: wide(COMMON.sector),
      sizeBytes: word(COMMON.bytes),
      action: word(isLittle ? layout.action : layout.action + layout.actionBytes - 4),
      pid: word(layout.pid),
      device: word(layout.device),
      cpu: word(layout.cpu),
      payload: length === layout.length ? NO_PAYLOAD : this.bytes.subarray(start + layout.length, this.start),
    };
  }
}
