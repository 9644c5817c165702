import { loadProfile } from '../src/profile/file.js';
import type { Profile } from '../src/profile/schema.js';
import { profileFacts } from '../src/report/summary.js';
import { VioCommand } from '../src/terminal/command.js';
import { chooseProfile, profileChoice } from '../src/terminal/flags.js';
import { formatFacts } from '../src/text/table.js';

export default class Show extends VioCommand {
  static override summary = "Print a profile's summary.";
  static override examples = ['vio show', 'vio show before.json'];
  static override args = { profile: profileChoice.argument };
  static override flags = { profile: profileChoice.flag };

  async run(): Promise<Profile> {
    const { args, flags } = await this.parse(Show);
    const profile = loadProfile(chooseProfile(args.profile, flags.profile));
    this.print(formatFacts(profileFacts(profile)));
    return profile;
  }
}
