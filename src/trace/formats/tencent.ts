import { SECTOR_BYTES } from '../format.js';
import { TIME_UNITS_MS } from '../options.js';
import { NOT_ZERO, NUMBER, tableFormat } from '../table-format.js';

const KINDS = new Map([
  ['0', 'read'],
  ['1', 'write'],
] as const);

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
  timeUnitMs: TIME_UNITS_MS.s,
  open(sink) {
    sink.note("This format's times are whole seconds, so each second's requests arrive together.");
    return (row) => ({
      kind: row.choice('IOType', KINDS),
      offsetBytes: row.whole('Offset') * SECTOR_BYTES,
      sizeBytes: row.whole('Size') * SECTOR_BYTES,
      timeMs: row.timeMs('Timestamp'),
      device: String(row.whole('VolumeID')),
    });
  },
});
