// Formats with a fixed row of columns, with or without their documented header.
import { badInput } from '../errors.js';
import { columnKey, DELIMITERS, quoted, SPACES, split, trySplit, wholeNumber } from './fields.js';
import type { TraceFormat, TraceRequest, TraceSink } from './format.js';
import { textFormat } from './text-format.js';
import { TimeColumn } from './times.js';

/** What columns look like. These are loose, so that a damaged number is reported as one. */
export const NUMBER = /^\+?\d[\d.,]*(?:e[-+]?\d+)?$/i;
export const NOT_ZERO = /^\+?0*[1-9][\d.,]*$/;

const FEWEST_FIELDS = 4;

/** The fields of the current line, by the names of their columns. */
export interface Row<Name extends string> {
  readonly fieldCount: number;
  text(name: Name): string;
  whole(name: Name): number;
  timeMs(name: Name): number;
  /** What the field stands for, whatever its case. */
  choice<T>(name: Name, meanings: ReadonlyMap<string, T>): T;
}

interface TableSyntax<Name extends string> {
  name: string;
  /** In their order, under their documented names, each with what it looks like. */
  columns: Record<Name, RegExp>;
  /** How many fields a row may have, if not one for each column. */
  fields?: readonly [fewest: number, most: number];
  timeUnitMs(sink: TraceSink): number;
  open(sink: TraceSink): (row: Row<Name>) => TraceRequest;
}

function delimiterOf(line: string): string {
  const counts = DELIMITERS.map((delimiter) => trySplit(line, delimiter)?.length ?? 0);
  const most = Math.max(...counts);
  return (most >= FEWEST_FIELDS && DELIMITERS[counts.indexOf(most)]) || SPACES;
}

/** A spreadsheet pads every row to the longest. */
function withoutPadding(fields: string[]): string[] {
  while (fields.at(-1) === '') fields.pop();
  return fields;
}

function fieldsOf(line: string): string[] {
  return withoutPadding(trySplit(line, delimiterOf(line)) ?? []);
}

class TableRow<Name extends string> implements Row<Name> {
  private fields: string[] = [];
  private delimiter: string | undefined;
  private order: readonly string[];

  constructor(
    private readonly syntax: TableSyntax<Name>,
    private fieldRange: readonly [number, number],
    private readonly time: TimeColumn,
  ) {
    this.order = Object.keys(syntax.columns);
  }

  /** A header may have the columns in another order, and others among them. */
  arrange(header: string): void {
    const names = Object.keys(this.syntax.columns);
    this.order = fieldsOf(header).map(
      (key) => names.find((name) => columnKey(name) === columnKey(key)) ?? '',
    );
    this.fieldRange = [this.order.findLastIndex(Boolean) + 1, this.order.length];
  }

  load(line: string): void {
    this.delimiter ??= delimiterOf(line);
    this.fields = withoutPadding(split(line, this.delimiter));
    const [fewest, most] = this.fieldRange;
    if (this.fields.length >= fewest && this.fields.length <= most) return;
    throw badInput(
      `${quoted(line)} does not have the columns of the ${this.syntax.name} format: ${this.order.join(', ')}. Correct the line, or give another --trace-format`,
    );
  }

  get fieldCount(): number {
    return this.fields.length;
  }

  text(name: Name): string {
    return this.fields[this.order.indexOf(name)] ?? '';
  }

  whole(name: Name): number {
    return wholeNumber(this.text(name), name);
  }

  timeMs(name: Name): number {
    return this.time.msOf(this.text(name), this.delimiter ?? SPACES);
  }

  choice<T>(name: Name, meanings: ReadonlyMap<string, T>): T {
    const text = this.text(name);
    const meaning = meanings.get(text.toLowerCase()) ?? meanings.get(text.replace(/[.,]0+$/, ''));
    if (meaning !== undefined) return meaning;
    throw badInput(`${name} ${quoted(text)} is unknown. Write ${[...meanings.keys()].join(' or ')}`);
  }
}

export function tableFormat<Name extends string>(syntax: TableSyntax<Name>): TraceFormat {
  const keys = Object.keys(syntax.columns).map(columnKey);
  const looks: RegExp[] = Object.values(syntax.columns);
  const [fewest, most] = syntax.fields ?? [keys.length, keys.length];
  return textFormat({
    name: syntax.name,
    isHeader(line) {
      const found = fieldsOf(line).map(columnKey);
      return keys.every((key) => found.includes(key));
    },
    recognises(line) {
      const fields = fieldsOf(line);
      const hasWidth = fields.length >= fewest && fields.length <= most;
      return hasWidth && fields.every((field, column) => looks[column]?.test(field) ?? true);
    },
    open(sink) {
      const row = new TableRow(syntax, [fewest, most], new TimeColumn('the time', syntax.timeUnitMs(sink)));
      const requestIn = syntax.open(sink);
      return {
        header: (line) => row.arrange(line),
        parse(line) {
          row.load(line);
          sink.add(requestIn(row));
        },
      };
    },
  });
}
