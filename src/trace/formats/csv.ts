import { badInput } from '../../errors.js';
import { PRIORITY_CHOICES } from '../../executor/request.js';
import { formatCount } from '../../units.js';
import { byteCount, columnKey, quoted, split, trySplit, wholeNumber } from '../fields.js';
import { blockBytesOf, Evidence, type TraceRequest, type TraceSink } from '../format.js';
import { TIME_UNITS_MS } from '../options.js';
import { type LineParser, textFormat } from '../text-format.js';
import { calendarUnitOf, isClockTime, isPlainTime, TimeColumn } from '../times.js';
import {
  columnsIn,
  countsBlocks,
  faultOfHeader,
  type Header,
  headerIn,
  refuseDoubledColumns,
  timeUnitIn,
} from './csv-columns.js';
import { addByRwbs } from './rwbs.js';

const KINDS = new Map<string, TraceRequest['kind']>([
  ['read', 'read'],
  ['r', 'read'],
  ['write', 'write'],
  ['w', 'write'],
  ['flush', 'flush'],
  ['sync', 'flush'],
  ['discard', 'discard'],
  ['trim', 'discard'],
]);
/** Linux's letters, such as WS or RA. Only hints that it really prints are allowed, so that no word passes. */
const RWBS = /^F?[RWDFN]F?A?S?M?$/i;

type ByteReader = (text: string) => number;

class CsvParser implements LineParser {
  private table: Header = { delimiter: ',', names: [], columns: columnsIn([]) };
  private offsetBytesOf: ByteReader = Number;
  private sizeBytesOf: ByteReader = Number;
  private time: TimeColumn | undefined;
  /** A column that only sounds like a time may hold anything, so what it lacks is no fault. */
  private isTimeGuessed = false;
  private lastTimeMs = 0;
  private untimedRows = 0;

  constructor(private readonly sink: TraceSink) {}

  header(line: string): void {
    this.table = headerIn(line) ?? this.table;
    refuseDoubledColumns(this.table);
    const { names, columns } = this.table;
    const [offset = '', size = '', time = ''] = [columns.offset, columns.size, columns.time].map(
      (column) => names[column],
    );
    this.offsetBytesOf = this.byteReader(offset);
    this.sizeBytesOf = this.byteReader(size);
    this.isTimeGuessed = columnKey(time) !== 'timems';
    if (countsBlocks(offset) && !countsBlocks(size) && !/byte/i.test(size))
      this.sink.note(`The column ${quoted(size)} was read as bytes. If it counts blocks, name it sectors.`);
    const used = Object.values(columns);
    const unused = names.filter((name, column) => name !== '' && !used.includes(column));
    if (unused.length === 0) return;
    const advice = time ? '' : ' Arrival times belong under time_ms.';
    this.sink.note(`These columns are not used: ${unused.map(quoted).join(', ')}.${advice}`);
  }

  parse(line: string): void {
    const { delimiter, names, columns } = this.table;
    const fields = split(line, delimiter);
    if (fields.slice(names.length).some(Boolean)) {
      throw badInput(
        'there are more fields than the header has. With decimal commas, separate the fields by semicolons',
      );
    }
    const field = (column: number): string => (column < 0 ? '' : (fields[column] ?? ''));
    const op = field(columns.op);
    if (op === '') throw badInput(`${names[columns.op]} is missing. Correct the line`);
    const kind = KINDS.get(op.toLowerCase());
    if (!kind && !RWBS.test(op))
      throw badInput(`${names[columns.op]} ${quoted(op)} is unknown. Write read, write or flush`);
    const priority = PRIORITY_CHOICES.find(
      (name) => name === (field(columns.priority).toLowerCase() || 'bulk'),
    );
    if (!priority)
      throw badInput(`priority ${quoted(field(columns.priority))} is unknown. Write urgent, bulk or auto`);
    const timeMs = this.timeMsOf(field(columns.time));
    const sizeBytes = kind === 'flush' ? 0 : this.sizeBytesOf(field(columns.size));
    const request = {
      priority,
      // A tracer may give an empty request a sector that is none.
      offsetBytes: sizeBytes > 0 ? this.offsetBytesOf(field(columns.offset)) : 0,
      sizeBytes,
      timeMs: timeMs ?? this.lastTimeMs,
      closedLoop: timeMs === undefined,
      device: field(columns.device),
      process: field(columns.process),
      pid: field(columns.pid),
    };
    if (kind) this.sink.add({ kind, ...request });
    else addByRwbs(this.sink, op, request);
  }

  finish(): void {
    if (this.untimedRows === 0) return;
    this.sink.note(
      `Rows without a plain number for a time: ${formatCount(this.untimedRows)}. Each is sent when the one before is done.`,
    );
  }

  private byteReader(name: string): ByteReader {
    if (!countsBlocks(name)) return (text) => byteCount(text, name);
    const blockBytes = blockBytesOf(this.sink);
    return (text) => wholeNumber(text, name) * blockBytes;
  }

  private timeMsOf(text: string): number | undefined {
    const { delimiter, names, columns } = this.table;
    if (columns.time < 0) return undefined;
    if (this.isTimeGuessed && !isPlainTime(text, delimiter)) {
      this.untimedRows++;
      return undefined;
    }
    const name = names[columns.time] ?? '';
    this.time ??= new TimeColumn(name, this.unitMsOf(name, text));
    this.lastTimeMs = this.time.msOf(text, delimiter);
    return this.lastTimeMs;
  }

  private unitMsOf(name: string, firstTime: string): number {
    if (isClockTime(firstTime)) return TIME_UNITS_MS.ms;
    const unit = this.sink.option('timeUnit') ?? timeUnitIn(name);
    if (unit) return TIME_UNITS_MS[unit];
    const { unitMs, words } = calendarUnitOf(firstTime) ?? {
      unitMs: 1,
      words: 'arrival times in milliseconds',
    };
    this.sink.note(
      `The column ${quoted(name)} has no unit, so it was read as ${words}. --trace-time-unit gives another unit.`,
    );
    return unitMs;
  }
}

/** A header of usual names counts for more than the look of the rows, provided that it makes sense of them. */
function evidenceIn(lines: readonly string[]): number {
  const headerLine = lines.find(headerIn);
  const header = headerIn(headerLine ?? '');
  if (!header) return lines.some(faultOfHeader) ? Evidence.hint : Evidence.none;
  const ops = lines.map((line) => trySplit(line, header.delimiter)?.[header.columns.op] ?? '');
  const isOwn = columnKey(header.names[header.columns.op] ?? '') === 'op';
  const makesSense = isOwn || ops.some((op) => KINDS.has(op.toLowerCase()) || RWBS.test(op));
  return makesSense ? Evidence.usualNames : Evidence.hint;
}

/** Any table whose header names an operation, an offset and a size. vio writes one too. */
export const csv = textFormat({
  name: 'csv',
  isHeader: (line) => headerIn(line) !== undefined,
  neededHeader: 'header with the columns op, offset and size',
  faultOfHeader,
  evidence: evidenceIn,
  open: (sink) => new CsvParser(sink),
});
