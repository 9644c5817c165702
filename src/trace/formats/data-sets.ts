// Published traces that come without a header, so that only the order of their columns says what is what.
// A table with a header needs no entry here: the CSV reader goes by its names.
import { badInput } from '../../errors.js';
import { quoted } from '../fields.js';
import { blockBytesOf, SECTOR_BYTES } from '../format.js';
import { TIME_UNITS_MS } from '../options.js';
import { NOT_ZERO, NUMBER, tableFormat } from '../table-format.js';
import { WINDOWS_TICK_MS } from '../times.js';

const LETTER = /^[rw]$/i;
const HEXADECIMAL = /^(?:0x)?[\da-f]{1,8}$/i;
const DISKSIM_READ_FLAG = 1;
/** In milliseconds this is over a quarter of an hour, and DiskSim's own times have decimals. */
const LARGE_WHOLE_TIME = /^\d{7,}$/;

function kindsBy(read: string, write: string): Map<string, 'read' | 'write'> {
  return new Map([
    [read, 'read'],
    [write, 'write'],
  ]);
}

const KINDS_BY_WORD = kindsBy('read', 'write');
const KINDS_BY_LETTER = kindsBy('r', 'w');
const KINDS_BY_DIGIT = kindsBy('0', '1');

function kindOf(flags: string): 'read' | 'write' {
  if (!HEXADECIMAL.test(flags))
    throw badInput(`the flags ${quoted(flags)} are not hexadecimal. Correct the line`);
  return Number.parseInt(flags, 16) & DISKSIM_READ_FLAG ? 'read' : 'write';
}

/** The traces of Microsoft Research Cambridge. Offsets and sizes are in bytes. */
export const msr = tableFormat({
  name: 'msr',
  columns: {
    Timestamp: NUMBER,
    Hostname: /./,
    DiskNumber: NUMBER,
    Type: /^(?:read|write)$/i,
    Offset: NUMBER,
    Size: NUMBER,
    ResponseTime: NUMBER,
  },
  timeUnitMs: () => WINDOWS_TICK_MS,
  open: () => (row) => ({
    kind: row.choice('Type', KINDS_BY_WORD),
    offsetBytes: row.whole('Offset'),
    sizeBytes: row.whole('Size'),
    timeMs: row.timeMs('Timestamp'),
    // As in the names of the published files.
    device: `${row.text('Hostname')}_${row.whole('DiskNumber')}`,
  }),
});

/** The Storage Performance Council's format. Any further fields are the tracer's own. */
export const spc = tableFormat({
  name: 'spc',
  columns: { ASU: NUMBER, LBA: NUMBER, Size: NUMBER, Opcode: LETTER, Timestamp: NUMBER },
  fields: [5, Number.POSITIVE_INFINITY],
  timeUnitMs: () => TIME_UNITS_MS.s,
  open(sink) {
    const blockBytes = blockBytesOf(sink);
    return (row) => ({
      kind: row.choice('Opcode', KINDS_BY_LETTER),
      offsetBytes: row.whole('LBA') * blockBytes,
      sizeBytes: row.whole('Size'),
      timeMs: row.timeMs('Timestamp'),
      device: String(row.whole('ASU')),
    });
  },
});

/** Alibaba Cloud's block traces. Offsets and lengths are in bytes. */
export const alibaba = tableFormat({
  name: 'alibaba',
  columns: { device_id: NUMBER, opcode: LETTER, offset: NUMBER, length: NUMBER, timestamp: NUMBER },
  timeUnitMs: () => TIME_UNITS_MS.us,
  open: () => (row) => ({
    kind: row.choice('opcode', KINDS_BY_LETTER),
    offsetBytes: row.whole('offset'),
    sizeBytes: row.whole('length'),
    timeMs: row.timeMs('timestamp'),
    device: String(row.whole('device_id')),
  }),
});

/** Tencent's cloud block storage traces. */
export const tencent = tableFormat({
  name: 'tencent',
  columns: {
    Timestamp: NUMBER,
    Offset: NUMBER,
    Size: NOT_ZERO,
    IOType: /^[01](?:[.,]0+)?$/,
    VolumeID: NUMBER,
  },
  timeUnitMs: () => TIME_UNITS_MS.s,
  open(sink) {
    sink.note("This format's times are whole seconds, so each second's requests arrive together.");
    return (row) => ({
      kind: row.choice('IOType', KINDS_BY_DIGIT),
      offsetBytes: row.whole('Offset') * SECTOR_BYTES,
      sizeBytes: row.whole('Size') * SECTOR_BYTES,
      timeMs: row.timeMs('Timestamp'),
      device: String(row.whole('VolumeID')),
    });
  },
});

/** DiskSim's ASCII format. Its small device numbers tell it from the other formats of five numbers. */
export const disksim = tableFormat({
  name: 'disksim',
  columns: { time: NUMBER, devno: /^\d{1,3}$/, blkno: NUMBER, bcount: NOT_ZERO, flags: HEXADECIMAL },
  timeUnitMs: (sink) => TIME_UNITS_MS[sink.option('timeUnit') ?? 'ms'],
  open(sink) {
    const blockBytes = blockBytesOf(sink);
    const hasUnit = sink.option('timeUnit') !== undefined;
    return (row) => {
      if (!hasUnit && LARGE_WHOLE_TIME.test(row.text('time')))
        sink.note("The times were read as DiskSim's milliseconds. MQSim's traces need --trace-time-unit ns.");
      return {
        kind: kindOf(row.text('flags')),
        offsetBytes: row.whole('blkno') * blockBytes,
        sizeBytes: row.whole('bcount') * blockBytes,
        timeMs: row.timeMs('time'),
        device: String(row.whole('devno')),
      };
    };
  },
});
