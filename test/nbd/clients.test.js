// The server against real NBD clients.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { serve } from '#src/nbd/serve';
import { execute, needing, PROJECT, scratch, vioJson } from '../helpers/cli.js';
import { builtInProfile } from '../helpers/drives.js';
import { attachTo } from '../helpers/nbd-client.js';

const MIB = 2 ** 20;

/** A server in this process. `events` emits each of its events by name. */
async function start(t, options, socketName = 'vio.sock') {
  const files = scratch(t);
  const [socket, events, controller] = [files.path(socketName), new EventEmitter(), new AbortController()];
  const stopped = serve({
    profile: builtInProfile('classic'),
    mode: 'auto',
    order: 'soonest',
    address: { socketPath: socket },
    statusIntervalMs: 1000,
    signal: controller.signal,
    onEvent: (event) => events.emit(event.event, event),
    ...options,
  });
  const [{ uris }] = await Promise.race([once(events, 'ready'), stopped]);
  const stop = () => {
    controller.abort();
    return stopped;
  };
  t.teardown(stop);
  return { ...files, socket, uris, events, stop };
}

needing(test, 'nbdinfo')(
  "nbdinfo lists the exports at a printed URI, whatever is in the socket's name",
  async (t) => {
    const { uris } = await start(t, {}, "a b&c#d%e?'é.sock");
    const { exports } = JSON.parse((await execute('nbdinfo', ['--list', '--json', uris.auto])).stdout);
    const common = {
      is_read_only: true,
      is_rotational: true,
      can_flush: true,
      can_multi_conn: true,
      block_size_minimum: 1,
      block_size_preferred: 4096,
    };
    t.like(
      exports,
      ['urgent', 'bulk', 'auto'].map((name) => ({ 'export-name': name, ...common })),
    );
  },
);

needing(test, 'nbdcopy')(
  'nbdcopy writes whole, sparse and piped files, and reads them through another export',
  async (t) => {
    const { write, path } = scratch(t);
    const expected = randomBytes(8 * MIB);
    const image = write('disk.img', Buffer.alloc(expected.length));
    const profile = await vioJson(t, 'profile', image, '--out', path('disk.json'));
    const { uris, stop } = await start(t, { profile, writable: true });
    truncateSync(write('sparse', 'text'), 3_000_001);
    const piped = write('piped', randomBytes(1_000_003));
    t.like(await execute('nbdcopy', ['--flush', write('whole', expected), uris.bulk]), { code: 0 });
    t.like(await execute('nbdcopy', [path('sparse'), uris.auto]), { code: 0 });
    t.like(await execute('sh', ['-c', 'cat "$0" | nbdcopy - "$1"', piped, uris.bulk]), { code: 0 });
    t.like(await execute('nbdcopy', [uris.urgent, path('out')]), { code: 0 });
    await stop();
    for (const name of ['sparse', 'piped']) readFileSync(path(name)).copy(expected);
    t.true(readFileSync(path('out')).equals(expected));
    t.true(readFileSync(image).equals(expected));
  },
);

needing(
  test,
  'nbdcopy',
  'qemu-io',
)('a killed nbdcopy does not zero what was written after it', async (t) => {
  const { uris, socket, write, events } = await start(t, { writable: true });
  const qemuIo = (...commands) =>
    execute('qemu-io', ['-f', 'raw', ...commands.flatMap((each) => ['-c', each]), uris.urgent]);
  const image = write('sparse', '');
  truncateSync(image, 128 * MIB);
  const copyHasLeft = new Promise((resolve) =>
    events.on('connections', ({ name, connections }) => name === 'bulk' && connections === 0 && resolve()),
  );
  const copy = spawn('nbdcopy', [image, uris.bulk]);
  // The drive's blocks hold their own numbers until the copy reaches them.
  const watcher = await attachTo(socket, 'urgent');
  while ((await watcher.ask({ offset: 4096, size: 512 })).data.some(Boolean));
  copy.kill('SIGKILL');
  await once(copy, 'close');
  t.like(await qemuIo('write -P 7 120M 64k', 'flush'), { code: 0 });
  await copyHasLeft;
  t.like(await qemuIo('read -P 7 120M 64k'), { code: 0 });
});

needing(test, 'fio')('fio verifies writes made on all exports at once', async (t) => {
  const { uris, folder, stop } = await start(t, { writable: true });
  const common = ['--ioengine=nbd', '--rw=randwrite', '--verify=crc32c', '--iodepth=4'];
  const urgent = ['--name=urgent', `--uri=${uris.urgent}`, '--bs=4k', '--offset=1G', '--size=64k'];
  const bulk = ['--name=bulk', `--uri=${uris.bulk}`, '--bs=512k', '--size=4M'];
  const auto = ['--name=auto', `--uri=${uris.auto}`, '--bs=32k', '--offset=2G', '--size=512k'];
  const { code, stderr } = await execute('fio', [...common, ...urgent, ...bulk, ...auto], { cwd: folder });
  t.is(code, 0, stderr);
  t.like(
    (await stop()).exports,
    [MIB / 16, 4 * MIB, MIB / 2].map((size) => ({ errors: 0, bytes: 2 * size })),
  );
});

needing(test, 'fio')('the example job runs, and its small reads are urgent', async (t) => {
  const { socket, stop } = await start(t);
  const { code } = await execute('fio', [join(PROJECT, 'examples/priorities.fio')], {
    env: { ...process.env, SOCKET: socket, RUNTIME: '1' },
  });
  t.is(code, 0);
  const { urgent, bulk } = (await stop()).exports[2].classes;
  t.deepEqual([urgent.bytes / urgent.requests, bulk.bytes / bulk.requests], [4096, 2 * MIB]);
});
