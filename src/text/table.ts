import { stringify } from 'csv-stringify/sync';
import { sum } from 'simple-statistics';
import { at, times } from '../numbers.js';
import { type Coloured, paint, screenWidth, wrapLines } from './screen.js';
import { printable } from './strings.js';

type Cell = string | number | boolean | null;
type Shown = Cell | Coloured;

export interface Table<Content = Cell> {
  columns: readonly string[];
  rows: readonly (readonly Content[])[];
}

/** A heading in words, with its unit in brackets, and how to show a record under it. */
export type Column<T> = readonly [heading: string, cell: (record: T) => Shown];

interface Placement {
  width: number;
  alignsRight: boolean;
}

const GAP = '  ';

/** A figure and what it is called. */
export type Fact = readonly [label: string, value: string, colour?: Coloured['colour']];

export function tableOf<T extends object>(
  records: readonly T[],
  columns: readonly (keyof T & string)[],
): Table {
  return { columns, rows: records.map((record) => columns.map((column) => record[column] as Cell)) };
}

function textOf(cell: Shown): string {
  if (cell === null) return '-';
  return printable(typeof cell === 'object' ? cell.text : String(cell));
}

function longest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, text.length), 0);
}

function longestWord(texts: readonly string[]): number {
  return longest(texts.flatMap((text) => wrapLines(text, 0)));
}

/** Narrows the widest columns towards their `least` widths until the row fits the screen. */
function narrowed(widths: readonly number[], least: readonly number[]): number[] {
  const result = [...widths];
  for (let excess = sum(result) + GAP.length * (result.length - 1) - screenWidth(); excess > 0; excess--) {
    const spare = result.map((width, column) => width - at(least, column));
    if (Math.max(...spare) <= 0) break;
    const column = spare.indexOf(Math.max(...spare));
    result[column] = at(result, column) - 1;
  }
  return result;
}

/** The lines of one row, whose cells wrap within their columns. */
function rowLines(row: readonly Shown[], columns: readonly Placement[]): string[] {
  const wrapped = columns.map(({ width }, column) => wrapLines(textOf(row[column] ?? null), width));
  return times(Math.max(...wrapped.map((lines) => lines.length)), (line) =>
    columns
      .map(({ width, alignsRight }, column) => {
        const cell = row[column];
        const text = at(wrapped, column)[line] ?? '';
        const shown = cell instanceof Object && text ? paint({ ...cell, text }) : text;
        const padding = ' '.repeat(Math.max(width - text.length, 0));
        return alignsRight ? padding + shown : shown + padding;
      })
      .join(GAP)
      .trimEnd(),
  );
}

/** Fits the screen where it can: headings wrap first, then columns of words. Numbers align right. */
export function formatTable({ columns, rows }: Table<Shown>): string {
  const texts = columns.map((_, column) => rows.map((row) => textOf(row[column] ?? null)));
  const isNumeric = texts.map((cells) => cells.every((text) => /^[-+±\d]/.test(text)));
  const widthsWith = (measure: (cells: string[], column: number) => number): number[] =>
    texts.map((cells, column) =>
      Math.max(measure(cells, column), longestWord([textOf(at(columns, column))])),
    );
  const natural = widthsWith((cells, column) => longest([...cells, textOf(at(columns, column))]));
  const widths = narrowed(
    narrowed(natural, widthsWith(longest)),
    widthsWith((cells, column) => (isNumeric[column] ? longest(cells) : longestWord(cells))),
  );
  const placements = widths.map((room, column) => {
    const lines = [textOf(at(columns, column)), ...at(texts, column)].flatMap((text) =>
      wrapLines(text, room),
    );
    return { width: longest(lines), alignsRight: at(isNumeric, column) };
  });
  return [columns, ...rows].flatMap((row) => rowLines(row, placements)).join('\n');
}

/** A table for people: one row for each record. */
export function formatRecords<T>(records: readonly T[], columns: readonly Column<T>[]): string {
  return formatTable({
    columns: columns.map(([heading]) => heading),
    rows: records.map((record) => columns.map(([, cell]) => cell(record))),
  });
}

export function formatFacts(facts: readonly Fact[]): string {
  const labelWidth = longest(facts.map(([label]) => textOf(label)));
  const widths = [labelWidth, screenWidth() - labelWidth - GAP.length];
  const placements = widths.map((width) => ({ width, alignsRight: false }));
  return facts
    .flatMap(([label, text, colour]) => rowLines([label, colour ? { text, colour } : text], placements))
    .join('\n');
}

/** Prose, made printable and wrapped to the screen. */
export function formatProse(text: string | Coloured): string {
  return rowLines([text], [{ width: screenWidth(), alignsRight: false }]).join('\n');
}

/** Text that a spreadsheet would take for a formula is marked as text. Negative numbers are left alone. */
function csvLines(rows: readonly (readonly Cell[])[]): string {
  return stringify(
    rows.map((row) => [...row]),
    {
      cast: { string: (text) => ({ value: printable(text), escape_formulas: true }), boolean: String },
    },
  );
}

export function formatCsv({ columns, rows }: Table): string {
  return csvLines([columns, ...rows]).trimEnd();
}
