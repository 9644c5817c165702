import { closeSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import test from 'ava';
import { findDevice } from '#src/device/find-device';
import { claimForWriting, lockDrive, sharingWarning } from '#src/device/guards';
import { Sysfs } from '#src/device/sysfs';
import { actuatorsWithin } from '#src/disk/actuators';
import { requireSameDrive } from '#src/profile/identity';
import { scratch } from '../helpers/cli.js';

function scsiDisk(name, sg, serial, minor) {
  const folder = `sys/block/${name}`;
  return {
    [`${folder}/size`]: '2048\n',
    [`${folder}/dev`]: `8:${minor}\n`,
    [`${folder}/queue/rotational`]: '1\n',
    [`${folder}/device/scsi_level`]: '7\n',
    [`${folder}/device/vendor`]: 'ACME    \n',
    [`${folder}/device/model`]: 'Spinner         \n',
    [`${folder}/device/scsi_generic/${sg}/dev`]: '',
    [`${folder}/device/vpd_pg80`]: serial
      ? Buffer.from([0, 0x80, 0, serial.length, ...Buffer.from(serial)])
      : '',
    [`${folder}/${name}1/partition`]: '1\n',
    [`${folder}/${name}1/dev`]: `8:${minor + 1}\n`,
  };
}

/** One logical unit of a drive with the serial number A1. The port's designator, which comes first, differs by path. */
function unitDisk(index, unit) {
  const name = `sd${'abcd'[index]}`;
  const descriptors = [
    0x61,
    0x93,
    0,
    8,
    0x50,
    0,
    0,
    0,
    0,
    0,
    1,
    index,
    1,
    3,
    0,
    8,
    0x50,
    0,
    0,
    0,
    0,
    0,
    0,
    unit,
  ];
  return {
    ...scsiDisk(name, `sg${index}`, 'A1', 16 * index),
    [`sys/block/${name}/device/vpd_pg83`]: Buffer.from([0, 0x83, 0, descriptors.length, ...descriptors]),
  };
}
const designatorOf = (unit) => `naa.500000000000000${unit}`;

function machine(t, files) {
  const { folder, path } = scratch(t);
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), contents);
  }
  return new Sysfs(folder);
}

const profileOfSerial = (serial) => ({
  source: { device: '/dev/sg2', simulated: false },
  drive: { vendor: 'ACME', model: 'Spinner', serial, blocks: 2048, blockBytes: 512 },
});

test('disks are listed with their sg node and every use of their partitions', (t) => {
  const sysfs = machine(t, {
    ...scsiDisk('sda', 'sg0', 'A1', 0),
    ...scsiDisk('sdb', 'sg1', 'B1', 16),
    ...scsiDisk('sdc', 'sg2', 'C1', 32),
    'sys/block/sdb/sdb1/holders/md0': '',
    'sys/block/loop0/size': '0\n',
    'proc/self/mountinfo': '30 1 0:44 / /my\\040data rw shared:1 - btrfs /dev/sda1 rw\n',
    'proc/swaps': 'Filename Type\n/dev/sdb partition\n',
  });
  const disks = sysfs.listDisks();
  t.deepEqual(disks[2], {
    device: '/dev/sdc',
    sg: '/dev/sg2',
    vendor: 'ACME',
    model: 'Spinner',
    serial: 'C1',
    sizeBytes: 2 ** 20,
    rotational: true,
    uses: [],
  });
  t.deepEqual(
    disks.map(({ uses }) => uses),
    [['sda1 is mounted on /my data'], ['sdb is used as swap', 'sdb1 is held by md0'], []],
  );
});

test("a profile's drive is found by identity after its number has changed", (t) => {
  const sysfs = machine(t, { ...scsiDisk('sda', 'sg2', 'A1', 0), ...scsiDisk('sdb', 'sg5', 'B1', 16) });
  t.is(findDevice(profileOfSerial('B1'), sysfs), '/dev/sg5');
  t.throws(() => findDevice(profileOfSerial('Z9'), sysfs), {
    code: 'device',
    message: /Cannot find ACME Spinner \(serial Z9\)/,
  });
});

test('twins without serial numbers are not guessed between', (t) => {
  const sysfs = machine(t, { ...scsiDisk('sda', 'sg0', null, 0), ...scsiDisk('sdb', 'sg1', null, 16) });
  t.throws(() => findDevice(profileOfSerial(null), sysfs), {
    message: /\/dev\/sg0 and \/dev\/sg1 could each be/,
  });
});

test('a system without sysfs has no disks', (t) => t.deepEqual(machine(t, {}).listDisks(), []));

test('a drive with sectors that Linux cannot use is listed and found, and an empty reader is not', (t) => {
  const sysfs = machine(t, {
    ...scsiDisk('sda', 'sg0', 'A1', 0),
    ...scsiDisk('sdb', 'sg1', 'B1', 16),
    'sys/block/sda/size': '0\n',
    'sys/block/sdb/size': '0\n',
    'sys/block/sdb/removable': '1\n',
  });
  t.like(sysfs.listDisks(), [{ sg: '/dev/sg0', sizeBytes: 0 }]);
  t.is(sysfs.listDisks().length, 1);
  const profile = profileOfSerial('A1');
  t.is(findDevice({ ...profile, drive: { ...profile.drive, blockBytes: 520 } }, sysfs), '/dev/sg0');
});

test('a filler for a serial number finds no drive by itself', (t) => {
  const sysfs = machine(t, {
    ...scsiDisk('sda', 'sg0', '000000000000', 0),
    ...scsiDisk('sdb', 'sg1', null, 16),
  });
  t.is(sysfs.listDisks()[0].serial, null);
  t.throws(() => findDevice(profileOfSerial('000000000000'), sysfs), { message: /could each be/ });
});

test('a profile made with a filler, or with one block too many, still fits its drive', (t) => {
  const { drive } = profileOfSerial(null);
  t.notThrows(() => requireSameDrive({ ...drive, serial: '0000', blocks: 2049 }, drive, 'it'));
  t.throws(() => requireSameDrive({ ...drive, blocks: 2050 }, drive, 'it'), { code: 'bad-input' });
  t.throws(() => requireSameDrive({ ...drive, serial: 'A1' }, drive, 'it'), { code: 'bad-input' });
});

test('a disk on usb-storage is told from one on UAS and from one on SATA', (t) => {
  const folders = ['usb1/1-1/1-1:1.0/host6', 'usb2/2-1/2-1:1.0/host7', 'ata1/host0'].map(
    (host) => `sys/devices/pci0/${host}/target/lun/block/sdx`,
  );
  const sysfs = machine(t, {
    ...Object.fromEntries(folders.map((folder) => [`${folder}/size`, '2048\n'])),
    'sys/class/scsi_host/host6/proc_name': 'usb-storage\n',
    'sys/class/scsi_host/host7/proc_name': 'uas\n',
  });
  t.deepEqual(
    folders.map((folder) => sysfs.isOnUsbStorage(`${sysfs.root}/${folder}`)),
    [true, false, false],
  );
});

function profileOfUnit(unit) {
  const profile = profileOfSerial('A1');
  return { ...profile, drive: { ...profile.drive, designator: designatorOf(unit) } };
}

test('of two units with one serial number, a profile finds its own, and an old one has to be told', (t) => {
  const sysfs = machine(t, { ...unitDisk(0, 1), ...unitDisk(1, 2) });
  t.is(findDevice(profileOfUnit(2), sysfs), '/dev/sg1');
  t.throws(() => findDevice(profileOfUnit(3), sysfs), { message: /Cannot find/ });
  t.throws(() => findDevice(profileOfSerial('A1'), sysfs), { message: /could each be.*Name the device/ });
});

test("a profile is refused on its drive's other unit, and an old one fits either", (t) => {
  const [first, second, old] = [profileOfUnit(1), profileOfUnit(2), profileOfSerial('A1')].map(
    ({ drive }) => drive,
  );
  t.throws(() => requireSameDrive(first, second, 'it'), {
    code: 'bad-input',
    message: /another logical unit/,
  });
  t.throws(() => requireSameDrive(first, old, 'it'), { message: /gives no designator/ });
  t.notThrows(() => requireSameDrive(first, first, 'it'));
  t.notThrows(() => requireSameDrive(old, second, 'it'));
});

test('two paths to one unit are found as one drive, by the path that works', (t) => {
  const paths = { ...unitDisk(0, 1), ...unitDisk(1, 1) };
  t.is(findDevice(profileOfSerial('A1'), machine(t, paths)), '/dev/sg0');
  const sysfs = machine(t, { ...paths, 'sys/block/sda/device/access_state': 'standby\n' });
  t.is(findDevice(profileOfUnit(1), sysfs), '/dev/sg1');
});

const SG_STATS = { isFile: () => false, isBlockDevice: () => false };
const nodeOn = (sysfs, name) => ({
  path: name,
  stats: SG_STATS,
  folder: `${sysfs.root}/sys/block/${name}`,
  sysfs,
});

test('what holds one path to a unit guards the other, and not another unit', (t) => {
  const held = { 'sys/block/sdb/sdb1/holders/md0': '' };
  const sysfs = machine(t, { ...unitDisk(0, 1), ...unitDisk(1, 1), ...unitDisk(2, 2), ...held });
  for (const name of ['sda', 'sda/sda1'])
    t.throws(() => claimForWriting(nodeOn(sysfs, name)), { code: 'in-use', message: /sdb1 is held by md0/ });
  t.regex(sharingWarning(nodeOn(sysfs, 'sda')), /sdb1 is held by md0/);
  t.is(sharingWarning(nodeOn(sysfs, 'sdc')), undefined);
});

test('the lock on a unit covers its other path and its multipath device, and not another unit', (t) => {
  const multipath = { 'sys/block/dm-0/dm/uuid': 'mpath-35000\n', 'sys/block/dm-0/slaves/.keep': '' };
  const sysfs = machine(t, { ...unitDisk(0, 1), ...unitDisk(1, 1), ...unitDisk(2, 2), ...multipath });
  symlinkSync('../../sdb', `${sysfs.root}/sys/block/dm-0/slaves/sdb`);
  const locks = lockDrive(nodeOn(sysfs, 'sda'));
  for (const name of ['sdb', 'sdb/sdb1', 'dm-0'])
    t.throws(() => lockDrive(nodeOn(sysfs, name)), { message: /Another vio process/ });
  for (const fd of [...locks, ...lockDrive(nodeOn(sysfs, 'sdc'))]) closeSync(fd);
});

test('an sg node that sysfs does not know is written to, with a warning', (t) => {
  const node = { path: scratch(t).write('sg0', ''), stats: SG_STATS, sysfs: machine(t, {}) };
  const notices = [];
  t.deepEqual(
    claimForWriting(node, (notice) => notices.push(notice)),
    [],
  );
  t.regex(notices.join(), /cannot check whether it is mounted/);
});

test("a partition has its own part of each actuator's range", (t) => {
  const ranges = 'sys/block/sda/queue/independent_access_ranges';
  const sysfs = machine(t, {
    ...scsiDisk('sda', 'sg0', 'A1', 0),
    'sys/block/sda/sda1/start': '800\n',
    [`${ranges}/0/sector`]: '0\n',
    [`${ranges}/0/nr_sectors`]: '1024\n',
    [`${ranges}/1/sector`]: '1024\n',
    [`${ranges}/1/nr_sectors`]: '1024\n',
  });
  const declared = sysfs.actuatorRanges(nodeOn(sysfs, 'sda/sda1').folder, 4096);
  t.deepEqual(actuatorsWithin(declared, 100), [
    [0, 28],
    [28, 100],
  ]);
  t.is(actuatorsWithin(declared, 20), undefined, 'all under one');
  t.is(actuatorsWithin(declared, 200), undefined, 'not covered');
});
