import type { IssuedCommand } from '../executor/commands.js';
import { LogFile } from '../files/log-file.js';

/** Every command as a row of CSV. All fields are numbers or vio's own words, so none needs quoting. */
export class CommandLog {
  private readonly file: LogFile;

  constructor(path: string) {
    this.file = new LogFile(path, 'run,mode,start_ms,end_ms,command,priority,lba,blocks');
  }

  add(
    run: number,
    mode: string,
    originMs: number,
    { startMs, endMs, kind, priority, lba, blocks }: IssuedCommand,
  ): void {
    const span = `${(startMs - originMs).toFixed(4)},${(endMs - originMs).toFixed(4)}`;
    this.file.add(`${run},${mode},${span},${kind},${priority},${lba},${blocks}`);
  }

  close(): void {
    this.file.close();
  }
}
