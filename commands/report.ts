import { Args, Flags } from '@oclif/core';
import { checkOutput, writeAtomically } from '../src/files/output.js';
import { loadReportInputs } from '../src/report/inputs.js';
import { VioCommand } from '../src/terminal/command.js';
import { forceFlag, profileArgument } from '../src/terminal/flags.js';
import { printable } from '../src/terminal/text.js';

export default class Report extends VioCommand {
  static override summary = 'Draw a profile, and results, as one HTML file that needs no network.';
  static override examples = [
    'vio report disk.json',
    'vio report disk.json bench.json --out report.html',
    'vio report before.json after.json',
  ];
  static override args = {
    profile: profileArgument,
    more: Args.string({
      description: 'results of "vio run" or "vio bench", or a second profile to overlay',
      multiple: true,
      ignoreStdin: true,
    }),
  };
  static override flags = {
    out: Flags.string({
      char: 'o',
      description: 'where to write the page',
      helpValue: 'FILE',
      default: 'report.html',
    }),
    force: forceFlag,
  };

  async run(): Promise<{ out: string }> {
    const { args, flags } = await this.parse(Report);
    const paths = [args.profile, ...(args.more ?? [])];
    checkOutput(flags.out, flags.force, paths);
    const { profiles, results } = loadReportInputs(paths);
    // The chart library takes longer to load than most commands take to run.
    const { renderReport } = await import('../src/report/page.js');
    writeAtomically(flags.out, renderReport(profiles, results));
    this.print(`Wrote ${printable(flags.out)}`);
    return { out: flags.out };
  }
}
