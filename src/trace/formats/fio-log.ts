import { badInput } from '../../errors.js';
import { TIME_UNITS_MS } from '../options.js';
import { NUMBER, tableFormat } from '../table-format.js';

const KINDS = new Map([
  ['0', 'read'],
  ['1', 'write'],
  ['2', 'discard'],
] as const);
/** Without offsets, the fifth column is the priority: 0 or 1, or hexadecimal with log_prio. */
const PRIORITY = /^(?:[01]|0x.*)?$/;
/** A row with both an offset and a priority. */
const FIELDS_WITH_BOTH = 6;

/** fio's latency logs, and its bandwidth and IOPS logs, which have the same columns. */
export const fioLog = tableFormat({
  name: 'fio-log',
  columns: {
    time: NUMBER,
    value: NUMBER,
    direction: /^[012](?:[.,]0+)?$/,
    'block size': NUMBER,
    offset: /^\d/,
  },
  // Old versions have no priority, and new ones may add the time of issue.
  fields: [4, 7],
  timeUnitMs: () => TIME_UNITS_MS.ms,
  open(sink) {
    sink.note(
      "This format's times are those of completions, in whole milliseconds. They stand in for arrivals.",
    );
    let hasOffsets = false;
    return (row) => {
      const sizeBytes = row.whole('block size');
      if (sizeBytes === 0)
        throw badInput('this is an average, not a request. Record the log again without log_avg_msec');
      hasOffsets ||= row.fieldCount >= FIELDS_WITH_BOTH || !PRIORITY.test(row.text('offset'));
      if (!hasOffsets) throw badInput('this log of fio has no offsets. Record it again with log_offset=1');
      return {
        kind: row.choice('direction', KINDS),
        offsetBytes: row.whole('offset'),
        sizeBytes,
        timeMs: row.timeMs('time'),
        device: '',
      };
    };
  },
});
