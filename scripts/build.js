// Installs what is missing, then compiles, so that `npm start` and `npm test` work in a bare clone.
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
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
rmSync('dist', { recursive: true, force: true });
run('node', ['node_modules/typescript/bin/tsc']);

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
