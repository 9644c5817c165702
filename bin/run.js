#!/usr/bin/env node
import { Errors, flush, run, settings } from '@oclif/core';

// Otherwise oclif looks for a TypeScript loader whenever NODE_ENV is "test" or "development".
settings.enableAutoTranspile = false;

// A reader that has seen enough, such as `head`, is no error.
process.stdout.on('error', (error) => {
  if (error.code === 'EPIPE') process.exit();
  process.stderr.write(`vio: Cannot write the result (${error.code}). Send it somewhere else.\n`);
  process.exit(2);
});

try {
  await run(process.argv.slice(2), import.meta.url);
  await flush();
} catch (error) {
  if (error instanceof Errors.ExitError) process.exit(error.oclif.exit);
  const { printable } = await import('../dist/src/terminal/text.js');
  process.stderr.write(
    `vio: ${printable(error.message.replace(/\.$/, ''))}. "vio --help" lists the commands.\n`,
  );
  process.exitCode = 2;
}
