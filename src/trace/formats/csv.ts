import { badInput } from '../../errors.js';
import { PRIORITIES } from '../../executor/request.js';
import { formatCount } from '../../units.js';
import {
  byteCount,
  columnKey,
  DELIMITERS,
  isPlainTime,
  quoted,
  split,
  TimeColumn,
  trySplit,
} from '../fields.js';
import type { TraceRequest, TraceSink } from '../format.js';
import { TIME_UNITS_MS, type TimeUnit, type TraceOptions } from '../options.js';
import { type LineParser, textFormat } from '../text-format.js';

const REQUIRED_KEYS = ['op', 'offset', 'size'];
const DOCUMENTED_TIME_KEY = 'timems';
const TIME_KEY =
  /^(?:t|ts|time|timestamp|when|elapsed|(?:arrival|arrive|start|issue|submit)(?:time)?)(?:[mun]?s(?:ecs?|econds)?)?$/;
/** A lone s must stand apart, or "ts" and "times" would be in seconds. */
const TIME_UNIT = /(?:([mun]s)|[\s_([-](s)|([mun]?s)ec(?:ond)?s?)[)\]]?$/;
const DEVICE_KEY = /^(?:dev|device|disk|drive|vol|volume|lun|asu|file)(?:id|no|number|name)?$/;
const PROCESS_KEY = /^(?:process|comm)$/;
const KINDS = new Map<string, TraceRequest['kind']>([
  ['read', 'read'],
  ['r', 'read'],
  ['write', 'write'],
  ['w', 'write'],
  ['flush', 'flush'],
  ['discard', 'discard'],
  ['trim', 'discard'],
]);

/** Where each field is in a row; -1 where the table lacks it. */
type Columns = Record<'op' | 'offset' | 'size' | 'priority' | 'time' | 'device' | 'process', number>;

function headerDelimiter(line: string): string | undefined {
  return DELIMITERS.find((delimiter) => {
    const keys = trySplit(line, delimiter)?.map(columnKey) ?? [];
    return REQUIRED_KEYS.every((key) => keys.includes(key));
  });
}

function unitIn(name: string): TimeUnit | undefined {
  return TIME_UNIT.exec(name.toLowerCase())?.slice(1).find(Boolean) as TimeUnit | undefined;
}

/** The documented name comes first, then one that has a unit, then any that sounds like a time. */
function timeColumnIn(names: readonly string[]): number {
  const keys = names.map(columnKey);
  const choices = [
    keys.indexOf(DOCUMENTED_TIME_KEY),
    names.findIndex((name) => TIME_KEY.test(columnKey(name)) && unitIn(name)),
    keys.findIndex((key) => TIME_KEY.test(key)),
  ];
  return choices.find((column) => column >= 0) ?? -1;
}

function columnsIn(names: readonly string[]): Columns {
  const keys = names.map(columnKey);
  const doubled = [...REQUIRED_KEYS, DOCUMENTED_TIME_KEY, 'priority'].find(
    (key) => keys.indexOf(key) !== keys.lastIndexOf(key),
  );
  if (doubled) throw badInput(`the column ${doubled} is there twice. Remove one`);
  return {
    op: keys.indexOf('op'),
    offset: keys.indexOf('offset'),
    size: keys.indexOf('size'),
    priority: keys.indexOf('priority'),
    time: timeColumnIn(names),
    device: keys.findIndex((key) => DEVICE_KEY.test(key)),
    process: keys.findIndex((key) => PROCESS_KEY.test(key)),
  };
}

class CsvParser implements LineParser {
  private delimiter = ',';
  private names: string[] = [];
  private columns = columnsIn([]);
  private time: TimeColumn | undefined;
  /** A column that only sounds like a time may hold anything, so what it lacks is no fault. */
  private isTimeGuessed = false;
  private lastTimeMs: number | undefined;
  private untimedRows = 0;

  constructor(
    private readonly sink: TraceSink,
    private readonly options: TraceOptions,
  ) {}

  header(line: string): void {
    this.delimiter = headerDelimiter(line) ?? ',';
    this.names = split(line, this.delimiter);
    this.columns = columnsIn(this.names);
    const timeName = this.names[this.columns.time];
    if (timeName !== undefined) this.time ??= this.openTime(timeName);
    const used = Object.values(this.columns);
    const unused = this.names.filter((name, column) => name !== '' && !used.includes(column));
    if (unused.length === 0) return;
    this.sink.note(
      `These columns are not used: ${unused.map(quoted).join(', ')}. Arrival times belong under time_ms, and disks under device.`,
    );
  }

  parse(line: string): void {
    const { columns } = this;
    const fields = split(line, this.delimiter);
    if (fields.slice(this.names.length).some(Boolean)) {
      throw badInput(
        'there are more fields than the header has. With decimal commas, separate the fields by semicolons',
      );
    }
    const field = (column: number): string => (column < 0 ? '' : (fields[column] ?? ''));
    const kind = KINDS.get(field(columns.op).toLowerCase());
    if (!kind) throw badInput(`op ${quoted(field(columns.op))} is unknown. Write read, write or flush`);
    const priority = PRIORITIES.find((name) => name === (field(columns.priority).toLowerCase() || 'bulk'));
    if (!priority)
      throw badInput(`priority ${quoted(field(columns.priority))} is unknown. Write urgent or bulk`);
    const timeMs = this.timeMsOf(field(columns.time));
    this.sink.add({
      kind,
      priority,
      offsetBytes: kind === 'flush' ? 0 : byteCount(field(columns.offset), 'offset'),
      sizeBytes: kind === 'flush' ? 0 : byteCount(field(columns.size), 'size'),
      timeMs: timeMs ?? this.lastTimeMs ?? 0,
      closedLoop: timeMs === undefined,
      device: field(columns.device),
      process: field(columns.process),
    });
  }

  finish(): void {
    if (this.untimedRows === 0) return;
    this.sink.note(
      `Rows without a plain number for a time: ${formatCount(this.untimedRows)}. Each is sent when the one before is done.`,
    );
  }

  private openTime(name: string): TimeColumn {
    const unit = this.options.timeUnit ?? unitIn(name);
    this.isTimeGuessed = columnKey(name) !== DOCUMENTED_TIME_KEY;
    if (unit) return new TimeColumn(name, TIME_UNITS_MS[unit]);
    this.sink.note(
      `The column ${quoted(name)} has no unit, so it was read as arrival times in milliseconds. --trace-time-unit gives another unit.`,
    );
    return new TimeColumn(name, TIME_UNITS_MS.ms);
  }

  private timeMsOf(text: string): number | undefined {
    if (!this.time) return undefined;
    if (this.isTimeGuessed && !isPlainTime(text, this.delimiter)) {
      this.untimedRows++;
      return undefined;
    }
    this.lastTimeMs = this.time.msOf(text, this.delimiter);
    return this.lastTimeMs;
  }
}

/** vio's own: a table with the columns op, offset and size, and optionally a time, a priority and a device. */
export const csv = textFormat({
  name: 'csv',
  isHeader: (line) => headerDelimiter(line) !== undefined,
  neededHeader: 'header with the columns op, offset and size',
  open: (sink, options) => new CsvParser(sink, options),
});
