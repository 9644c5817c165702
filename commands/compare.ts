import { stripVTControlCharacters } from 'node:util';
import { Args, Flags } from '@oclif/core';
import { compareFiles, type Verdicts } from '../src/compare/compare.js';
import { FORMATS, formatFor, formatVerdicts } from '../src/compare/formats.js';
import { loadTolerances, parseTolerances, TOLERANCE_NAMES } from '../src/compare/tolerances.js';
import { checkOutput, writeAtomically } from '../src/files/output.js';
import { ExitCode, VioCommand } from '../src/terminal/command.js';
import { forceFlag, listArgument } from '../src/terminal/flags.js';
import { noteMisnamedOutput } from '../src/terminal/mix-ups.js';
import { writeMessage } from '../src/text/screen.js';

const FORMAT_NAMES = { table: 'plain text', markdown: 'Markdown', junit: 'XML', json: 'JSON' } as const;

export default class Compare extends VioCommand {
  static override summary = 'Check profiles against a baseline, or say what is new in a scan.';
  static override description =
    'Compares what the profiles predict, within limits that come from their stored uncertainty. Exits 1 if any candidate differs, lacks much of what the baseline has, or predicts its own failure. Of scans, it lists the unreadable blocks and slow spots that are new, and exits 1 if there are any.';
  static override examples = [
    'vio compare baseline.json disk.json',
    'vio compare baseline.json batch/*.json --same-model --out junit.xml',
    'vio compare baseline.json disk.json --tolerance seekMs=0.5',
    'vio compare march-scan.json april-scan.json',
  ];
  static override args = {
    baseline: Args.string({
      description: 'the known-good profile, or the earlier scan',
      required: true,
      ignoreStdin: true,
    }),
    candidates: listArgument('profiles or scans to hold against it'),
  };
  static override flags = {
    'same-model': Flags.boolean({ description: 'allow for what differs between units of one model' }),
    tolerance: Flags.string({
      description: `set a limit: ${TOLERANCE_NAMES.join(', ')}`,
      helpValue: 'NAME=NUMBER',
      multiple: true,
      multipleNonGreedy: true,
    }),
    tolerances: Flags.string({
      description: 'read limits from a JSON object; --tolerance overrides it',
      helpValue: 'FILE',
    }),
    format: Flags.option({ options: FORMATS })({
      description: 'of the output (default: by the extension of --out, or table)',
    }),
    all: Flags.boolean({ description: 'also list the figures that passed, and every spot' }),
    out: Flags.string({
      char: 'o',
      description: 'write --format to this file, and print the table',
      helpValue: 'FILE',
    }),
    force: forceFlag,
  };

  async run(): Promise<Verdicts> {
    const { args, flags } = await this.parse(Compare);
    if (flags.out) checkOutput(flags.out, flags.force, [args.baseline, ...args.candidates, flags.tolerances]);
    const tolerances = {
      ...(flags.tolerances ? loadTolerances(flags.tolerances) : {}),
      ...parseTolerances(flags.tolerance ?? []),
    };
    const options = { sameModel: flags['same-model'], tolerances };
    const verdicts = compareFiles(args.baseline, args.candidates, options, (note) =>
      writeMessage(`Note: ${note}`),
    );
    const format = flags.format ?? formatFor(flags.out);
    if (flags.out) {
      noteMisnamedOutput(flags.out, FORMAT_NAMES[format]);
      const text = stripVTControlCharacters(formatVerdicts(verdicts, format, flags.all));
      writeAtomically(flags.out, `${text}\n`);
    }
    this.print(formatVerdicts(verdicts, flags.out ? 'table' : format, flags.all));
    if (!verdicts.passed) process.exitCode = ExitCode.checkFailed;
    return verdicts;
  }
}
