import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { Flags } from '@oclif/core';
import { badInput } from '../src/errors.js';
import { checkOutput } from '../src/files/output.js';
import { runJob } from '../src/jobs/run-job.js';
import { checkpointPath, loadCheckpoint, refuseToLoseCheckpoint } from '../src/measure/checkpoint.js';
import { saveProfile } from '../src/profile/file.js';
import type { Profile } from '../src/profile/schema.js';
import { profileFacts } from '../src/report/summary.js';
import { VioCommand } from '../src/terminal/command.js';
import { deviceArgument, forceFlag, measuringFlags, profilerOptions } from '../src/terminal/flags.js';
import { holding } from '../src/terminal/mix-ups.js';
import { formatFacts } from '../src/text/table.js';

export default class ProfileCommand extends VioCommand {
  static override summary = 'Measure a drive and write its profile.';
  static override description =
    'Measures rotation, layout, skews, the seek curve, the best chunk sizes and the cache. It never writes to the drive, which should be idle or in light use.';
  static override examples = [
    'vio profile /dev/sg2 --out disk.json',
    'vio profile sim:classic --method timing --budget 2m',
  ];
  static override args = { device: deviceArgument };
  static override flags = {
    out: Flags.string({
      char: 'o',
      description: 'where to write the profile',
      helpValue: 'FILE',
      parse: holding('JSON'),
      default: 'disk.json',
    }),
    force: forceFlag,
    resume: Flags.boolean({
      description: 'go on from the FILE.partial that an unfinished run left',
      exclusive: ['range'],
    }),
    log: Flags.string({
      description: 'write every probe to this file as CSV, to attach to a report',
      helpValue: 'FILE',
    }),
    ...measuringFlags,
  };

  async run(): Promise<Profile> {
    const { args, flags } = await this.parse(ProfileCommand);
    const partial = checkpointPath(flags.out);
    // A run that was cut short by its budget has left a profile, which resuming is meant to replace.
    checkOutput(flags.out, flags.force || flags.resume, [args.device]);
    if (flags.log !== undefined) {
      if ([flags.out, partial].some((path) => resolve(path) === resolve(flags.log ?? '')))
        throw badInput(`${flags.log} is where the profile goes. Give the log another name.`);
      checkOutput(flags.log, flags.force, [args.device, flags.out]);
    }
    if (!flags.resume && !flags.force) refuseToLoseCheckpoint(partial);
    const options = { ...profilerOptions(flags), resume: flags.resume ? loadCheckpoint(partial) : undefined };
    const request = {
      device: args.device,
      timeoutMs: flags.timeout,
      options,
      checkpointPath: partial,
      logPath: flags.log,
    };
    const { profile, complete } = await this.attend((listeners) => runJob('profile', request, listeners));
    saveProfile(flags.out, profile);
    if (complete) rmSync(partial, { force: true });
    this.print(formatFacts([...profileFacts(profile), ['Written to', flags.out]]));
    return profile;
  }
}
