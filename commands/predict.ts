import { loadProfile } from '../src/profile/file.js';
import { createPredictor, type Prediction } from '../src/profile/predictor.js';
import { VioCommand } from '../src/terminal/command.js';
import { listArgument, parseBlockPair, profileFlag } from '../src/terminal/flags.js';
import { formatPredictions } from '../src/terminal/predictions.js';

export default class Predict extends VioCommand {
  static override summary = 'Predict the seek and the rotational wait between two blocks.';
  static override description =
    'The seek runs from issuing the command until the head can read. The rotational wait follows it, for a command issued just as block FROM has been read.';
  static override examples = ['vio predict --profile disk.json 0:1000000 5000:6000'];
  static override args = { moves: listArgument('FROM:TO, as block numbers') };
  static override flags = { profile: profileFlag };

  async run(): Promise<Prediction[]> {
    const { args, flags } = await this.parse(Predict);
    const predictor = createPredictor(loadProfile(flags.profile));
    const predictions = args.moves.map((text) => predictor.predict(...parseBlockPair(text, 'FROM:TO')));
    this.print(formatPredictions(predictions));
    return predictions;
  }
}
