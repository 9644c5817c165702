import { Flags } from '@oclif/core';
import { checkOutput, writeAtomically } from '../src/files/output.js';
import { loadProfile } from '../src/profile/file.js';
import { profileTable, recordsOf, TABLE_NAMES } from '../src/report/tables.js';
import { VioCommand } from '../src/terminal/command.js';
import { chooseProfile, forceFlag, profileChoice } from '../src/terminal/flags.js';
import { holding } from '../src/terminal/mix-ups.js';
import { formatCsv } from '../src/text/table.js';

export default class Export extends VioCommand {
  static override summary = "Write one of a profile's tables as CSV.";
  static override usage = 'export [PROFILE] --table NAME [FLAGS]';
  static override examples = [
    'vio export --table seek',
    'vio export disk.json --table zones --out zones.csv',
  ];
  static override args = { profile: profileChoice.argument };
  static override flags = {
    profile: profileChoice.flag,
    table: Flags.option({
      char: 't',
      description: `one of ${TABLE_NAMES.join(', ')}`,
      helpValue: 'NAME',
      options: TABLE_NAMES,
      required: true,
    })(),
    out: Flags.string({
      char: 'o',
      description: 'write to this file instead of standard output',
      helpValue: 'FILE',
      parse: holding('CSV'),
    }),
    force: forceFlag,
  };

  async run(): Promise<object[]> {
    const { args, flags } = await this.parse(Export);
    const path = chooseProfile(args.profile, flags.profile);
    const table = profileTable(loadProfile(path), flags.table);
    if (flags.out) {
      checkOutput(flags.out, flags.force, [path]);
      writeAtomically(flags.out, `${formatCsv(table)}\n`);
    } else {
      this.print(formatCsv(table));
    }
    return recordsOf(table);
  }
}
