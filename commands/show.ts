import { loadProfile } from '../src/profile/file.js';
import type { Profile } from '../src/profile/schema.js';
import { profileFacts } from '../src/report/summary.js';
import { VioCommand } from '../src/terminal/command.js';
import { profileArgument } from '../src/terminal/flags.js';
import { formatFacts } from '../src/terminal/table.js';

export default class Show extends VioCommand {
  static override summary = "Print a profile's summary.";
  static override examples = ['vio show disk.json'];
  static override args = { profile: profileArgument };

  async run(): Promise<Profile> {
    const { args } = await this.parse(Show);
    const profile = loadProfile(args.profile);
    this.print(formatFacts(profileFacts(profile)));
    return profile;
  }
}
