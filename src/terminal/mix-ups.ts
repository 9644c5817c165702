// Names that users give in the wrong place, and output files whose names promise another format.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { badInput } from '../errors.js';
import { writeMessage } from '../text/screen.js';

/** Each of vio's files starts with its version. */
const OWN_FILE_START = /^\uFEFF?\{\s*"(format|result|checkpoint|scan)Version"/;
const START_BYTES = 64;

export type OutputFormat = 'HTML' | 'JSON' | 'CSV' | 'XML' | 'Markdown' | 'plain text';

const FORMAT_BY_EXTENSION = new Map<string, OutputFormat>([
  ['.html', 'HTML'],
  ['.htm', 'HTML'],
  ['.json', 'JSON'],
  ['.csv', 'CSV'],
  ['.xml', 'XML'],
  ['.md', 'Markdown'],
]);

/** Empty for what is no ordinary file or cannot be read, which whoever opens it will report. */
function startOfFile(path: string): string {
  let fd: number | undefined;
  try {
    if (!statSync(path).isFile()) return '';
    fd = openSync(path, 'r');
    const start = Buffer.alloc(START_BYTES);
    return start.toString('utf8', 0, readSync(fd, start));
  } catch {
    return '';
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Any file can stand for a disk, so one of vio's own would be taken for a very small one. */
export function refuseOwnFileAsDevice(device: string, takesProfile: boolean): void {
  const kind = OWN_FILE_START.exec(startOfFile(device))?.[1];
  if (kind === undefined) return;
  if (kind !== 'format')
    throw badInput(`${device} is a ${kind} that vio saved, not a drive. "vio list" shows the drives.`);
  const wayOut = takesProfile
    ? `For its own drive, write "-p ${device}"`
    : `To read it, use "vio show ${device}"`;
  throw badInput(`${device} is a profile, not a drive. ${wayOut}; for a simulation, name twin:${device}.`);
}

export function noteMisnamedOutput(path: string, format: OutputFormat): void {
  const promised = FORMAT_BY_EXTENSION.get(extname(path).toLowerCase());
  if (promised && promised !== format) writeMessage(`Note: ${path} will hold ${format}, not ${promised}.`);
}

/** The `parse` of a flag that names an output file. */
export function holding(format: OutputFormat): (path: string) => Promise<string> {
  return async (path) => {
    noteMisnamedOutput(path, format);
    return path;
  };
}
