import { Args, Flags } from '@oclif/core';
import { VioError } from '../src/errors.js';
import { EXPERIMENTS, type Measurement } from '../src/jobs/measuring.js';
import { runJob } from '../src/jobs/run-job.js';
import { loadProfile } from '../src/profile/file.js';
import { findTable } from '../src/report/tables.js';
import { VioCommand } from '../src/terminal/command.js';
import { deviceArgument, measuringFlags, profilerOptions } from '../src/terminal/flags.js';
import { measurementSections } from '../src/terminal/measurement.js';
import { formatCsv } from '../src/text/table.js';

/** The first reason is the cause of any others. */
function nothingMeasured(device: string, { notMeasured = {} }: Measurement): VioError {
  const [reason = ''] = Object.values(notMeasured);
  return new VioError('unsupported', `That could not be measured on ${device}. ${reason}`.trim());
}

export default class Measure extends VioCommand {
  static override summary = 'Run one experiment and print its table.';
  static override description =
    'skew and seek need the layout, and map the drive first unless --profile supplies it. --json gives the section as it stands in a profile.';
  static override examples = [
    'vio measure rotation /dev/sg2',
    'vio measure cache /dev/sg2',
    'vio measure seek sim:classic --profile disk.json --csv',
  ];
  static override args = {
    experiment: Args.option({ options: EXPERIMENTS })({
      description: 'what to measure',
      required: true,
      ignoreStdin: true,
    }),
    device: deviceArgument,
  };
  static override flags = {
    profile: Flags.string({
      char: 'p',
      description: 'a profile of this drive, for what the experiment depends on',
      helpValue: 'FILE',
    }),
    csv: Flags.boolean({ description: 'print the table as CSV', exclusive: ['json'] }),
    ...measuringFlags,
  };

  async run(): Promise<Measurement> {
    const { args, flags } = await this.parse(Measure);
    const options = {
      ...profilerOptions(flags),
      reuse: flags.profile ? loadProfile(flags.profile) : undefined,
    };
    const request = { ...args, timeoutMs: flags.timeout, options };
    const measurement = await this.attend((listeners) => runJob('measure', request, listeners));
    const table = findTable(measurement, args.experiment === 'mapping' ? 'zones' : args.experiment);
    if (!table) throw nothingMeasured(args.device, measurement);
    if (flags.csv) this.print(formatCsv(table));
    else this.print(...measurementSections(args.experiment, measurement));
    return measurement;
  }
}
