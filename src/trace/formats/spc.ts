import { TIME_UNITS_MS } from '../options.js';
import { blockBytesOf, KINDS_BY_LETTER, LETTER, NUMBER, tableFormat } from '../table-format.js';

/** The Storage Performance Council's format. Any further fields are the tracer's own. */
export const spc = tableFormat({
  name: 'spc',
  columns: { ASU: NUMBER, LBA: NUMBER, Size: NUMBER, Opcode: LETTER, Timestamp: NUMBER },
  fields: [5, Number.POSITIVE_INFINITY],
  timeUnitMs: TIME_UNITS_MS.s,
  open(sink, options) {
    const blockBytes = blockBytesOf(sink, options);
    return (row) => ({
      kind: row.choice('Opcode', KINDS_BY_LETTER),
      offsetBytes: row.whole('LBA') * blockBytes,
      sizeBytes: row.whole('Size'),
      timeMs: row.timeMs('Timestamp'),
      device: String(row.whole('ASU')),
    });
  },
});
