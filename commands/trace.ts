import { Args, Flags } from '@oclif/core';
import { checkOutput } from '../src/files/output.js';
import { VioCommand } from '../src/terminal/command.js';
import { forceFlag } from '../src/terminal/flags.js';
import { holding } from '../src/terminal/mix-ups.js';
import { traceOptions, traceReadingFlags } from '../src/terminal/trace-flags.js';
import { formatTraceSummary } from '../src/terminal/trace-summary.js';
import { convertTrace } from '../src/trace/convert.js';
import { traceFiles } from '../src/trace/read.js';
import { summariseTrace, type TraceSummary } from '../src/trace/survey.js';

export default class Trace extends VioCommand {
  static override summary = "Summarise a trace, or convert it to vio's CSV.";
  static override description =
    'It needs no drive and no profile. The format is told from the content, gzipped or not. The summary and the CSV are of the trace as the options change it; "vio run --trace" takes the same options.';
  static override examples = [
    'vio trace sdb.blktrace.0',
    'vio trace web.csv.gz --trace-device web_1 --out web.csv',
    'tar -xOf traces.tgz | vio trace - --json',
  ];
  static override args = {
    file: Args.string({
      description: 'the trace, or - for standard input',
      required: true,
      ignoreStdin: true,
    }),
  };
  static override flags = {
    ...traceReadingFlags,
    out: Flags.string({
      char: 'o',
      description: "save the requests as vio's CSV",
      helpValue: 'FILE',
      parse: holding('CSV'),
    }),
    force: forceFlag,
  };

  async run(): Promise<TraceSummary> {
    const { args, flags } = await this.parse(Trace);
    const { out } = flags;
    const options = traceOptions(args.file, flags);
    if (out !== undefined) checkOutput(out, flags.force, traceFiles(args.file));
    const summary = await this.attend((listeners) =>
      out ? convertTrace(options, out, listeners) : summariseTrace(options, listeners),
    );
    this.print(...formatTraceSummary(summary));
    return summary;
  }
}
