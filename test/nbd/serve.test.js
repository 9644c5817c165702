// The command, in a process of its own.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { PROJECT, scratch, startVio, vio } from '../helpers/cli.js';
import { profilePath } from '../helpers/drives.js';
import { attachTo, WRITE, WRITE_ZEROES } from '../helpers/nbd-client.js';
import { eventsUntil } from '../helpers/nbd-server.js';

const MIB = 2 ** 20;

async function serveDrive(t, ...flags) {
  const path = scratch(t).path('vio.sock');
  return {
    path,
    ...(await startVio(t, /Serving/, 'serve', '-p', profilePath('classic'), '--socket', path, ...flags)),
  };
}

/** With the command line of the example for systemd. */
async function serveAsUnitDoes(t) {
  const path = scratch(t).path('vio.sock');
  const unit = readFileSync(join(PROJECT, 'examples/vio-serve.service'), 'utf8');
  const places = { '/etc/vio/disk.json': profilePath('classic'), '/run/vio/vio.sock': path };
  const words = /^ExecStart=\S+ (.*)/m.exec(unit)[1].split(' ');
  return { path, ...(await startVio(t, /Serving/, ...words.map((word) => places[word] ?? word))) };
}

test('exports share one disk, and SIGTERM finishes what was accepted', async (t) => {
  const { path, stop } = await serveDrive(t, '--writable', '--json');
  t.is(statSync(path).mode & 0o777, 0o600);
  const [urgent, bulk] = [await attachTo(path, 'urgent'), await attachTo(path, 'bulk')];
  await bulk.ask({ command: WRITE, offset: MIB, data: Buffer.alloc(MIB, 7) });
  t.true((await urgent.ask({ offset: MIB, size: MIB })).data.equals(Buffer.alloc(MIB, 7)));

  await bulk.send({ cookie: 1, size: 8 * MIB });
  // Requests are taken in order, so the refusal of this one shows that the read was accepted.
  t.is((await bulk.ask({ cookie: 2, size: 0 })).cookie, 2);
  const [{ code, stdout }, last] = await Promise.all([stop('SIGTERM'), bulk.receive(() => 8 * MIB)]);
  t.deepEqual([code, last.errno, existsSync(path)], [0, 0, false]);
  t.deepEqual(JSON.parse(stdout).incidents, { resets: 0, recoveredErrors: 0 });
  t.like(JSON.parse(stdout).exports, [
    { name: 'urgent', requests: 1, bytes: MIB },
    { name: 'bulk', requests: 3, errors: 1, bytes: 9 * MIB },
  ]);
});

test("takes over a dead server's socket, and nothing else", async (t) => {
  const { path, stop } = await serveDrive(t);
  const serveAt = (socket) => ['serve', '-p', profilePath('classic'), '--socket', socket];
  t.regex((await vio(...serveAt(path))).stderr, /Another server is listening/);
  await stop('SIGKILL');
  t.is((await (await startVio(t, /Serving/, ...serveAt(path))).stop('SIGINT')).code, 0);
  const file = scratch(t).write('notes', 'mine');
  t.deepEqual([(await vio(...serveAt(file))).code, readFileSync(file, 'utf8')], [2, 'mine']);
});

test('the drive, connections and figures are shown, kept as JSON lines, and every command is logged', async (t) => {
  const files = scratch(t);
  const [status, log] = [files.path('status.jsonl'), files.path('log.csv')];
  const { path, stop } = await serveDrive(t, '--status', status, '--interval', '100ms', '--log', log);
  await (await attachTo(path, 'urgent')).ask({ offset: MIB, size: 4096 });
  const isBusy = ({ event, exports }) => event === 'status' && exports[0].requests > 0;
  await eventsUntil(status, isBusy);
  const { stderr } = await stop('SIGTERM');
  t.regex(stderr, /Drive +vio-sim classic.* at sim:classic\nMode +auto, order soonest\n/);
  t.regex(stderr, /Connections to urgent: 1\nurgent\[1\] [\d.]+ ms, max [\d.]+ \| missed turns 0\n/);

  const events = await eventsUntil(status, ({ event }) => event === 'stopped');
  t.like(events[0], { event: 'ready', device: 'sim:classic', mode: 'auto', writable: false });
  t.is(events.filter(isBusy).length, 1, 'a status holds only its own interval');
  t.like(events.find(isBusy), {
    missedRotations: 0,
    exports: [{ connections: 1, requests: 1, bytes: 4096 }],
  });
  t.regex(
    readFileSync(log, 'utf8'),
    /^run,mode,start_ms.*\n(.*\n)*1,auto,[\d.]+,[\d.]+,read,urgent,2048,8\n/,
  );
});

test('TCP is on loopback with a warning, "--status -" has standard output to itself, and SIGHUP stops', async (t) => {
  const { stop } = await startVio(
    t,
    /Serving/,
    'serve',
    '-p',
    profilePath('classic'),
    '--port',
    '0',
    '--status',
    '-',
  );
  const { code, stdout, stderr } = await stop('SIGHUP');
  t.is(code, 0);
  t.regex(stderr, /no authentication[\s\S]*Serving nbd:\/\/127\.0\.0\.1:\d+\/auto.*Ctrl-C/);
  const events = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).event);
  t.deepEqual([events.includes('ready'), events.at(-1)], [true, 'stopped']);
});

test('neither the log nor the status is written over an input or a device', async (t) => {
  const { path, write } = scratch(t);
  const text = readFileSync(profilePath('classic'), 'utf8');
  const profile = write('disk.json', text);
  for (const flags of [
    ['--status', profile],
    ['--log', profile, '--force'],
    ['--status', '/dev/null'],
    ['--status', '-', '--json'],
    ['--interval', '1ms'],
  ])
    t.is((await vio('serve', '-p', profile, '--socket', path('vio.sock'), ...flags)).code, 2);
  t.is(readFileSync(profile, 'utf8'), text);
});

test('--background returns when clients can connect, or with the reason why they cannot', async (t) => {
  const { path } = scratch(t);
  const [socket, status] = [path('vio.sock'), path('status.jsonl')];
  const start = (...flags) =>
    vio('serve', '-p', profilePath('classic'), '--socket', socket, '--background', ...flags);
  const { code, stdout, stderr } = await start('--status', status);
  t.regex(stdout, /^[1-9]\d*\n$/);
  try {
    t.is(code, 0);
    t.regex(stderr, new RegExp(`Serving.* Stop with "kill ${stdout.trim()}"`));
    t.notRegex(stderr, /Ctrl-C/);
    t.is((await (await attachTo(socket, 'bulk')).ask({ size: 512 })).errno, 0);
    const second = await start();
    t.like(second, { code: 2, stdout: '' });
    t.regex(second.stderr, /Another server is listening/);
  } finally {
    process.kill(Number(stdout));
  }
  t.like((await eventsUntil(status, ({ event }) => event === 'stopped')).at(-1).exports[1], { requests: 1 });
});

test('a second signal ends a server that is still finishing', async (t) => {
  const { path, stop } = await serveAsUnitDoes(t);
  const client = await attachTo(path, 'bulk');
  await client.send({ command: WRITE_ZEROES, cookie: 1, size: 4000 * MIB });
  t.is((await client.ask({ cookie: 2, size: 0 })).cookie, 2);
  // A signal that follows the first at once counts as the same one.
  const repeating = setInterval(() => void stop('SIGTERM'), 200);
  t.teardown(() => clearInterval(repeating));
  t.like(await stop('SIGTERM'), { code: null, stdout: '' });
});
