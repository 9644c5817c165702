#!/usr/bin/env node
import { fileURLToPath } from 'node:url';
import { Config, Errors, flush, run, settings } from '@oclif/core';

// Otherwise oclif looks for a TypeScript loader whenever NODE_ENV is "test" or "development".
settings.enableAutoTranspile = false;

// A reader that has seen enough, such as `head`, is no error.
process.stdout.on('error', (error) => {
  if (error.code === 'EPIPE') process.exit();
  process.stderr.write(`vio: Cannot write the result (${error.code}). Send it somewhere else.\n`);
  process.exit(2);
});

const config = await Config.load({ root: fileURLToPath(import.meta.url), userPlugins: false });
try {
  await run(process.argv.slice(2), config);
  await flush();
} catch (error) {
  if (error instanceof Errors.ExitError) process.exit(error.oclif.exit);
  const { writeMessage } = await import('../dist/src/terminal/screen.js');
  const { suggestion } = await import('../dist/src/terminal/suggestion.js');
  // oclif joins the words after an unknown command onto its name.
  const unknown = /^command ([^:]*).* not found\.?$/is.exec(error.message)?.[1];
  const cause =
    unknown === undefined
      ? error.message.replace(/\.?$/, '.')
      : `There is no command "${unknown}".${suggestion(unknown, config.commandIDs)}`;
  writeMessage(`vio: ${cause} "vio --help" lists the commands.`);
  process.exitCode = 2;
}
