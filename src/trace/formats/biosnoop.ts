import { badInput } from '../../errors.js';
import { formatCount } from '../../units.js';
import { quoted, SPACES, wholeNumber } from '../fields.js';
import { SECTOR_BYTES } from '../format.js';
import { TIME_UNITS_MS } from '../options.js';
import { textFormat } from '../text-format.js';
import { TimeColumn } from '../times.js';
import { addByRwbs } from './rwbs.js';

const HEADER = /^\s*TIME\S*\s+COMM\s+PID\s+DISK\s+T\s+SECTOR\s+BYTES\b/i;
/** Seconds, or with -t the time of day. */
const TIME = /^\s*((?:\d\d?:\d\d:)?\d+(?:[.,]\d+)?)\s/;
const FRACTIONAL_TIME = /^\s*(?:\d\d?:\d\d:)?\d+[.,]\d+\s/;
/**
 * PID, DISK, T, SECTOR and BYTES, then PATTERN, QUE and LAT as the options have it. COMM comes before and may
 * hold anything, so a line is matched by how it ends. An unknown DISK may be blank.
 */
const REQUEST =
  /\s(\d+)\s+(?:([^\s\d]\S*)\s+)?([a-z]{1,8})\s+(-?\d+)\s+(\d+)(?:\s+[a-z]+)?(?:\s+-?\d+(?:[.,]\d+)?){1,2}\s*$/i;
/** -1, signed or not. */
const NO_SECTOR = ['-1', '18446744073709551615'];
const LOST = /\blost \d+ (?:samples|events)/i;

/** The tool of that name in BCC, in Python or in C. */
export const biosnoop = textFormat({
  name: 'biosnoop',
  isHeader: (line) => HEADER.test(line),
  recognises: (line) => FRACTIONAL_TIME.test(line) && REQUEST.test(line),
  open(sink) {
    const time = new TimeColumn('the time', TIME_UNITS_MS.s);
    sink.note("This format's times are those of completions. They stand in for arrivals.");
    let [rowsWithDisk, rowsWithoutDisk] = [0, 0];
    return {
      parse(line) {
        const [start, timeText] = TIME.exec(line) ?? [];
        const match = REQUEST.exec(line);
        if (!start || !timeText || !match) {
          if (!LOST.test(line))
            throw badInput(`${quoted(line)} is not a line of biosnoop. Correct or remove it`);
          sink.note('biosnoop lost some events, so requests are missing.');
          return;
        }
        const [, pid, device = '', rwbs = '', sector = '', bytes = ''] = match;
        const sizeBytes = wholeNumber(bytes, 'BYTES');
        if (device) rowsWithDisk++;
        else rowsWithoutDisk++;
        if (sizeBytes > 0 && (NO_SECTOR.includes(sector) || sizeBytes % SECTOR_BYTES !== 0)) {
          sink.leaveOut(device, 'commands');
          return;
        }
        addByRwbs(sink, rwbs, {
          offsetBytes: sizeBytes > 0 ? wholeNumber(sector, 'SECTOR') * SECTOR_BYTES : 0,
          sizeBytes,
          timeMs: time.msOf(timeText, SPACES),
          device,
          process: line.slice(start.length, match.index).trim(),
          pid,
        });
      },
      finish() {
        // Where biosnoop can name disks at all, a row without one is a command that was passed through.
        if (rowsWithDisk === 0 || rowsWithoutDisk === 0) return;
        sink.forget('');
        sink.note(`Left out: rows without a disk (${formatCount(rowsWithoutDisk)}).`);
      },
    };
  },
});
