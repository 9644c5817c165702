import { createWriteStream, openSync, type WriteStream } from 'node:fs';
import { fileError } from '../files/text.js';
import { printable } from '../text/strings.js';
import { MIB } from '../units.js';
import type { ServerEvent } from './events.js';

export const STANDARD_OUTPUT = '-';
/** Lines are dropped beyond this, so that a reader that has stalled costs no more memory. */
const MAX_UNWRITTEN_BYTES = MIB;

function open(path: string): number {
  try {
    return path === STANDARD_OUTPUT ? process.stdout.fd : openSync(path, 'a');
  } catch (error) {
    throw fileError('write', path, error);
  }
}

/** A server's events as lines of JSON. It is written in the background, and its failure stops no request. */
export class StatusFile {
  private readonly stream: WriteStream;

  constructor(path: string, notify: (message: string) => void) {
    this.stream = createWriteStream(path, { fd: open(path), autoClose: path !== STANDARD_OUTPUT });
    this.stream.on('error', (error) =>
      notify(`The status ends here. ${fileError('write', path, error).message}`),
    );
  }

  add(event: ServerEvent): void {
    if (!this.stream.writable || this.stream.writableLength > MAX_UNWRITTEN_BYTES) return;
    const line = printable(JSON.stringify({ time: new Date().toISOString(), ...event }));
    this.stream.write(`${line}\n`);
  }

  close(): void {
    this.stream.end();
  }
}
