import type { Profile } from '../src/profile/schema.js';
import { profileFacts } from '../src/report/summary.js';
import { isScan } from '../src/scan/file.js';
import { loadProfileOrScan } from '../src/scan/profile-or-scan.js';
import type { Scan } from '../src/scan/schema.js';
import { VioCommand } from '../src/terminal/command.js';
import { chooseProfile, profileChoice } from '../src/terminal/flags.js';
import { formatScan } from '../src/terminal/scan-result.js';
import { formatFacts } from '../src/text/table.js';

export default class Show extends VioCommand {
  static override summary = 'Print the summary of a profile or a scan.';
  static override examples = ['vio show', 'vio show before.json', 'vio show scan.json'];
  static override args = { profile: profileChoice.argumentOrScan };
  static override flags = { profile: profileChoice.flag };

  async run(): Promise<Profile | Scan> {
    const { args, flags } = await this.parse(Show);
    const saved = loadProfileOrScan(chooseProfile(args.profile, flags.profile));
    if (isScan(saved)) this.print(formatScan(saved));
    else this.print(formatFacts(profileFacts(saved)));
    return saved;
  }
}
