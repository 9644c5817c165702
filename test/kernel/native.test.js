import { readFileSync } from 'node:fs';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import { DISKS, runScenario } from './guest.js';

/** Slow writes keep the queue full, however slow the guest is. */
const throttled = (disk) => ({ ...disk, file: (image) => `${image},throttling.iops-write=10` });
const disks = { virtio: throttled(DISKS.virtio), ahci: throttled(DISKS.ahci) };
const { resultOf, failsWith, sharedPath } = runScenario('native.sh', disks);

for (const disk of Object.keys(disks)) {
  test(`${disk}: native keeps 32 commands in the drive through an sg node, and no more`, (t) => {
    const counts = readFileSync(sharedPath(`${disk}.commands`), 'utf8')
      .split('\n')
      .map(Number);
    t.is(Math.max(...counts), 32);
  });

  test(`${disk}: native writes the blocks of its requests and no others`, (t) => {
    t.like(resultOf(t, disk).runs, [{ mode: 'native', requests: 100, sizeBytes: 200 * 1024 }]);
    const image = readFileSync(sharedPath(`${disk}.img`));
    const expected = Buffer.alloc(image.length);
    const commands = parse(readFileSync(sharedPath(`${disk}.csv`)), { columns: true, cast: true });
    for (const { command, lba, blocks } of commands) {
      if (command === 'write') expected.fill(0x56, lba * 512, (lba + blocks) * 512);
    }
    t.true(expected.includes(0x56) && image.equals(expected));
  });
}

test('native does not write to a mounted disk', failsWith, 'mounted', 3, /Refusing to write.*mounted/);
