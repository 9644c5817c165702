// Fields and numbers as tracers, people and spreadsheets write them.
import { parse as parseCsv } from 'csv-parse/sync';
import { badInput } from '../errors.js';
import { parseSizeBytes } from '../units.js';

export const DELIMITERS = [',', ';', '\t', '|'];
/** As a delimiter, any run of white space. */
export const SPACES = ' ';

const LONGEST_QUOTATION = 60;
const SIMPLY_QUOTED = /^(?:"[^"]*"|[^"]*)$/;
const CODE_OF_ZERO = '0'.charCodeAt(0);
/** Spreadsheets add ".0". Three digits after a point or comma could be thousands, so that is refused. */
const WHOLE_WITH_ZEROS = /^\+?(\d+)(?:[.,]0{1,2})?$/;
export const SCIENTIFIC = /^(\d)(?:[.,](\d+))?e\+?(\d+)$/i;
const SIZE_WITH_UNIT = /^\d+(?:[.,]\d{1,2})?\s*(?:[kmgt]i?b?|b)$/i;
/** How a spreadsheet shows a number of 12 digits or more, having dropped most of them. */
const ROUNDED_BY_SPREADSHEET = /^\d(?:[.,]\d{1,5})?e\+?(?:1[1-9]|[2-9]\d)$/i;

export function quoted(text: string): string {
  const trimmed = text.trim();
  return `"${trimmed.length > LONGEST_QUOTATION ? `${trimmed.slice(0, LONGEST_QUOTATION)}...` : trimmed}"`;
}

/** For short fields this loop takes half the time of String.split. */
function splitPlainly(line: string, delimiter: string): string[] {
  const fields = [];
  let start = 0;
  for (let end = line.indexOf(delimiter); end >= 0; end = line.indexOf(delimiter, start)) {
    fields.push(line.slice(start, end).trim());
    start = end + 1;
  }
  fields.push(line.slice(start).trim());
  return fields;
}

/** NaN unless there are only digits. Several times as fast as a pattern followed by Number. */
export function digitsValue(text: string, start = 0, end = text.length): number {
  let value = start < end ? 0 : Number.NaN;
  for (let index = start; index < end; index++) {
    const digit = text.charCodeAt(index) - CODE_OF_ZERO;
    if (digit < 0 || digit > 9) return Number.NaN;
    value = 10 * value + digit;
  }
  return value;
}

/** Undefined where a quotation mark is out of place. */
export function trySplit(line: string, delimiter: string): string[] | undefined {
  if (delimiter === SPACES) return line.replaceAll('"', '').trim().split(/\s+/);
  const fields = splitPlainly(line, delimiter);
  if (!line.includes('"')) return fields;
  // The parser costs many times more than a split, and only a delimiter or quote within quotes needs it.
  if (fields.every((field) => SIMPLY_QUOTED.test(field)))
    return fields.map((field) => field.replaceAll('"', '').trim());
  try {
    return parseCsv(line, { delimiter, trim: true })[0]?.map((field) => field.trim());
  } catch {
    return undefined;
  }
}

export function split(line: string, delimiter: string): string[] {
  const fields = trySplit(line, delimiter);
  if (fields) return fields;
  throw badInput('a quotation mark is not closed or is out of place. Correct the line');
}

/** A column's name without case, spacing and punctuation. */
export function columnKey(name: string): string {
  return name.toLowerCase().replace(/[\s_()[\]#-]/g, '');
}

export function isRoundedBySpreadsheet(text: string): boolean {
  return ROUNDED_BY_SPREADSHEET.test(text);
}

export function refuseIfRounded(text: string, name: string): void {
  if (!isRoundedBySpreadsheet(text)) return;
  throw badInput(
    `${name} ${quoted(text)} has lost its last digits, as in a spreadsheet. Use the original file, or save the column as text`,
  );
}

/** NaN unless the text shows every digit of the number, as 4096.0 and 4.096e3 do and 4.1e3 does not. */
function spelledOut(text: string): number {
  const [, , decimals = '', exponent] = SCIENTIFIC.exec(text) ?? [];
  if (exponent === undefined) return Number(WHOLE_WITH_ZEROS.exec(text)?.[1]);
  return decimals.length >= Number(exponent) ? Number(text.replace(',', '.')) : Number.NaN;
}

export function wholeNumber(text: string, name: string): number {
  const digits = digitsValue(text);
  if (Number.isSafeInteger(digits)) return digits;
  const value = spelledOut(text);
  if (Number.isSafeInteger(value)) return value;
  refuseIfRounded(text, name);
  if (text === '') throw badInput(`${name} is missing. Correct the line`);
  if (value > Number.MAX_SAFE_INTEGER)
    throw badInput(`${name} ${quoted(text)} is too large. Correct the line`);
  throw badInput(
    `${name} ${quoted(text)} is not a whole number. Write it like 4096, with all its digits and no separators`,
  );
}

/** Also takes a unit, as in 4KiB. */
export function byteCount(text: string, name: string): number {
  return SIZE_WITH_UNIT.test(text) ? parseSizeBytes(text.replace(',', '.')) : wholeNumber(text, name);
}
