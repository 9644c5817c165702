import { badInput } from '../errors.js';
import type { RequestKind } from '../executor/request.js';
import type { TraceEntry, TraceFormat } from './trace-entry.js';

const MICROSECONDS_PER_MS = 1000;
/** fio discards shorter waits. */
const SHORTEST_WAIT_MICROSECONDS = 100;
const FILE_ACTIONS = ['add', 'open', 'close'];
const KINDS = new Map<string, RequestKind>([
  ['read', 'read'],
  ['write', 'write'],
  ['sync', 'flush'],
  ['datasync', 'flush'],
]);

/** The version that a fio iolog's first line declares, if it is one. */
export function fioVersion(line: string): number | undefined {
  const version = /^\s*fio\s+version\s+(\d+)\s+iolog\s*$/i.exec(line)?.[1];
  return version === undefined ? undefined : Number(version);
}

function wholeNumber(text: string | undefined, name: string): number {
  if (text !== undefined && /^\d+$/.test(text)) return Number(text);
  throw badInput(
    `the ${name} is ${text === undefined ? 'missing' : `"${text}", not a whole number`}. Correct the line`,
  );
}

/** fio's iolog. Version 2 replays as fast as it can, apart from waits; version 3 has timestamps. */
export class FioTrace implements TraceFormat {
  private file: string | undefined;
  private waitedMs = 0;

  constructor(private readonly version: number) {
    if (version !== 2 && version !== 3)
      throw badInput(`vio reads fio iologs of version 2 and 3, not ${version}. Record it again`);
  }

  parse(line: string): TraceEntry | undefined {
    if (line.trim() === '') return undefined;
    const words = line.trim().split(/\s+/);
    const isTimed = this.version === 3;
    const notBeforeMs = isTimed
      ? wholeNumber(words.shift(), 'timestamp') / MICROSECONDS_PER_MS
      : this.waitedMs;
    const [file, word = '', offset, length] = words;
    const action = word.toLowerCase();
    if (FILE_ACTIONS.includes(action)) return undefined;
    if (action === 'wait' && !isTimed) {
      const microseconds = wholeNumber(offset, 'wait');
      if (microseconds >= SHORTEST_WAIT_MICROSECONDS) this.waitedMs += microseconds / MICROSECONDS_PER_MS;
      return undefined;
    }
    const kind = KINDS.get(action);
    if (!kind)
      throw badInput(
        `vio cannot replay the action "${word}", only read, write, sync and datasync. Remove the line`,
      );
    this.file ??= file;
    if (file !== this.file)
      throw badInput(`the log covers both ${this.file} and ${file}. Keep the lines of one`);
    const offsetBytes = kind === 'flush' ? 0 : wholeNumber(offset, 'offset');
    const sizeBytes = kind === 'flush' ? 0 : wholeNumber(length, 'length');
    return { kind, priority: 'bulk', offsetBytes, sizeBytes, notBeforeMs, closedLoop: !isTimed };
  }
}
