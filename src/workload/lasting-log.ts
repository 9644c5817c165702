import { messageOf } from '../errors.js';
import type { IssuedCommand } from '../executor/commands.js';
import { CommandLog } from './command-log.js';

/** The command log of a server, whose clients' IO goes on when the log can no longer be written. */
export class LastingLog {
  private readonly log: CommandLog;
  private readonly originMs = performance.now();
  private hasFailed = false;

  constructor(
    path: string,
    private readonly mode: string,
    private readonly notify: (message: string) => void,
  ) {
    this.log = new CommandLog(path);
  }

  add(command: IssuedCommand): void {
    if (this.hasFailed) return;
    try {
      this.log.add(1, this.mode, this.originMs, command);
    } catch (error) {
      this.giveUp(error);
    }
  }

  close(): void {
    try {
      this.log.close();
    } catch (error) {
      this.giveUp(error);
    }
  }

  private giveUp(error: unknown): void {
    this.hasFailed = true;
    this.notify(`The log ends here. ${messageOf(error)}`);
  }
}
