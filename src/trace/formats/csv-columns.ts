// Tells what each column of a table holds, from the names that people and data sets usually give it.
import { badInput } from '../../errors.js';
import { columnKey, DELIMITERS, quoted, trySplit } from '../fields.js';
import type { TimeUnit } from '../options.js';

const TIME_WORD =
  '(?:t|ts|time|timestamp|datetime|when|elapsed|(?:arrival|arrive|start|issue|submit)(?:time)?)';
const BYTES = '(?:in)?(?:bytes?|b)';
const BLOCKS = '(?:sector|block|blk)s?';
const OFFSET_WORD = '(?:offset|off|address|addr|position|pos)';
const SIZE_WORD = '(?:io|req|request|transfer|xfer)?(?:size|length|len)';
const OFFSET_IN_BLOCKS = `(?:start|first)?(?:s?lba|lbn|(?:sector|block|blk)(?:no|num|number|offset|address)?)|${OFFSET_WORD}(?:in)?${BLOCKS}`;
const SIZE_IN_BLOCKS = `(?:sector|block)s|(?:n|nr|num)${BLOCKS}|(?:b|sector|block)count|${SIZE_WORD}(?:in)?${BLOCKS}`;

/** Patterns for `columnKey`s. Where several columns fit, the earlier pattern wins, so vio's own name is first. */
const USUAL_NAMES = {
  op: [
    'op',
    'opcode|operation|(?:op|io|req|request)type|rw|r/w|read/?write|rwbs',
    'type|direction|dir|action|kind',
  ],
  offset: ['offset', `(?:io|disk|byte|start)?${OFFSET_WORD}(?:${BYTES})?`, OFFSET_IN_BLOCKS],
  size: ['size', `${SIZE_WORD}(?:${BYTES})?|n?bytes|bytecount`, SIZE_IN_BLOCKS, 'blocksize|bs'],
  time: ['timems', `${TIME_WORD}(?:[mun]s|[mun]?sec(?:ond)?s?)`, `${TIME_WORD}s`, TIME_WORD],
  priority: ['priority'],
  device: ['(?:dev|device|disk|drive|vol|volume|lun|asu|file)(?:id|no|number|name)?'],
  process: ['process(?:name)?|comm'],
  pid: ['pid|processid'],
};

type Role = keyof typeof USUAL_NAMES;
/** Where each field is in a row; -1 where the table lacks it. */
export type Columns = Record<Role, number>;

const ROLES = Object.keys(USUAL_NAMES) as Role[];
const NEEDED_ROLES = ['op', 'offset', 'size'] as const;
const WHAT_IS_MISSING = {
  op: 'that tells reads from writes. Name it op',
  offset: 'for where a request starts. Name it offset if it counts bytes, or lba if it counts blocks',
  size: 'for the size of a request. Name it size if it counts bytes, or sectors if it counts blocks',
};
/** A lone s must stand apart, or "ts" and "times" would be in seconds. */
const TIME_UNIT = /(?:([mun]s)|[\s_([-](s)|([mun]?s)ec(?:ond)?s?)[)\]]?$/;

const whole = (pattern: string): RegExp => new RegExp(`^(?:${pattern})$`);
const PATTERNS = new Map(ROLES.map((role) => [role, USUAL_NAMES[role].map(whole)]));
const COUNTS_BLOCKS = whole(`${OFFSET_IN_BLOCKS}|${SIZE_IN_BLOCKS}`);

export interface Header {
  delimiter: string;
  names: string[];
  columns: Columns;
}

export function columnsIn(names: readonly string[]): Columns {
  const keys = names.map(columnKey);
  const columnOf = (role: Role): number =>
    PATTERNS.get(role)
      ?.map((pattern) => keys.findIndex((key) => pattern.test(key)))
      .find((column) => column >= 0) ?? -1;
  return Object.fromEntries(ROLES.map((role) => [role, columnOf(role)])) as Columns;
}

function missingRoles({ columns }: Header): (typeof NEEDED_ROLES)[number][] {
  return NEEDED_ROLES.filter((role) => columns[role] < 0);
}

function headerLacking(roles: number, line: string): Header | undefined {
  return DELIMITERS.filter((delimiter) => line.includes(delimiter))
    .map((delimiter) => {
      const names = trySplit(line, delimiter) ?? [];
      return { delimiter, names, columns: columnsIn(names) };
    })
    .find((header) => missingRoles(header).length === roles);
}

/** Undefined unless the line names an operation, an offset and a size. */
export function headerIn(line: string): Header | undefined {
  return headerLacking(0, line);
}

/** For a line that is a header but for one column, what it lacks. */
export function faultOfHeader(line: string): string | undefined {
  const header = headerLacking(1, line);
  const [role] = header ? missingRoles(header) : [];
  return role && `the header ${quoted(line)} has no column ${WHAT_IS_MISSING[role]}`;
}

export function refuseDoubledColumns({ names, columns }: Header): void {
  const keys = names.map(columnKey);
  for (const role of [...NEEDED_ROLES, 'time', 'priority'] as const) {
    const column = columns[role];
    // Exports often have several times under one vague name, and the first is the request's.
    if (role === 'time' && keys[column] !== 'timems') continue;
    if (column >= 0 && keys.lastIndexOf(keys[column] ?? '') !== column)
      throw badInput(`the column ${names[column]} is there twice. Remove one`);
  }
}

export function countsBlocks(name: string): boolean {
  return COUNTS_BLOCKS.test(columnKey(name));
}

export function timeUnitIn(name: string): TimeUnit | undefined {
  return TIME_UNIT.exec(name.toLowerCase())?.slice(1).find(Boolean) as TimeUnit | undefined;
}
