import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { IssuedCommand } from '../executor/commands.js';
import { fileError } from '../files/text.js';
import { KIB } from '../units.js';

/** Small enough that a write never holds up the timed loop for long. */
const BUFFER_LENGTH = 16 * KIB;

/** Every command as a row of CSV. All fields are numbers or vio's own words, so none needs quoting. */
export class CommandLog {
  private readonly fd: number;
  private pending = 'run,mode,start_ms,end_ms,command,priority,lba,blocks\n';

  constructor(private readonly path: string) {
    try {
      this.fd = openSync(path, 'w');
    } catch (error) {
      throw fileError('write', path, error);
    }
  }

  add(
    run: number,
    mode: string,
    originMs: number,
    { startMs, endMs, kind, priority, lba, blocks }: IssuedCommand,
  ): void {
    const span = `${(startMs - originMs).toFixed(4)},${(endMs - originMs).toFixed(4)}`;
    this.pending += `${run},${mode},${span},${kind},${priority},${lba},${blocks}\n`;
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
    try {
      writeFileSync(this.fd, text);
    } catch (error) {
      throw fileError('write', this.path, error);
    }
  }
}
