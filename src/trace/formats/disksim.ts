import { badInput } from '../../errors.js';
import { quoted } from '../fields.js';
import { TIME_UNITS_MS } from '../options.js';
import { blockBytesOf, NOT_ZERO, NUMBER, tableFormat } from '../table-format.js';

const HEXADECIMAL = /^(?:0x)?[\da-f]{1,8}$/i;
const READ_FLAG = 1;

function kindOf(flags: string): 'read' | 'write' {
  if (!HEXADECIMAL.test(flags))
    throw badInput(`the flags ${quoted(flags)} are not hexadecimal. Correct the line`);
  return Number.parseInt(flags, 16) & READ_FLAG ? 'read' : 'write';
}

/** DiskSim's ASCII format. Its small device numbers tell it from the other formats of five numbers. */
export const disksim = tableFormat({
  name: 'disksim',
  columns: { time: NUMBER, devno: /^\d{1,3}$/, blkno: NUMBER, bcount: NOT_ZERO, flags: HEXADECIMAL },
  timeUnitMs: TIME_UNITS_MS.ms,
  open(sink, options) {
    const blockBytes = blockBytesOf(sink, options);
    return (row) => ({
      kind: kindOf(row.text('flags')),
      offsetBytes: row.whole('blkno') * blockBytes,
      sizeBytes: row.whole('bcount') * blockBytes,
      timeMs: row.timeMs('time'),
      device: String(row.whole('devno')),
    });
  },
});
