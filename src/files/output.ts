import { randomUUID } from 'node:crypto';
import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { badInput } from '../errors.js';
import { fileError } from './text.js';
import { twinProfilePath } from './twin-name.js';

/** Everything that vio writes is text, which the programs for these files could not open. */
const FOREIGN_FORMATS = [
  [
    /\.(pdf|png|jpe?g|svg|docx)$/i,
    'For a document or a picture, write a page with "vio report --out report.html", and print it from a browser.',
  ],
  [/\.(xlsx?|ods)$/i, 'For a spreadsheet, use "vio export" or --csv, and name the file .csv.'],
] as const;

/**
 * Finds out before any work is done whether its output can be saved. `inputs` are paths or devices that must survive
 * even with `replace`.
 */
export function checkOutput(
  path: string,
  replace: boolean,
  inputs: readonly (string | undefined)[] = [],
): void {
  if (path === '') throw badInput("The output file's name is empty. Give it one.");
  if (path === '-') throw badInput('"-" is not standard output here. Name a file, or use --json.');
  const wayOut = FOREIGN_FORMATS.find(([names]) => names.test(path))?.[1];
  if (wayOut) throw badInput(`vio writes no ${extname(path)} files. ${wayOut}`);
  let existing: Stats | undefined;
  try {
    existing = statSync(path, { throwIfNoEntry: false });
    accessSync(dirname(path), constants.W_OK);
  } catch (error) {
    throw fileError('write', path, error);
  }
  if (!existing) return;
  if (!existing.isFile())
    throw badInput(`${path} is not an ordinary file, so vio will not write there. Name a file.`);
  const files = inputs.map((input) => twinProfilePath(input) ?? input);
  if (files.some((input) => input && existsSync(input) && realpathSync(input) === realpathSync(path))) {
    throw badInput(`${path} is also an input of this command. Choose another name for the output.`);
  }
  if (!replace) throw badInput(`${path} exists. Add --force to replace it, or choose another name.`);
}

/** Refuses two outputs of one command that are the same file. */
export function requireDistinct(paths: readonly (string | undefined)[]): void {
  const seen = new Set<string>();
  for (const path of paths) {
    if (path === undefined) continue;
    const file = existsSync(path) ? realpathSync(path) : resolve(path);
    if (seen.has(file)) throw badInput(`${path} is named for two outputs. Give each its own name.`);
    seen.add(file);
  }
}

/** Either the whole new file is in place after `commit`, or the old one is untouched. Always `close` it. */
export class AtomicFile {
  private readonly target: string;
  private readonly temporary: string;
  private readonly fd: number;

  constructor(private readonly path: string) {
    checkOutput(path, true);
    this.target = existsSync(path) ? realpathSync(path) : path;
    this.temporary = join(dirname(this.target), `.${basename(this.target)}.${randomUUID()}.tmp`);
    const mode = statSync(this.target, { throwIfNoEntry: false })?.mode;
    this.fd = writing(path, () => openSync(this.temporary, 'wx', mode));
  }

  write(text: string): void {
    writing(this.path, () => writeFileSync(this.fd, text));
  }

  commit(): void {
    writing(this.path, () => {
      fsyncSync(this.fd);
      renameSync(this.temporary, this.target);
    });
  }

  close(): void {
    rmSync(this.temporary, { force: true });
    closeSync(this.fd);
  }
}

/** Turns the system's errors into messages about `path`. */
export function writing<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw fileError('write', path, error);
  }
}

export function writeAtomically(path: string, text: string): void {
  const file = new AtomicFile(path);
  try {
    file.write(text);
    file.commit();
  } finally {
    file.close();
  }
}
