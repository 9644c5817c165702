#!/usr/bin/env node
import { main } from '../dist/src/terminal/main.js';

// A reader that has seen enough, such as `head`, is no error.
process.stdout.on('error', (error) => {
  if (error.code === 'EPIPE') process.exit();
  process.stderr.write(`vio: Cannot write the result (${error.code}). Send it somewhere else.\n`);
  process.exit(2);
});

await main(process.argv.slice(2));
