import { stringify } from 'csv-stringify/sync';
import { printable } from './text.js';

type Cell = string | number | boolean | null;

export interface Table {
  columns: readonly string[];
  rows: readonly (readonly Cell[])[];
}

/** A figure and what it is called. */
export type Fact = readonly [label: string, value: string];

export function tableOf<T extends object>(
  records: readonly T[],
  columns: readonly (keyof T & string)[],
): Table {
  return { columns, rows: records.map((record) => columns.map((column) => record[column] as Cell)) };
}

function cellText(cell: Cell): string {
  return cell === null ? '-' : printable(String(cell));
}

function alignRows(rows: readonly (readonly string[])[], alignsRight: (column: number) => boolean): string {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, text] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, text.length);
  }
  const pad = (text: string, column: number): string =>
    alignsRight(column) ? text.padStart(widths[column] ?? 0) : text.padEnd(widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

export function formatTable({ columns, rows }: Table): string {
  const texts = rows.map((row) => row.map(cellText));
  const isNumeric = columns.map((_, column) => texts.every((row) => /^[-+\d]/.test(row[column] ?? '')));
  return alignRows([columns.map(printable), ...texts], (column) => isNumeric[column] ?? false);
}

export function formatFacts(facts: readonly Fact[]): string {
  return alignRows(
    facts.map((fact) => fact.map(printable)),
    () => false,
  );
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
