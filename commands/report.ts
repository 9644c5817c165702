import { Args, Flags } from '@oclif/core';
import { checkOutput, writeAtomically } from '../src/files/output.js';
import { loadReportInputs } from '../src/report/inputs.js';
import { VioCommand } from '../src/terminal/command.js';
import { chooseProfile, forceFlag, profileChoice } from '../src/terminal/flags.js';
import { holding } from '../src/terminal/mix-ups.js';
import { printable } from '../src/text/strings.js';

export default class Report extends VioCommand {
  static override summary = 'Draw a profile, and results, as one HTML file that needs no network.';
  static override examples = [
    'vio report',
    'vio report result.json bench.json --out report.html',
    'vio report before.json after.json',
  ];
  // oclif allows no list of arguments after an optional one.
  static override strict = false;
  static override usage = 'report [PROFILE] [MORE...] [FLAGS]';
  static override args = {
    profile: profileChoice.argument,
    more: Args.string({
      description: 'results of "vio run" or "vio bench", or a second profile to overlay',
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
    const { profiles, results } = loadReportInputs(paths, () => chooseProfile(undefined, undefined));
    checkOutput(flags.out, flags.force, [...paths, ...profiles.map(({ name }) => name)]);
    for (const { mismatch } of results) {
      if (mismatch) process.stderr.write(`Note: ${printable(mismatch)}\n`);
    }
    // The chart library takes longer to load than most commands take to run.
    const { renderReport } = await import('../src/report/page.js');
    writeAtomically(flags.out, renderReport(profiles, results));
    this.print(`Wrote ${printable(flags.out)}`);
    return { out: flags.out };
  }
}
