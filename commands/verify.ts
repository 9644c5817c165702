import { runJob } from '../src/jobs/run-job.js';
import type { Verification } from '../src/measure/verify.js';
import { loadProfile } from '../src/profile/file.js';
import { findDevice } from '../src/profile/identity.js';
import { ExitCode, VioCommand } from '../src/terminal/command.js';
import { optionalDeviceArgument, profileFlag, timeoutFlag } from '../src/terminal/flags.js';
import { formatTable, tableOf } from '../src/terminal/table.js';

export default class Verify extends VioCommand {
  static override summary = 'Check in seconds whether a profile still predicts its drive.';
  static override description = 'Only reads. Exits 1 if a prediction fails.';
  static override examples = ['vio verify --profile disk.json'];
  static override args = { device: optionalDeviceArgument };
  static override flags = { profile: profileFlag, timeout: timeoutFlag };

  async run(): Promise<Verification> {
    const { args, flags } = await this.parse(Verify);
    const profile = loadProfile(flags.profile);
    const request = { device: args.device ?? findDevice(profile), timeoutMs: flags.timeout, profile };
    const verification = await this.attend((listeners) => runJob('verify', request, listeners));
    this.print(
      formatTable(tableOf(verification.checks, ['name', 'expected', 'measured', 'limit', 'unit', 'passed'])),
      verification.passed
        ? 'The profile still predicts the drive.'
        : 'The profile no longer predicts the drive. Profile it again.',
    );
    if (!verification.passed) process.exitCode = ExitCode.checkFailed;
    return verification;
  }
}
