import { badInput } from '../../errors.js';
import { formatCount } from '../../units.js';
import { quoted, SPACES, wholeNumber } from '../fields.js';
import { SECTOR_BYTES, type TraceSink } from '../format.js';
import { TIME_UNITS_MS, type TraceOptions } from '../options.js';
import { type LineParser, textFormat } from '../text-format.js';
import { TimeColumn } from '../times.js';
import { type BlockAction, BlockEvents, DEVICE_PATTERN, lostEvents } from './block-events.js';

/** Device, CPU, sequence number, seconds, process number, action and RWBS. What follows depends on the action. */
const EVENT = new RegExp(
  String.raw`^[\s"]*${DEVICE_PATTERN}\s+\d+\s+-?\d+\s+(\d+(?:[.,]\d+)?)\s+(\d{1,10})\s+([a-z]{1,2})\s+([a-z]+)\s*`,
  'i',
);
/** A range of sectors or a count of bytes, perhaps a payload or the time elapsed, and the process or error. */
const DETAILS = /^(?:(\d+)(?:\s+\+\s+(\d+))?\s+)?(?:\([^)]*\)\s+)?\[(.*)\]/;
const DEVICE_AT_START = /^\s*\d+,\d+\s/;
/** The lines of the statistics, which all have a colon or end in a process number, and blkparse's own remarks. */
const NOT_AN_EVENT = /:|\(\d+(?:, \.\.\.)?\)\s*$|^\s*Input file/;
const SKIPS = /^Skips: [\d,]+ forward \(([1-9][\d,]*)/;
const ACTIONS: readonly BlockAction[] = ['Q', 'D', 'R', 'C'];

class BlkparseParser implements LineParser {
  private readonly events: BlockEvents;
  private readonly time = new TimeColumn('the time', TIME_UNITS_MS.s);
  private strangeLines = 0;

  constructor(
    private readonly sink: TraceSink,
    options: TraceOptions,
  ) {
    this.events = new BlockEvents(sink, options);
  }

  parse(line: string): void {
    const match = EVENT.exec(line);
    if (!match) {
      this.passOver(line);
      return;
    }
    const [start, major, minor, seconds = '', pid = '', letter = '', rwbs = ''] = match;
    const action = ACTIONS.find((known) => known === letter.toUpperCase());
    if (!action) return;
    const details = DETAILS.exec(line.slice(start.length));
    if (!details) throw unreadable(line);
    const [, first, sectors, process = ''] = details;
    this.events.take({
      action,
      device: `${major},${minor}`,
      timeMs: this.time.msOf(seconds, SPACES),
      rwbs,
      sector: first && sectors ? wholeNumber(first, 'the sector') : 0,
      sizeBytes: sectors ? wholeNumber(sectors, 'the number of sectors') * SECTOR_BYTES : 0,
      // A lone number counts a command's bytes. In a completion it is the sector of an empty request.
      isCommand: action !== 'C' && first !== undefined && sectors === undefined,
      process,
      pid,
    });
  }

  finish(): void {
    this.events.finish();
    if (this.strangeLines === 0) return;
    this.sink.note(`Lines that are not blkparse's were passed over: ${formatCount(this.strangeLines)}.`);
  }

  private passOver(line: string): void {
    if (DEVICE_AT_START.test(line)) throw unreadable(line);
    if (!NOT_AN_EVENT.test(line)) this.strangeLines++;
    const skipped = SKIPS.exec(line)?.[1];
    if (skipped) this.sink.note(lostEvents(skipped));
  }
}

function unreadable(line: string): Error {
  return badInput(
    `${quoted(line)} is cut short, or is not in blkparse's default format. Correct the line, or name blktrace's own file`,
  );
}

export const blkparse = textFormat({
  name: 'blkparse',
  recognises: (line) => EVENT.test(line),
  open: (sink, options) => new BlkparseParser(sink, options),
});
