import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { DiskActivity } from '#src/device/activity';
import { Sysfs } from '#src/device/sysfs';
import { times } from '#src/numbers';
import { loadScan } from '#src/scan/file';
import { ddrescueMap, e2fsckList } from '#src/scan/lists';
import { withFilesystems } from '#src/scan/partitions';
import { CLI, execute, needing, PROJECT, scratch, startVio, vio, vioIn, vioJson } from '../helpers/cli.js';
import { profilePath } from '../helpers/drives.js';

const MIB = 2 ** 20;
const FIXTURE = join(PROJECT, 'test/fixtures/scan-v1.json');
const AROUND_SCRATCH = ['--range', '3000000:3600000'];
process.env.PATH += ':/usr/sbin:/sbin';

/** A scan of a 16 MiB disk with these bad runs and partitions. */
function scanWith(runs, partitions) {
  const scan = loadScan(FIXTURE);
  return {
    ...scan,
    drive: { ...scan.drive, blocks: 32_768 },
    bad: runs.map(([lba, blocks]) => ({ lba, blocks })),
    badBlocks: runs.flatMap(([lba, blocks]) => times(blocks, (index) => lba + index)),
    partitions,
  };
}

test('a scan of format 1 opens whole', (t) =>
  t.deepEqual(loadScan(FIXTURE), JSON.parse(readFileSync(FIXTURE))));

test('sim:worn shows findings, ends in a verdict, exits 1 and leaves no file', async (t) => {
  const { folder } = scratch(t);
  const { code, stdout } = await vioIn(
    folder,
    'scan',
    'sim:worn',
    '-p',
    profilePath('worn'),
    '--range',
    '3000000:6600000',
  );
  t.is(code, 1);
  t.regex(
    stdout,
    /Scratch +6 spots line up on surface 0[\s\S]*unreadable +3203040 +8 +0[\s\S]*slow by 25 ms/,
  );
  t.regex(stdout, /\nThe scan found 48 unreadable blocks and 1 slow spot\. The drive is damaged.*\n$/);
  t.deepEqual(readdirSync(folder), []);
});

test('a file is scanned through O_DIRECT, and its scan is not taken for that of another', async (t) => {
  const { path, write } = scratch(t);
  const [one, other] = ['one', 'other'].map((name) => write(name, Buffer.alloc(MIB, 1)));
  t.like(await vioJson(t, 'scan', one, '--out', path('scan.json')), {
    complete: true,
    badBlocks: [],
    range: [0, 2048],
  });
  t.like(await vio('scan', other, '--out', path('scan.json'), '--resume'), { code: 2 });
});

test('an unfinished scan without --out takes a free name', async (t) => {
  const { folder, path, write } = scratch(t);
  write('scan.json', 'precious');
  const { code, stdout } = await vioIn(folder, 'scan', 'sim:worn', '--for', '1s');
  t.is(code, 0);
  t.regex(stdout, /go on with --resume --out scan-2\.json[\s\S]*The scan is \d\.\d% done/);
  t.is(readFileSync(path('scan.json'), 'utf8'), 'precious');
  t.false(loadScan(path('scan-2.json')).complete);
});

test('a signal saves the scan, and --resume goes on from there', async (t) => {
  const out = scratch(t).path('scan.json');
  const { code, stderr } = await (
    await startVio(t, /Scanning.*MB\/s.*bad block/, 'scan', 'sim:sata', '--out', out)
  ).stop('SIGTERM');
  t.is(code, 130);
  t.regex(stderr, /The scan so far is kept: go on with --resume/);
  const [[stoppedAt]] = loadScan(out).unread.ahead;
  const [[resumedTo]] = (await vioJson(t, 'scan', 'sim:sata', '--out', out, '--resume', '--for', '100ms'))
    .unread.ahead;
  t.true(stoppedAt > 0 && resumedTo > stoppedAt);
});

test('a drive that is failing is read no further without --keep-going', async (t) => {
  const { write } = scratch(t);
  const unread = { ahead: [[0, 8000]], leapt: [], failed: [] };
  const out = write('scan.json', {
    ...loadScan(FIXTURE),
    complete: false,
    failing: '256 reads failed',
    unread,
  });
  const { code, stdout } = await vio('scan', 'sim:worn', '--out', out, '--resume');
  t.is(code, 1);
  t.regex(stdout, /--keep-going[\s\S]*Copy the data off first/);
  t.deepEqual(loadScan(out).unread, unread);
  await vio('scan', 'sim:worn', '--out', out, '--resume', '--keep-going');
  t.like(loadScan(out), { complete: true, failing: undefined });
});

test('resuming a complete scan says how to make another, and how to use a profile', async (t) => {
  const out = scratch(t).write('scan.json', readFileSync(FIXTURE));
  const { stderr } = await vio('scan', 'sim:worn', '--out', out, '--resume', '-p', profilePath('worn'));
  t.regex(stderr, /--force\s+in\s+place[\s\S]*vio\s+report/);
});

test('bad input is refused, and the file stays as it was', async (t) => {
  const { path, write } = scratch(t);
  const text = readFileSync(FIXTURE, 'utf8');
  const out = write('scan.json', text);
  const broken = (changes) => [
    '--resume',
    '--out',
    write(`${Object.keys(changes)}.json`, { ...JSON.parse(text), ...changes }),
  ];
  for (const [args, message] of [
    [['sim:classic', '--out', out, '--resume'], /a scan of another drive/],
    [['sim:worn', '--out', out], /Add --resume to go on with it, or --force/],
    [['sim:worn', '--out', out, '--resume', ...AROUND_SCRATCH], /Leave --range out/],
    [['sim:worn', '--out', out, '--force', '--ddrescue-map', out], /named for two outputs/],
    [['sim:worn', '--ddrescue-map', out], /exists/],
    [['sim:worn', '--e2fsck-list', path('list'), '--partition', 'sdz9'], /has no partition sdz9/],
    [['sim:worn', '--profile', profilePath('classic')], /belongs to another drive/],
    [
      ['sim:worn', '--resume', '--out', write('disk.json', readFileSync(profilePath('ssd')))],
      /is not a vio scan/,
    ],
    [['sim:worn', '--range', '9:9'], /lower block first/],
    [['sim:worn', '--range', '0:99999999'], /not on the device/],
    [['sim:worn', ...broken({ scanVersion: 2 })], /Upgrade vio/],
    [['sim:worn', ...broken({ unread: { ahead: [[0, 1e9]], leapt: [], failed: [] } })], /unread: not within/],
  ]) {
    const { code, stderr } = await vio('scan', ...args);
    t.regex(stderr, message);
    t.is(code, 2);
  }
  t.is(readFileSync(out, 'utf8'), text);
});

test('the nightly job goes on with a scan, then starts the next', async (t) => {
  const { folder, path, write } = scratch(t);
  symlinkSync(CLI, path('vio'));
  write('scan.json', readFileSync(FIXTURE));
  const env = { ...process.env, PATH: `${folder}:${process.env.PATH}` };
  const { code } = await execute(
    'sh',
    [join(PROJECT, 'examples/nightly-scan.sh'), 'sim:worn', folder, '1s'],
    { env },
  );
  t.is(code, 0);
  t.deepEqual(
    [loadScan(path('previous.json')).complete, loadScan(path('scan.json')).complete],
    [true, false],
  );
});

needing(
  test,
  'mke2fs',
  'e2fsck',
  'dumpe2fs',
)('e2fsck takes the list, in blocks of the filesystem', async (t) => {
  const { path, write } = scratch(t);
  for (const [blockBytes, expected] of [
    [1024, '10000\n10001\n'],
    [4096, '2500\n'],
  ]) {
    const image = write(`fs${blockBytes}`, Buffer.alloc(12 * MIB));
    await execute('mke2fs', ['-q', '-t', 'ext4', '-b', blockBytes, image]);
    const contents = Buffer.concat([Buffer.alloc(MIB), readFileSync(image)]);
    const disk = { info: { blockBytes: 512 }, read: (lba, _, into) => contents.copy(into, 0, lba * 512) };
    const runs = [
      [100, 1],
      [2048 + 20_001, 2],
    ];
    const scan = scanWith(runs, [{ name: '/dev/sdb1', range: [2048, 26_624] }]);
    write('list', e2fsckList({ ...scan, partitions: withFilesystems(disk, scan) }));
    t.is((await execute('e2fsck', ['-fy', '-l', path('list'), image])).code & ~1, 0);
    t.is((await execute('dumpe2fs', ['-b', image])).stdout, expected);
  }
});

test('the list is for one ext filesystem', (t) => {
  const partitions = [
    { name: '/dev/sdb1', range: [0, 1000], extBlockBytes: 4096 },
    { name: '/dev/sdb2', range: [1000, 2000] },
  ];
  const runs = [16, 1500].map((lba) => [lba, 1]);
  t.throws(() => e2fsckList(scanWith(runs, partitions)), {
    message: /sdb1, \/dev\/sdb2\. Say with --partition/,
  });
  t.is(e2fsckList(scanWith(runs, partitions), 'sdb1'), '2\n');
  t.throws(() => e2fsckList(scanWith(runs, partitions), '/dev/sdb2'), { message: /No ext2, ext3 or ext4/ });
});

needing(
  test,
  'ddrescue',
  'ddrescuelog',
)('with the map, ddrescue copies all but the bad blocks', async (t) => {
  const { path, write } = scratch(t);
  const map = write('map', ddrescueMap(scanWith([[20_000, 2]], [])));
  t.is((await execute('ddrescuelog', ['--list-blocks=-', map])).stdout, '20000\n20001\n');
  const contents = Buffer.alloc(16 * MIB, 7);
  t.is((await execute('ddrescue', ['--quiet', write('disk', contents), path('copy'), map])).code, 0);
  t.true(readFileSync(path('copy')).equals(contents.fill(0, 20_000 * 512, 20_002 * 512)));
});

test('the command writes the map', async (t) => {
  const map = scratch(t).path('map');
  await vio('scan', 'sim:worn', ...AROUND_SCRATCH, '--ddrescue-map', map);
  t.regex(readFileSync(map, 'utf8'), /^0x61BFC000 +0x00001000 +-$/m);
});

test("the counters of the disks under a volume show others' IO, and not the reader's own", (t) => {
  const { folder, path } = scratch(t);
  for (const name of ['sda/sda1', 'md0/slaves']) mkdirSync(path(name), { recursive: true });
  writeFileSync(path('sda/sda1/partition'), '1');
  symlinkSync(path('sda/sda1'), path('md0/slaves/sda1'));
  const count = (sectors, writes, inFlight) =>
    writeFileSync(path('sda/stat'), ` 9 0 ${sectors} 0 ${writes} 0 0 0 ${inFlight} 0 0\n`);
  count(100, 0, 0);
  const activity = new DiskActivity(new Sysfs(folder).disksUnder(path('md0')), true);
  for (const [counters, hasOthers] of [
    [[108, 0, 0], false],
    [[124, 0, 0], true],
    [[132, 1, 0], true],
    [[140, 1, 1], true],
    [[148, 1, 0], false],
  ]) {
    count(...counters);
    t.is(activity.hasOthers(4096), hasOthers);
  }
});
