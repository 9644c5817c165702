import { ANY_NAME, NUMBER, tableFormat } from '../table-format.js';

/** Windows counts time in ticks of 100 ns. */
const TICK_MS = 1e-4;
const KINDS = new Map([
  ['read', 'read'],
  ['write', 'write'],
] as const);

/** The traces of Microsoft Research Cambridge. Offsets and sizes are in bytes. */
export const msr = tableFormat({
  name: 'msr',
  columns: {
    Timestamp: NUMBER,
    Hostname: ANY_NAME,
    DiskNumber: NUMBER,
    Type: /^(?:read|write)$/i,
    Offset: NUMBER,
    Size: NUMBER,
    ResponseTime: NUMBER,
  },
  timeUnitMs: TICK_MS,
  open: () => (row) => ({
    kind: row.choice('Type', KINDS),
    offsetBytes: row.whole('Offset'),
    sizeBytes: row.whole('Size'),
    timeMs: row.timeMs('Timestamp'),
    // As in the names of the published files.
    device: `${row.text('Hostname')}_${row.whole('DiskNumber')}`,
  }),
});
