// Judges the steps of native.sh, which shares a guest with guards.sh.
import { readFileSync } from 'node:fs';
import test from 'ava';
import { parse } from 'csv-parse/sync';

/** Slow writes keep the queue full, however slow the guest is. */
export const throttled = (disk) => ({ ...disk, file: (image) => `${image},throttling.iops-write=10` });

export function testNative({ resultOf, failsWith, sharedPath }) {
  test('native keeps 32 commands in the drive through an sg node, and no more', (t) => {
    const counts = readFileSync(sharedPath('native.commands'), 'utf8').split('\n').map(Number);
    t.is(Math.max(...counts), 32);
  });

  test('native writes the blocks of its requests and no others', (t) => {
    t.like(resultOf(t, 'native').runs, [{ mode: 'native', requests: 100, sizeBytes: 200 * 1024 }]);
    const image = readFileSync(sharedPath('native.img'));
    const expected = Buffer.alloc(image.length);
    const commands = parse(readFileSync(sharedPath('native.csv')), { columns: true, cast: true });
    for (const { command, lba, blocks } of commands) {
      if (command === 'write') expected.fill(0x56, lba * 512, (lba + blocks) * 512);
    }
    t.true(expected.includes(0x56) && image.equals(expected));
  });

  test('native does not write to a disk in use', failsWith, 'native.held', 3, /Refusing to write.*held by/);
}
