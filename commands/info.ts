import type { DriveReport } from '../src/jobs/measuring.js';
import { runJob } from '../src/jobs/run-job.js';
import { infoFacts } from '../src/report/summary.js';
import { VioCommand } from '../src/terminal/command.js';
import { deviceArgument, timeoutFlag } from '../src/terminal/flags.js';
import { formatFacts } from '../src/text/table.js';

export default class Info extends VioCommand {
  static override summary = 'Say what a drive is and what it really supports.';
  static override description =
    'Support is found by timing, not from status codes. This takes a few seconds, only reads, and wakes the drive.';
  static override examples = ['vio info /dev/sg2', 'vio info sim:sata --json'];
  static override args = { device: deviceArgument };
  static override flags = { timeout: timeoutFlag };

  async run(): Promise<DriveReport> {
    const { args, flags } = await this.parse(Info);
    const report = await this.attend((listeners) =>
      runJob('info', { device: args.device, timeoutMs: flags.timeout }, listeners),
    );
    this.print(formatFacts(infoFacts(report)));
    return report;
  }
}
