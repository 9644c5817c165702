import { Args } from '@oclif/core';
import { VioCommand } from '../src/terminal/command.js';
import { completionScript, SHELLS } from '../src/terminal/completion.js';

export default class Completion extends VioCommand {
  static override summary = 'Print a script that makes the Tab key complete commands and flags.';
  static override examples = [
    'vio completion bash > ~/.vio.bash; echo ". ~/.vio.bash" >> ~/.bashrc',
    'source <(vio completion zsh)',
  ];
  static override args = {
    shell: Args.option({ options: SHELLS })({ description: 'your shell', required: true, ignoreStdin: true }),
  };

  async run(): Promise<{ script: string }> {
    const { args } = await this.parse(Completion);
    const script = completionScript(args.shell, this.config.commands);
    this.print(script);
    return { script };
  }
}
