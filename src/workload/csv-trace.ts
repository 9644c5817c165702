import { parse as parseCsv } from 'csv-parse/sync';
import { badInput } from '../errors.js';
import { PRIORITIES, type RequestKind } from '../executor/request.js';
import { parseSizeBytes } from '../units.js';
import type { TraceEntry, TraceFormat } from './trace-entry.js';

const DELIMITERS = [',', ';', '\t', '|'];
const MOST_TITLE_LINES = 20;
const REQUIRED_COLUMNS = ['op', 'offset', 'size'];
const KNOWN_COLUMNS = [...REQUIRED_COLUMNS, 'timems', 'priority'];
const KINDS = new Map<string, RequestKind>([
  ['read', 'read'],
  ['r', 'read'],
  ['write', 'write'],
  ['w', 'write'],
  ['flush', 'flush'],
]);
const NO_HEADER =
  'no header with the columns op, offset and size was found. Add one, or use a fio iolog of version 2 or 3';

function splitLine(line: string, delimiter: string): string[] | undefined {
  try {
    // The parser costs many times more than a split, and only quotes need it.
    const [fields = []] = line.includes('"')
      ? parseCsv(line, { delimiter, trim: true })
      : [line.split(delimiter)];
    return fields.map((field) => field.trim().toLowerCase());
  } catch {
    return undefined;
  }
}

function parseBytes(text: string, column: string): number {
  // Spreadsheets add ".0". Three digits after a point or comma could be thousands, so that is refused.
  const whole = /^(\d+)(?:[.,]0{1,2})?$/.exec(text);
  if (whole) return Number(whole[1]);
  if (/^\d+(?:[.,]\d{1,2})?\s*[kmgt]?i?b?$/.test(text) && /[a-z]$/.test(text))
    return parseSizeBytes(text.replace(',', '.'));
  throw badInput(
    `${column} "${text}" is not a number of bytes. Write it like 4096 or 4KiB, without separators`,
  );
}

function parseTimeMs(text: string, delimiter: string): number {
  if (delimiter === ',' && /^[1-9]\d{0,2},\d{3}$/.test(text)) {
    throw badInput(
      `time_ms "${text}" could have a decimal comma or a thousands separator. Write it with a decimal point`,
    );
  }
  const timeMs = /^\+?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?$/.test(text)
    ? Number(text.replace(',', '.'))
    : Number.NaN;
  if (!Number.isFinite(timeMs))
    throw badInput(
      `time_ms "${text}" is not a time. Write milliseconds like 12.5, without thousands separators`,
    );
  return timeMs;
}

/** A table with the columns op, offset and size, and optionally time_ms and priority. */
export class CsvTrace implements TraceFormat {
  private header: { delimiter: string; names: string[] } | undefined;
  private titleLines = 0;
  private firstTimeMs: number | undefined;
  private lastTimeMs = 0;

  parse(line: string): TraceEntry | undefined {
    if (/^[\s,;|"]*$/.test(line)) return undefined;
    if (!this.header) return this.findHeader(line);
    const { delimiter, names } = this.header;
    const fields = splitLine(line, delimiter);
    if (!fields) throw badInput('a quotation mark is not closed or is out of place. Correct the line');
    if (fields.slice(names.length).some(Boolean)) {
      throw badInput(
        'there are more fields than the header has. With decimal commas, separate the fields by semicolons',
      );
    }
    const field = (name: string): string => fields[names.indexOf(name)] ?? '';

    const kind = KINDS.get(field('op'));
    if (!kind) throw badInput(`op "${field('op')}" is unknown. Write read, write or flush`);
    const priority = PRIORITIES.find((name) => name === (field('priority') || 'bulk'));
    if (!priority) throw badInput(`priority "${field('priority')}" is unknown. Write urgent or bulk`);
    const bytes = (name: string): number => (kind === 'flush' ? 0 : parseBytes(field(name), name));
    const closedLoop = !names.includes('timems');
    const notBeforeMs = closedLoop ? 0 : this.sinceStartMs(parseTimeMs(field('timems'), delimiter));
    return {
      kind,
      priority,
      offsetBytes: bytes('offset'),
      sizeBytes: bytes('size'),
      notBeforeMs,
      closedLoop,
    };
  }

  finish(): void {
    if (!this.header) throw badInput(NO_HEADER);
  }

  private findHeader(line: string): undefined {
    for (const delimiter of DELIMITERS) {
      const names = (splitLine(line, delimiter) ?? []).map((name) => name.replace(/[\s_()-]/g, ''));
      if (!REQUIRED_COLUMNS.every((name) => names.includes(name))) continue;
      const doubled = KNOWN_COLUMNS.find((name) => names.indexOf(name) !== names.lastIndexOf(name));
      if (doubled) throw badInput(`the column ${doubled} is there twice. Remove one`);
      // Ignoring it would silently replay a timed trace at full speed.
      const otherTime = names.includes('timems') ? undefined : names.find((name) => name.startsWith('time'));
      if (otherTime)
        throw badInput(
          `the unit of the column "${otherTime}" is unclear. Give times in milliseconds, under time_ms`,
        );
      this.header = { delimiter, names };
      return undefined;
    }
    if (++this.titleLines > MOST_TITLE_LINES) throw badInput(NO_HEADER);
    return undefined;
  }

  private sinceStartMs(timeMs: number): number {
    if (timeMs < this.lastTimeMs)
      throw badInput(`time_ms goes back from ${this.lastTimeMs} to ${timeMs}. Sort the rows by time`);
    this.lastTimeMs = timeMs;
    this.firstTimeMs ??= timeMs;
    return timeMs - this.firstTimeMs;
  }
}
