// Installs what is missing, then compiles, so that `npm start` and `npm test` work in a bare clone.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function run(command, args) {
  // Output goes to stderr, since `npm pack` prints the name of its tarball on stdout.
  const { status } = spawnSync(command, args, {
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
  });
  if (status !== 0) process.exit(status ?? 1);
}

if (!existsSync('node_modules/typescript')) {
  // The last two flags undo what an enclosing `npm install -g` or `npm pack --dry-run` passes down.
  const flags = [
    '--include=dev',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--no-global',
    '--no-dry-run',
  ];
  run('npm', ['ci', ...flags]);
}

const compile = () => run('node', ['node_modules/typescript/bin/tsc']);
const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file));

// tsc compiles only what has changed, and notices neither that a source has gone nor that an output has.
compile();
const sources = [...filesIn('src'), ...filesIn('commands')].filter((file) => file.endsWith('.ts'));
const outputs = new Set(
  sources.flatMap((source) =>
    ['.js', '.d.ts'].map((ending) => join('dist', source.replace(/\.ts$/, ending))),
  ),
);
const found = filesIn('dist').filter((file) => /\.(js|ts)$/.test(file));
if (found.length !== outputs.size || !found.every((file) => outputs.has(file))) {
  rmSync('dist', { recursive: true });
  compile();
}

// With a manifest, oclif loads only the command that is run, which starts it sooner.
const { Plugin, settings } = await import('@oclif/core');
settings.enableAutoTranspile = false;
const plugin = new Plugin({
  root: process.cwd(),
  type: 'core',
  ignoreManifest: true,
  errorOnManifestCreate: true,
});
await plugin.load();
writeFileSync('oclif.manifest.json', JSON.stringify(plugin.manifest));
