import { badInput } from '../src/errors.js';
import { loadProfile } from '../src/profile/file.js';
import { createPredictor, type Location, type Predictor } from '../src/profile/predictor.js';
import { VioCommand } from '../src/terminal/command.js';
import { listArgument, parseBlock, profileFlag } from '../src/terminal/flags.js';
import { formatLocations } from '../src/terminal/predictions.js';

function blockNamed(text: string, predictor: Predictor): number {
  const address = /^(\d+)\/(\d+)\/(\d+)$/.exec(text);
  if (!address) return parseBlock(text);
  const lba = predictor.blockAt({
    cylinder: Number(address[1]),
    head: Number(address[2]),
    sector: Number(address[3]),
  });
  if (lba === null)
    throw badInput(`No block is at ${text}: that sector is spare, defective, unmapped or not on the drive.`);
  return lba;
}

export default class Locate extends VioCommand {
  static override summary = 'Say where blocks lie, or which block is at a physical address.';
  static override examples = ['vio locate 0 1000000', 'vio locate --profile disk.json 120/1/37'];
  static override args = { blocks: listArgument('LBA, or CYLINDER/HEAD/SECTOR') };
  static override flags = { profile: profileFlag };

  async run(): Promise<Location[]> {
    const { args, flags } = await this.parse(Locate);
    const predictor = createPredictor(loadProfile(flags.profile));
    const locations = args.blocks.map((text) => predictor.locate(blockNamed(text, predictor)));
    this.print(formatLocations(locations));
    return locations;
  }
}
