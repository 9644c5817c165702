import { existsSync, realpathSync, statSync } from 'node:fs';
import type { z } from 'zod';
import { badInput, messageOf } from '../errors.js';
import { readTextPieces } from './text.js';
import { twinProfilePath } from './twin-name.js';

/** How many characters V8 quotes before an unexpected token. */
const QUOTED_CONTEXT = 10;

function syntaxFault(text: string, error: unknown): string {
  if (text.trim() === '') return 'the file is empty';
  const message = messageOf(error);
  const position = Number(/position (\d+)/.exec(message)?.[1] ?? Number.NaN);
  const lineAt = (offset: number): number => text.slice(0, offset).split('\n').length;
  if (/end of JSON/.test(message) || position >= text.trimEnd().length) {
    return `the file is cut short at line ${lineAt(text.trimEnd().length)}`;
  }
  if (!Number.isNaN(position)) return `line ${lineAt(position)} is not valid JSON`;
  // For an unexpected token V8 gives no position, only a quotation of the text around it.
  const quotation = /^Unexpected token '.+?', (\.\.\.)?"(.*)"/s.exec(message);
  const quotedAt = quotation?.[2] ? text.indexOf(quotation[2]) : -1;
  if (quotedAt < 0) return 'it is not valid JSON';
  return `line ${lineAt(quotedAt + (quotation?.[1] ? QUOTED_CONTEXT : 0))} is not valid JSON`;
}

function isDrive(path: string): boolean {
  if (!existsSync(path)) return path.startsWith('sim:');
  const stats = statSync(path);
  return stats.isBlockDevice() || (stats.isCharacterDevice() && /^\/dev\/sg\d+$/.test(realpathSync(path)));
}

/** Many commands take a drive where others take its profile, so the two are easily mixed up. */
function refuseDrive(path: string, what: string): void {
  const profile = existsSync(path) ? undefined : twinProfilePath(path);
  if (profile) throw badInput(`${path} is a simulated drive, not ${what}. Name the file itself: ${profile}.`);
  if (!isDrive(path)) return;
  throw badInput(
    `${path} is a drive, not ${what}. "vio profile ${path}" makes its profile, and "vio info ${path}" describes it.`,
  );
}

/** `what` names the kind of file that was expected, such as "a profile". */
export function readJson(path: string, what: string, maxBytes: number): unknown {
  refuseDrive(path, what);
  const text = [...readTextPieces(path, maxBytes)].join('');
  try {
    return JSON.parse(text);
  } catch (error) {
    if (/^\s*[^\s{]/.test(text))
      throw badInput(`${path} is not ${what}: it is not JSON. Is it the right file?`);
    throw badInput(`${path} is not ${what}: ${syntaxFault(text, error)}. Restore the file or make it again.`);
  }
}

export function validate<T>(schema: z.ZodType<T>, value: unknown, path: string, what: string): T {
  const result = schema.safeParse(value, {
    error: (issue) => (issue.input === undefined ? 'missing' : undefined),
  });
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const field = issue?.path.length ? `field ${issue.path.join('.')}: ` : '';
  throw badInput(`${path} is not ${what}: ${field}${issue?.message}. Correct the file or make it again.`);
}

function isScalar(value: unknown): boolean {
  return value === null || typeof value !== 'object';
}

/** JSON with each table row on a line of its own, so that it reads well in a diff. */
export function formatJson(value: unknown, indent = '', isRow = false): string {
  if (value === null || typeof value !== 'object') return JSON.stringify(value ?? null);
  const isList = Array.isArray(value);
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  const inner = `${indent}  `;
  const items = entries.map(
    ([key, item]) => (isList ? '' : `${JSON.stringify(key)}: `) + formatJson(item, inner, isList),
  );
  const [open, close] = isList ? '[]' : '{}';
  const fitsOneLine =
    entries.length === 0 || ((isList || isRow) && entries.every(([, item]) => isScalar(item)));
  if (fitsOneLine) return `${open}${items.join(', ')}${close}`;
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}
