import { badInput } from '../../errors.js';
import { quoted, SPACES, TimeColumn, wholeNumber } from '../fields.js';
import { SECTOR_BYTES } from '../format.js';
import { TIME_UNITS_MS } from '../options.js';
import { textFormat } from '../text-format.js';
import { addByRwbs } from './rwbs.js';

const HEADER = /^\s*TIME\S*\s+COMM\s+PID\s+DISK\s+T\s+SECTOR\s+BYTES\b/i;
const SECONDS = /^\s*(\d+(?:[.,]\d+)?)\s/;
const FRACTIONAL_SECONDS = /^\s*\d+[.,]\d+\s/;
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
  recognises: (line) => FRACTIONAL_SECONDS.test(line) && REQUEST.test(line),
  open(sink) {
    const time = new TimeColumn('the time', TIME_UNITS_MS.s);
    sink.note("This format's times are those of completions. They stand in for arrivals.");
    return {
      parse(line) {
        const [start, seconds] = SECONDS.exec(line) ?? [];
        const match = REQUEST.exec(line);
        if (!start || !seconds || !match) {
          if (!LOST.test(line))
            throw badInput(`${quoted(line)} is not a line of biosnoop. Correct or remove it`);
          sink.note('biosnoop lost some events, so requests are missing.');
          return;
        }
        const [, pid, device = '', rwbs = '', sector = '', bytes = ''] = match;
        const sizeBytes = wholeNumber(bytes, 'BYTES');
        if (sizeBytes > 0 && NO_SECTOR.includes(sector)) {
          sink.leaveOut(device, 'commands');
          return;
        }
        addByRwbs(sink, rwbs, {
          offsetBytes: sizeBytes > 0 ? wholeNumber(sector, 'SECTOR') * SECTOR_BYTES : 0,
          sizeBytes,
          timeMs: time.msOf(seconds, SPACES),
          device,
          process: line.slice(start.length, match.index).trim(),
          pid,
        });
      },
    };
  },
});
