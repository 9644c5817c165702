import { closeSync, openSync, writeFileSync } from 'node:fs';
import { KIB } from '../units.js';
import { writing } from './output.js';

/** Small enough that a write never holds up a timed loop for long. */
const BUFFER_LENGTH = 16 * KIB;

/** A text file that grows while a timed loop runs. */
export class LogFile {
  private readonly fd: number;
  private pending: string;

  constructor(
    private readonly path: string,
    header: string,
  ) {
    this.fd = writing(path, () => openSync(path, 'w'));
    this.pending = `${header}\n`;
  }

  add(line: string): void {
    this.pending += `${line}\n`;
    if (this.pending.length >= BUFFER_LENGTH) this.write();
  }

  close(): void {
    try {
      this.write();
    } finally {
      closeSync(this.fd);
    }
  }

  private write(): void {
    const text = this.pending;
    this.pending = '';
    writing(this.path, () => writeFileSync(this.fd, text));
  }
}
