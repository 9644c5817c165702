// What `npm start` shows: a built-in drive is profiled, and then serves the same load with and without Virtual IO.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const cli = fileURLToPath(new URL('../bin/run.js', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'vio-demo-'));

function vio(...args) {
  console.log(`\n$ vio ${args.join(' ')}`);
  process.exitCode =
    spawnSync(process.execPath, [cli, ...args], { cwd: folder, stdio: 'inherit' }).status ?? 1;
  return process.exitCode === 0;
}

if (vio('profile', 'sim:classic', '--out', 'disk.json')) vio('run', '--runtime', '60s');
rmSync(folder, { recursive: true });
console.log('\nThat ran in a temporary folder. To keep a profile, run the commands above yourself.');
