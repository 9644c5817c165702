import { findDevice } from '../src/device/find-device.js';
import { runJob } from '../src/jobs/run-job.js';
import type { Verification } from '../src/measure/verify.js';
import { loadProfile } from '../src/profile/file.js';
import { ExitCode, VioCommand } from '../src/terminal/command.js';
import { optionalDeviceArgument, profileFlag, timeoutFlag } from '../src/terminal/flags.js';
import { formatVerification } from '../src/terminal/verification.js';

export default class Verify extends VioCommand {
  static override summary = 'Check in seconds whether a profile still predicts its drive.';
  static override description =
    'Only reads. Exits 1 if a prediction is wrong, or if the drive says that it is failing.';
  static override examples = ['vio verify', 'vio verify /dev/sg2 --profile before.json'];
  static override args = { device: optionalDeviceArgument };
  static override flags = { profile: profileFlag, timeout: timeoutFlag };

  async run(): Promise<Verification> {
    const { args, flags } = await this.parse(Verify);
    const profile = loadProfile(flags.profile);
    const request = { device: args.device ?? findDevice(profile), timeoutMs: flags.timeout, profile };
    const verification = await this.attend((listeners) => runJob('verify', request, listeners));
    this.print(formatVerification(verification));
    if (!verification.passed) process.exitCode = ExitCode.checkFailed;
    return verification;
  }
}
