import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { vioJson } from '../helpers/cli.js';
import { DISKS, runScenario } from './guest.js';

const SERVED_BYTES = 36 * 2 ** 20;
const folder = mkdtempSync(join(tmpdir(), 'vio-served-'));
let server;

test.serial.before(async (t) => {
  const [image, profile, socket] = ['disk.img', 'disk.json', 'vio.sock'].map((name) => join(folder, name));
  writeFileSync(image, Buffer.alloc(SERVED_BYTES));
  await vioJson(t, 'profile', image, '--out', profile);
  server = await vioJson(t, 'serve', '--profile', profile, '--socket', socket, '--writable', '--background');
});
test.after.always(() => {
  if (server) process.kill(server.pid);
  rmSync(folder, { recursive: true });
});

const exported = (name) => ({
  sizeBytes: SERVED_BYTES,
  device: `virtio-blk-pci,serial=${name}`,
  uri: () => server.uris[name],
});
const { step, resultOf } = runScenario('nbd.sh', {
  ahci: DISKS.ahci,
  bulk: exported('bulk'),
  urgent: exported('urgent'),
});

for (const way of ['qemu', 'client']) {
  test(`${way}: a file system is made, filled and found whole`, (t) => {
    t.like(step(`${way}.fill`), { code: 0, stderr: '' });
    const { code, stdout, stderr } = step(`${way}.check`);
    t.is(code, 0, stdout + stderr);
    t.regex(stdout, /file7174453: OK/);
  });
}

test('the server in the guest took a full disk of writes without an error', (t) => {
  const [, bulk] = resultOf(t, 'server').exports;
  t.is(bulk.errors, 0);
  t.true(bulk.bytes > DISKS.ahci.sizeBytes / 2);
});
