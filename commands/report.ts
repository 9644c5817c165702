import { Args, Flags } from '@oclif/core';
import { checkOutput, writeAtomically } from '../src/files/output.js';
import { loadReportInputs } from '../src/report/inputs.js';
import { VioCommand } from '../src/terminal/command.js';
import { forceFlag, profileChoice, usualProfile } from '../src/terminal/flags.js';
import { holding } from '../src/terminal/mix-ups.js';
import { writeMessage } from '../src/text/screen.js';
import { printable } from '../src/text/strings.js';

export default class Report extends VioCommand {
  static override summary = 'Draw profiles, results and scans as one HTML page.';
  static override examples = [
    'vio report',
    'vio report result.json bench.json --out report.html',
    'vio report scan.json disk.json',
    'vio report before.json after.json',
  ];
  // oclif allows no list of arguments after an optional one.
  static override strict = false;
  static override usage = 'report [PROFILE] [MORE...] [FLAGS]';
  static override args = {
    profile: profileChoice.argumentOrScan,
    more: Args.string({
      description: 'results of "vio run" or "vio bench", scans, or a second profile to overlay',
      ignoreStdin: true,
    }),
  };
  static override flags = {
    profile: profileChoice.flag,
    out: Flags.string({
      char: 'o',
      description: 'where to write the page',
      helpValue: 'FILE',
      parse: holding('HTML'),
      default: 'report.html',
    }),
    force: forceFlag,
  };

  async run(): Promise<{ out: string }> {
    const { argv, flags } = await this.parse(Report);
    const paths = [flags.profile, ...argv.map(String)].filter((path) => path !== undefined);
    const inputs = loadReportInputs(paths, usualProfile);
    checkOutput(flags.out, flags.force, [...paths, ...inputs.profiles.map(({ name }) => name)]);
    for (const { mismatch } of [...inputs.results, ...inputs.scans]) {
      if (mismatch) writeMessage(`Note: ${mismatch}`);
    }
    // The chart library takes longer to load than most commands take to run.
    const { renderReport } = await import('../src/report/page.js');
    writeAtomically(flags.out, renderReport(inputs));
    this.print(`Wrote ${printable(flags.out)}`);
    return { out: flags.out };
  }
}
