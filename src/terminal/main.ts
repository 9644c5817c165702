// The command line. oclif finds a command in `commands/` and parses its flags; `command.ts` gives every command the
// same errors, exit codes and handling of signals; the other files here are shared flags and what commands print.
import { fileURLToPath } from 'node:url';
import { Config, Errors, run, settings } from '@oclif/core';
import { messageOf } from '../errors.js';
import { writeMessage } from '../text/screen.js';
import { suggestion } from '../text/suggestion.js';

const BAD_USAGE = 2;

function causeOf(error: unknown, commands: readonly string[]): string {
  const message = messageOf(error);
  const unknown = /^command (.*) not found\.?$/is.exec(message)?.[1];
  if (unknown === undefined) return message.replace(/\.?$/, '.');
  return `There is no command "${unknown}".${suggestion(unknown, commands)}`;
}

/** Runs one command line, and leaves its outcome in `process.exitCode`. */
export async function main(vioArguments: string[]): Promise<void> {
  // Otherwise oclif looks for a TypeScript loader whenever NODE_ENV is "test" or "development".
  settings.enableAutoTranspile = false;
  const root = fileURLToPath(new URL('../../..', import.meta.url));
  const config = await Config.load({ root, userPlugins: false });
  try {
    await run(vioArguments, config);
  } catch (error) {
    if (error instanceof Errors.ExitError) {
      process.exitCode = error.oclif.exit;
    } else {
      writeMessage(`vio: ${causeOf(error, config.commandIDs)} "vio --help" lists the commands.`);
      process.exitCode = BAD_USAGE;
    }
  }
}
