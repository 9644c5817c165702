import test from 'ava';
import { profileUnchanged, writtenExactly } from './checks.js';
import { DISKS, runScenario } from './guest.js';
import { testNative, throttled } from './native.js';

const MIB = 2 ** 20;
const { virtio, ahci, block, nvme } = DISKS;
const guest = runScenario('guards.sh', { virtio, ahci: throttled(ahci), block, nvme });
const { step, resultOf, failsWith } = guest;

test('a file is profiled and not changed', profileUnchanged, guest, 'file');
test('writes to a partition land exactly', writtenExactly, guest, 'partition');

for (const way of ['whole', 'sg', 'sd', 'link']) {
  test(
    `no write to a mounted disk: ${way}`,
    failsWith,
    `mounted.${way}`,
    3,
    /Refusing to write.*is mounted on/,
  );
}
test('no write to a disk mounted in another namespace', failsWith, 'mounted.elsewhere', 3, /mounted or held/);
test('no write to a disk that holds swap', failsWith, 'swap', 3, /Refusing to write.*used as swap/);
test('no write to a disk under a volume', failsWith, 'held', 3, /Refusing to write.*held by dm-0/);
test('no write to a disk under a loop device', failsWith, 'looped', 3, /Refusing to write.*held by loop0/);
test('no write to a disk that is set read-only', failsWith, 'protected', 3, /Refusing to write.*read-only/);

test(
  'no write to a disk that is mounted by another path',
  failsWith,
  'paths.mounted',
  3,
  /Refusing.*is mounted on/,
);

for (const [name, promise] of [
  ['pages', 'other programs read what it wrote'],
  ['dirty', 'older writes in the page cache do not land on top'],
  ['partitions', 'the kernel has the new partition table'],
]) {
  test(`after vio has written, ${promise}`, (t) => {
    t.like(step('stale.write'), { code: 0 });
    t.like(step(`stale.${name}`), { code: 0, stdout: '' });
  });
}

test('profiling a mounted disk warns', (t) => {
  t.is(step('mounted.profile').code, 0);
  t.regex(step('mounted.profile').stderr, /Timings will suffer/);
});

test('measuring says that VERIFY holds others up, only on a SATA disk that is in use', (t) => {
  const warns = (name) => /VERIFY.*holds up every other program/.test(step(name).stderr);
  t.deepEqual(['sata.held', 'sata.idle', 'mounted.profile'].map(warns), [true, false, false]);
});

test('list shows each disk with its sg node and use', (t) => {
  const disks = resultOf(t, 'mounted.list');
  const mounted = disks.find(({ serial }) => serial === 'VIRTIO1');
  t.like(mounted, { model: 'QEMU HARDDISK', sizeBytes: 64 * MIB });
  t.regex(mounted.sg, /^\/dev\/sg\d+$/);
  t.regex(mounted.uses.join(), /is mounted on/);
  t.like(
    disks.find(({ serial }) => serial === 'NVME1'),
    { sg: null, sizeBytes: 24 * MIB, uses: [] },
  );
});

test('partitions, volumes and loop devices get no SG_IO and keep their own bounds', (t) => {
  t.like(resultOf(t, 'volume.info'), { access: 'direct', drive: { blocks: 8192 } });
  t.like(resultOf(t, 'loop.info'), { access: 'direct', drive: { blocks: (32 * MIB) / 512 } });
  t.is(resultOf(t, 'partition.profile').drive.blocks, (16 * MIB) / 512);
  t.is(step('partition.offset').code, 0);
});

test('a second process is kept off the drive, by any of its nodes and paths', (t) => {
  for (const way of ['second.node', 'paths.second']) t.regex(resultOf(t, way), /Another vio process/);
});

test('a program that gives up root after opening an sg node can still write and flush', (t) =>
  t.deepEqual(resultOf(t, 'user.changed'), { firstByte: 7 }));
test('missing permission names the group', failsWith, 'user.denied', 3, /group "disk"/);
test('a user who may only read gets a profile', (t) =>
  t.is(resultOf(t, 'user.reader').drive.serial, 'AHCI1'));

test('a full disk leaves the old profile whole', (t) => {
  failsWith(t, 'full.profile', 2, /disk is full/);
  t.like(step('full.kept'), { code: 0, stdout: 'disk.json\nfiller\n' });
});

testNative(guest);
