import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import { loadProfile } from 'vio';
import { CLI, execute, PROJECT, scratch, startVio, vio, vioIn, vioJson } from '../helpers/cli.js';
import { profilePath } from '../helpers/drives.js';

const classic = profilePath('classic');

test('profile writes its file, a summary on stdout and progress on stderr', async (t) => {
  const out = scratch(t).path('disk.json');
  const { code, stdout, stderr } = await vio('profile', 'sim:classic', '--out', out);
  t.is(code, 0);
  t.regex(stdout, /Rotation +8\.339\d ± .*\n.*Map +100\.0%/);
  t.regex(stderr, /^Mapping tracks \(\d+%/m);
  t.true(loadProfile(out).source.simulated);
});

test('an existing file is refused before the drive is opened, and replaced with --force', async (t) => {
  const out = scratch(t).write('disk.json', 'precious');
  t.regex((await vio('profile', 'sim:missing', '--out', out)).stderr, /exists\. Add --force/);
  t.is(readFileSync(out, 'utf8'), 'precious');
  t.is((await vio('profile', 'sim:ssd', '--out', out, '--force')).code, 0);
  t.is(loadProfile(out).drive.model, 'ssd');
});

test('not even --force lets an output replace the device or the profile', async (t) => {
  const { write } = scratch(t);
  const [image, profile] = [write('disk.img', 'data'), write('disk.json', readFileSync(classic))];
  t.regex((await vio('profile', image, '--out', image, '--force')).stderr, /also an input/);
  t.regex((await vio('run', '-p', profile, '--log', profile, '--force')).stderr, /also an input/);
  t.deepEqual([readFileSync(image, 'utf8'), loadProfile(profile).drive.model], ['data', 'classic']);
});

test('a run cut short by its budget leaves a file that --resume finishes and removes', async (t) => {
  const out = scratch(t).path('disk.json');
  t.regex((await vio('profile', 'sim:sata', '--out', out, '--budget', '50s')).stderr, /add --resume/);
  t.true(loadProfile(out).layout.unmapped.length > 0);
  t.regex(
    (await vio('profile', 'sim:usb', '--out', out, '--resume', '--force')).stderr,
    /belongs to another drive/,
  );
  t.is((await vio('profile', 'sim:sata', '--out', out, '--resume')).code, 0);
  t.deepEqual([loadProfile(out).layout.unmapped, existsSync(`${out}.partial`)], [[], false]);
});

for (const signal of ['SIGINT', 'SIGTERM']) {
  test(`${signal} ends a run with 130`, async (t) => {
    const { stop } = await startVio(t, /Running/, 'run', '-p', classic, '--count', '100000000');
    const { code, stdout, stderr } = await stop(signal);
    t.deepEqual([code, stdout], [130, '']);
    t.regex(stderr, /vio: Interrupted\.\n$/);
  });
}

test('run shows plain beside auto, serves both the same requests, and logs and saves them', async (t) => {
  const { path } = scratch(t);
  const result = await vioJson(
    t,
    'run',
    '-p',
    classic,
    '--count',
    '30',
    '--size',
    '100kB',
    '--out',
    path('out.json'),
    '--log',
    path('log.csv'),
  );
  t.like(result.runs, [
    { mode: 'plain', requests: 30 },
    { mode: 'auto', requests: 30 },
  ]);
  t.deepEqual(JSON.parse(readFileSync(path('out.json'), 'utf8')), result);
  const reads = parse(readFileSync(path('log.csv')), { columns: true, cast: true }).filter(
    (row) => row.command === 'read' && row.priority === 'bulk',
  );
  const blocksIn = (mode) =>
    reads
      .filter((row) => row.mode === mode)
      .flatMap(({ lba, blocks }) => Array.from({ length: blocks }, (_, index) => lba + index));
  t.is(blocksIn('plain').length, 30 * 196);
  t.is(blocksIn('auto').join(), blocksIn('plain').join());
});

test('a benchmark writes only when given the serial number', async (t) => {
  const write = (...flags) => vio('run', '-p', classic, '--count', '3', ...flags);
  const trace = scratch(t).write('trace.csv', 'op,offset,size\nwrite,0,512\n');
  for (const flags of [['--write'], ['--write', '--overwrite', 'SIM-SATA']])
    t.regex((await write(...flags)).stderr, /destroys data/);
  t.regex((await vio('run', '-p', classic, '--trace', trace)).stderr, /destroys data/);
  t.is((await write('--write', '--overwrite', 'SIM-CLASSIC')).code, 0);
});

test('each experiment gives its own table', async (t) => {
  const headers = {
    rotation: 'periodMs',
    mapping: 'firstLba,sectorsPerTrack',
    skew: 'firstLba,trackSkew',
    seek: 'distanceCylinders',
    chunk: 'sizeBytes',
    cache: 'after,readBytes,aheadBytes,segments',
  };
  for (const [experiment, header] of Object.entries(headers)) {
    const { stdout, stderr } = await vio('measure', experiment, 'sim:classic', '-p', classic, '--csv');
    t.true(stdout.startsWith(header), stdout);
    t.is(stderr.includes('Mapping'), experiment === 'mapping');
  }
});

test('verify exits 1 for a profile that no longer fits', async (t) => {
  const stale = loadProfile(classic);
  stale.rotation.periodMs = 8.3;
  t.is((await vio('verify', '-p', scratch(t).write('stale.json', stale))).code, 1);
});

test('export leaves negative numbers as numbers', async (t) => {
  const rows = parse((await vio('export', profilePath('sata'), '--table', 'runs')).stdout, {
    columns: true,
    cast: true,
  });
  t.true(rows[1].cylinderStep < 0);
});

test('an output whose name promises another format is written, with a note', async (t) => {
  const { folder } = scratch(t);
  const noteOn = async (...args) => (await vioIn(folder, ...args)).stderr;
  t.is(
    await noteOn('export', classic, '-t', 'seek', '-o', 'a.json'),
    'Note: a.json will hold CSV, not JSON.\n',
  );
  t.regex(await noteOn('compare', classic, classic, '-o', 'a.html'), /plain text, not HTML/);
  t.is(await noteOn('export', classic, '-t', 'seek', '-o', 'a.txt'), '');
});

const MISUSES = [
  [['profile'], 2, /DEVICE is missing/],
  [['nonsense', 'sim:classic'], 2, /no command "nonsense"\. "vio --help"/],
  [['verfiy'], 2, /Did you mean "verify"\?/],
  [['rnu'], 2, /Did you mean "run"\?/],
  [['help', 'prof'], 2, /Did you mean "profile"\?/],
  [['locate', '--profle', classic, '0'], 2, /Did you mean "--profile"\?/],
  [['show', classic, '-p', classic], 2, /Give one of them/],
  [
    ['measure', 'cache', 'sim:classic', '--range', '0:200000'],
    3,
    /could not be measured on sim:classic\. It needs 1 GiB/,
  ],
  [['show', 'sim:classic'], 2, /is a drive, not a vio profile.*"vio profile sim:classic" makes its profile/],
  [['compare', classic, `twin:${classic}`], 2, /Name the file itself: \S+classic\.json/],
  [['report', classic, '--out', 'x.pdf'], 2, /no \.pdf files.*print it from a browser/],
  [['export', classic, '-t', 'seek', '--out', 'x.xlsx'], 2, /no \.xlsx files.*name the file \.csv/],
  [['show', join(PROJECT, 'examples/trace.csv')], 2, /it is not JSON\. Is it the right file/],
  [['run', classic], 2, /is a profile, not a drive\. For its own drive, write "-p \S+".*twin:/],
  [['info', classic], 2, /is a profile, not a drive\. To read it, use "vio show/],
  [['run'], 2, /Name the profile with --profile/],
  [['locate', '-p', classic, classic, '5'], 2, /is no block\. To name the profile, write "-p/],
  [['list', 'sim:classic'], 2, /Unexpected argument: sim:classic/],
  [['profile', 'sim:ssd', '--out', '-'], 2, /not standard output/],
  [['profile', 'sim:ssd', '--out', 'never-begun.json', '--resume'], 2, /nothing to resume/],
  [['measure', 'chunk', 'sim:classic', '--range', '9000:5'], 2, /lower block first/],
  [['run', '-p', classic, '--size', 'huge'], 2, /--size: "huge" is not a size/],
  [['run', '-p', classic, '--size', '1G'], 2, /above the limit of 64 MiB/],
  [['run', '-p', classic, '--mode', 'paper', '--max-wait', '5ms'], 2, /needs mode auto/],
  [['run', 'sim:sata', '-p', classic], 2, /belongs to another drive/],
  [['run', '-p', 'nowhere.json', '--json'], 2, /Cannot read nowhere\.json/],
  [['locate', '-p', classic, '99999999999'], 2, /not on the device/],
  [['locate', '-p', profilePath('sata'), '1/2/3'], 2, /no physical addresses/],
  [['predict', '-p', classic, '5'], 2, /not of the form FROM:TO/],
  [['compare', classic, classic, '--tolerance', 'speed=1'], 2, /not a tolerance/],
  [['export', profilePath('ssd'), '--table', 'seek'], 2, /no table "seek"/],
  [['measure', 'chunk', 'sim:classic', '--range', '5:9'], 2, /at least 1 MiB/],
  [['measure', 'mapping', 'sim:sata', '--method', 'translate'], 3, /--method timing/],
  [['measure', 'seek', 'sim:ssd'], 3, /No rotation was found/],
  [['info', '/nonexistent/sg9'], 3, /does not exist|only on Linux/],
];
for (const [args, exitCode, message] of MISUSES) {
  test(`exit ${exitCode} with one line: ${message.source}`, async (t) => {
    const { code, stdout, stderr } = await vio(...args);
    t.deepEqual([code, stdout], [exitCode, '']);
    t.regex(stderr, /^(.*\(\d+%.*\)\n)*vio: .*\n$/);
    t.regex(stderr, message);
  });
}

test('on another system, commands that need no device work without the native library', async (t) => {
  const elsewhere = scratch(t).write(
    'elsewhere.cjs',
    `Object.defineProperty(process, 'platform', { value: 'darwin' });
     process.dlopen = () => { throw new Error('no native code here'); };`,
  );
  const there = (...args) =>
    execute(process.execPath, [CLI, ...args], {
      env: { ...process.env, NODE_OPTIONS: `--require ${elsewhere}` },
    });
  t.is((await there('compare', classic, classic)).code, 0);
  t.is((await there('run', '-p', classic, '--count', '5')).code, 0);
  t.regex((await there('info', elsewhere)).stderr, /only on Linux/);
});

(process.platform === 'linux' ? test : test.skip)(
  "a file's profile leads to that file from any folder",
  async (t) => {
    const { folder, path, write } = scratch(t);
    write('disk.img', Buffer.alloc(2 ** 21));
    await vioIn(folder, 'profile', 'disk.img');
    t.is(loadProfile(path('disk.json')).source.device, realpathSync(path('disk.img')));
  },
);

test('a result that does not fit its file is an error, not a shorter result', async (t) => {
  const script = 'ulimit -f 1; exec "$0" "$1" show "$2" --json > "$3"';
  const { code, stderr } = await execute('sh', [
    '-c',
    script,
    process.execPath,
    CLI,
    classic,
    scratch(t).path('out'),
  ]);
  t.is(code, 2);
  t.regex(stderr, /Cannot write the result/);
});

test('an overload of urgent requests is pointed out', async (t) => {
  t.regex(
    (await vio('run', '-p', classic, '--urgent-rate', '100', '--count', '5')).stderr,
    /alone keep the drive busy/,
  );
});
