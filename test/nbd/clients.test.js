// The server against real NBD clients.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { execute, needing, PROJECT, scratch, startVio, vio } from '../helpers/cli.js';
import { profilePath } from '../helpers/drives.js';
import { eventsUntil } from '../helpers/nbd-server.js';

async function serve(t, profile, ...flags) {
  const files = scratch(t);
  const socket = files.path('vio.sock');
  const server = await startVio(t, /Serving/, 'serve', '--profile', profile, '--socket', socket, ...flags);
  return { ...files, ...server, socket, uri: (name) => `nbd+unix:///${name}?socket=${socket}` };
}

needing(test, 'nbdinfo')('nbdinfo lists the exports with their limits', async (t) => {
  const { uri } = await serve(t, profilePath('sata'));
  const { exports } = JSON.parse((await execute('nbdinfo', ['--list', '--json', uri('')])).stdout);
  const common = {
    is_read_only: true,
    is_rotational: true,
    can_flush: true,
    can_multi_conn: true,
    block_size_minimum: 1,
    block_size_preferred: 4096,
  };
  t.like(exports, [
    { 'export-name': 'urgent', ...common },
    { 'export-name': 'bulk', ...common },
    { 'export-name': 'auto', ...common },
  ]);
});

needing(test, 'nbdcopy')('nbdcopy writes through one export and reads back through the other', async (t) => {
  const { write, path } = scratch(t);
  const data = randomBytes(8 * 2 ** 20);
  await vio('profile', write('disk.img', Buffer.alloc(data.length)), '--out', path('disk.json'));
  const { uri, stop } = await serve(t, path('disk.json'), '--writable');
  t.like(await execute('nbdcopy', ['--flush', write('in', data), uri('bulk')]), { code: 0 });
  t.like(await execute('nbdcopy', [uri('urgent'), path('out')]), { code: 0 });
  await stop('SIGTERM');
  t.true(readFileSync(path('out')).equals(data));
  t.true(readFileSync(path('disk.img')).equals(data));
});

needing(test, 'nbdcopy')('nbdcopy writes from a pipe, and from a sparse file of any length', async (t) => {
  const { write, path } = scratch(t);
  const expected = randomBytes(8 * 2 ** 20);
  await vio('profile', write('disk.img', expected), '--out', path('disk.json'));
  const { uri, stop } = await serve(t, path('disk.json'), '--writable');
  truncateSync(write('sparse', 'text'), 3_000_001);
  const piped = write('piped', randomBytes(1_000_003));
  t.like(await execute('nbdcopy', [path('sparse'), uri('bulk')]), { code: 0 });
  t.like(await execute('sh', ['-c', 'cat "$0" | nbdcopy - "$1"', piped, uri('bulk')]), { code: 0 });
  await stop('SIGTERM');
  for (const name of ['sparse', 'piped']) readFileSync(path(name)).copy(expected);
  t.true(readFileSync(path('disk.img')).equals(expected));
});

needing(
  test,
  'nbdcopy',
  'qemu-io',
)('a killed nbdcopy does not zero what was written after it', async (t) => {
  const status = scratch(t).path('status.jsonl');
  const { uri, write } = await serve(t, profilePath('classic'), '--writable', '--status', status);
  const image = write('sparse', '');
  truncateSync(image, 128 * 2 ** 20);
  const copy = spawn('nbdcopy', [image, uri('bulk')]);
  const qemuIo = (...commands) =>
    execute('qemu-io', ['-f', 'raw', ...commands.flatMap((each) => ['-c', each]), uri('urgent')]);
  // The drive's blocks hold their own numbers until the copy reaches them.
  while ((await qemuIo('read -P 0 4k 512')).code !== 0);
  copy.kill('SIGKILL');
  await once(copy, 'close');
  t.like(await qemuIo('write -P 7 120M 64k', 'flush'), { code: 0 });
  await eventsUntil(
    status,
    ({ event, name, connections }) => event === 'connections' && name === 'bulk' && connections === 0,
  );
  t.like(await qemuIo('read -P 7 120M 64k'), { code: 0 });
});

needing(test, 'nbdinfo')("a printed URI works whatever is in the socket's name", async (t) => {
  const socket = scratch(t).path("a b&c#d%e?'é.sock");
  const { output } = await startVio(
    t,
    /Serving.*\n/,
    'serve',
    '-p',
    profilePath('classic'),
    '--socket',
    socket,
  );
  t.like(await execute('nbdinfo', ['--size', /Serving (\S+)/.exec(output.stderr)[1]]), {
    code: 0,
    stderr: '',
  });
});

needing(test, 'fio')('fio verifies writes made on both exports at once', async (t) => {
  const { uri, folder, stop } = await serve(t, profilePath('classic'), '--writable', '--json');
  const common = ['--ioengine=nbd', '--rw=randwrite', '--verify=crc32c', '--iodepth=4'];
  const bulk = ['--name=bulk', `--uri=${uri('bulk')}`, '--bs=512k', '--size=16M'];
  const urgent = ['--name=urgent', `--uri=${uri('urgent')}`, '--bs=4k', '--offset=1G', '--size=256k'];
  const { code, stderr } = await execute('fio', [...common, ...bulk, ...urgent], { cwd: folder });
  t.is(code, 0, stderr);
  const { exports } = JSON.parse((await stop('SIGTERM')).stdout);
  t.like(exports, [
    { errors: 0, bytes: 2 * 256 * 1024 },
    { errors: 0, bytes: 2 * 16 * 2 ** 20 },
  ]);
});

needing(test, 'fio')('the example job runs', async (t) => {
  const { socket } = await serve(t, profilePath('classic'));
  const { code, stdout } = await execute('fio', [join(PROJECT, 'examples/priorities.fio')], {
    env: { ...process.env, SOCKET: socket, RUNTIME: '1' },
  });
  t.is(code, 0);
  t.regex(stdout, /urgent: \(groupid=0, jobs=1\): err= 0/);
});
