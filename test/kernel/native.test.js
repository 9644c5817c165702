import { readFileSync } from 'node:fs';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import { DISKS, runScenario } from './guest.js';

const { resultOf, failsWith, sharedPath } = runScenario('native.sh', {
  ahci: DISKS.ahci,
});

test('native keeps 32 commands in the drive through an sg node, and no more', (t) => {
  t.like(resultOf(t, 'queued').runs, [{ mode: 'native', requests: 300 }]);
  t.is(Math.max(...readFileSync(sharedPath('in-drive'), 'utf8').split('\n').map(Number)), 32);
});

test('through libata, native writes the blocks of its requests and no others', (t) => {
  t.like(resultOf(t, 'written').runs, [{ requests: 80, sizeBytes: 200 * 1024 }]);
  const image = readFileSync(sharedPath('written.img'));
  const expected = Buffer.alloc(image.length);
  const commands = parse(readFileSync(sharedPath('written.csv')), { columns: true, cast: true });
  for (const { command, lba, blocks } of commands) {
    if (command === 'write') expected.fill(0x56, lba * 512, (lba + blocks) * 512);
  }
  t.true(expected.includes(0x56) && image.equals(expected));
});

test('native does not write to a mounted disk', failsWith, 'mounted', 3, /Refusing to write.*mounted/);
