import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { vioJson } from '../helpers/cli.js';
import { DISKS, runScenario } from './guest.js';

/** In the ninth field of /proc/PID/stat. PR_SET_IO_FLUSHER sets it. */
const PF_MEMALLOC_NOIO = 0x8_0000;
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
  const auto = resultOf(t, 'server').exports.find(({ name }) => name === 'auto');
  t.is(auto.errors, 0);
  t.true(auto.bytes > DISKS.ahci.sizeBytes / 2);
});

test('after SIGKILL amid a copy, reads and syncs, ext4 is whole and has all that was synced', (t) => {
  t.is(step('killed.work').code, 0, step('killed.work').stderr);
  t.is(step('doomed').code, 128 + constants.signals.SIGKILL);
  t.like(step('killed.replay'), { code: 0 });
  t.regex(step('killed.replay').stdout, /recovering journal/);
  const { code, stdout, stderr } = step('killed.check');
  t.is(code, 0, stdout + stderr);
  t.regex(stdout, /^old: OK\n1: OK\n[\s\S]*^5: OK$/m);
});

test("the export auto gave a file system's requests both classes", (t) => {
  // The kill may have cut the last line short.
  const lines = step('doomed.status').stdout.split('\n').slice(0, -1);
  const classes = lines.flatMap((line) => JSON.parse(line).exports?.[2].classes ?? []);
  const total = (name, field) => classes.reduce((sum, each) => sum + each[name][field], 0);
  t.true(total('urgent', 'requests') >= 5);
  t.true(total('bulk', 'bytes') > total('urgent', 'bytes'));
});

test('a writable server is exempt from waiting for the pages that it has to write', (t) => {
  const flags = Number(step('doomed.stat').stdout.split(' ')[8]);
  t.is(flags & PF_MEMALLOC_NOIO, PF_MEMALLOC_NOIO);
});
