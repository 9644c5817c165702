import { TIME_UNITS_MS } from '../options.js';
import { KINDS_BY_LETTER, LETTER, NUMBER, tableFormat } from '../table-format.js';

/** Alibaba Cloud's block traces. Offsets and lengths are in bytes. */
export const alibaba = tableFormat({
  name: 'alibaba',
  columns: { device_id: NUMBER, opcode: LETTER, offset: NUMBER, length: NUMBER, timestamp: NUMBER },
  timeUnitMs: TIME_UNITS_MS.us,
  open: () => (row) => ({
    kind: row.choice('opcode', KINDS_BY_LETTER),
    offsetBytes: row.whole('offset'),
    sizeBytes: row.whole('length'),
    timeMs: row.timeMs('timestamp'),
    device: String(row.whole('device_id')),
  }),
});
