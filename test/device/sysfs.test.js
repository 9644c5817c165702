import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import test from 'ava';
import { findDevice } from '#src/device/find-device';
import { Sysfs } from '#src/device/sysfs';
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
