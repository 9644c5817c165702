import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import ava from 'ava';
import { ioError } from '#src/device/direct-disk';
import { openDevice, withDevice } from '#src/device/open';
import { CLI, scratch } from '../helpers/cli.js';

const test = process.platform === 'linux' ? ava : ava.skip;
const hooks = { notify() {}, checkInterrupt() {} };

test('a file is read and written within its own bounds', (t) => {
  const contents = randomBytes(6 * 2 ** 20);
  const path = scratch(t).write('disk.img', contents);
  const fresh = randomBytes(5 * 2 ** 20);
  withDevice(path, { writable: true }, hooks, ({ disk, access }) => {
    const { blocks, blockBytes } = disk.info;
    t.deepEqual([access, blocks * blockBytes], ['direct', contents.length]);
    disk.write(3, fresh.length / blockBytes, fresh, 0);
    fresh.copy(contents, 3 * blockBytes);
    const back = Buffer.alloc(contents.length + 1);
    disk.read(0, blocks, back, 1);
    t.true(back.subarray(1).equals(contents));
    t.throws(() => disk.write(blocks, 1, fresh, 0), { code: 'bad-input' });
  });
  t.true(readFileSync(path).equals(contents));
});

test('a file that ends in part of a block says how much is left out', (t) => {
  const noticesFor = (sizeBytes) => {
    const notices = [];
    const path = scratch(t).write('disk.img', Buffer.alloc(sizeBytes));
    openDevice(path, {}, { ...hooks, notify: (message) => notices.push(message) }).close();
    return notices.join();
  };
  t.regex(noticesFor(8192 + 419), /last 419 bytes are left out.*truncate/);
  t.is(noticesFor(8192), '');
});

test('a file opened for reading refuses writes', (t) => {
  withDevice(scratch(t).write('disk.img', Buffer.alloc(8192)), {}, hooks, ({ disk }) => {
    t.throws(() => disk.write(0, 1, Buffer.alloc(4096), 0), { code: 'read-only' });
  });
});

test('a device is locked until it is closed', (t) => {
  const path = scratch(t).write('disk.img', Buffer.alloc(8192));
  const first = openDevice(path, {}, hooks);
  t.throws(() => openDevice(path, {}, hooks), { code: 'in-use' });
  first.close();
  t.notThrows(() => openDevice(path, {}, hooks).close());
});

test('what is no disk is refused with the way out', (t) => {
  const { folder, path, write } = scratch(t);
  t.throws(() => openDevice(path('none'), {}, hooks), {
    code: 'device',
    message: /does not exist.*vio list/,
  });
  t.throws(() => openDevice(folder, {}, hooks), {
    code: 'bad-input',
    message: /neither a device nor a file/,
  });
  t.throws(() => openDevice(write('empty', ''), {}, hooks), { message: /is empty/ });
  t.throws(() => openDevice('sim:floppy', {}, hooks), { message: /Choose from sim:classic/ });
});

test("O_DIRECT's failure after the kernel's time-out is a time-out, and a quick one is looked into", (t) => {
  const codeOf = (code, tookMs) => ioError(Object.assign(new Error(), { code }), 7, tookMs).code;
  t.deepEqual(
    [codeOf('EIO', 30_000), codeOf('ETIMEDOUT', 5), codeOf('EIO', 5)],
    ['timeout', 'timeout', 'device'],
  );
});

// The last outlasts the time for which vio waits for a command when no setting is changed.
for (const [signal, busyMs] of [
  ['SIGINT', 50],
  ['SIGHUP', 50],
  ['SIGTERM', 2500],
]) {
  test(`on ${signal}, a read cache that was turned off is turned on again`, async (t) => {
    const watcher = new URL('../helpers/watch-read-cache.js', import.meta.url);
    const env = { ...process.env, NODE_OPTIONS: `--import ${watcher}`, BUSY_MS: busyMs };
    const args = ['profile', 'sim:classic', '--method', 'rcd', '--out', scratch(t).path('disk.json')];
    const child = spawn(process.execPath, [CLI, ...args], { env });
    t.teardown(() => child.kill('SIGKILL'));
    let stderr = '';
    child.stderr.on('data', (text) => {
      stderr += text;
      if (stderr.includes('busy\n') && !child.killed) child.kill(signal);
    });
    const [code] = await once(child, 'close');
    t.deepEqual(stderr.match(/read cache o(n|ff)$/gm), ['read cache off', 'read cache on']);
    t.is(code, 130);
  });
}
