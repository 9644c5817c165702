import { readFileSync } from 'node:fs';
import test from 'ava';
import { runScenario } from './guest.js';

const BAD_LBA = 30_000;
const PARTITION_LBA = 4096;
const OFFSET_BYTES = (BAD_LBA - PARTITION_LBA) * 512;

const { step, resultOf, sharedPath } = runScenario('scan.sh');

test('a scan of a disk in use names the bad sectors and their partition', (t) => {
  const partition = step('partition').stdout;
  const { code, stdout, stderr } = step('whole');
  t.is(code, 1, stderr);
  t.regex(stdout, new RegExp(`unreadable +${BAD_LBA} +8 +${partition} +${OFFSET_BYTES}\n`));
  const { bad, slow, complete } = JSON.parse(readFileSync(sharedPath('scan.json'), 'utf8'));
  t.deepEqual(bad, [{ lba: BAD_LBA, blocks: 8, partition, offsetBytes: OFFSET_BYTES }]);
  t.deepEqual({ slow, complete }, { slow: [], complete: true });
});

test('a scan of the partition finds the same sectors', (t) => {
  const { code, stdout, stderr } = step('direct');
  t.is(code, 1, stderr);
  const scan = JSON.parse(stdout);
  t.like(scan.bad, [{ lba: BAD_LBA - PARTITION_LBA, blocks: 8, offsetBytes: OFFSET_BYTES }]);
});

test("a reader's own reads, good or failed, are not taken for another program's", (t) =>
  t.deepEqual(resultOf(t, 'own'), { declared: [false, false, false], undeclared: true }));

test('a scan pauses while another reader is busy', (t) => {
  const scan = JSON.parse(step('busy').stdout);
  t.true(scan.time.yieldedMs > 0, JSON.stringify(scan.time));
});

test('the filesystem is whole afterwards, and e2fsck takes the list', (t) => {
  t.is(step('clean').code, 0, step('clean').stdout);
  t.is(step('kept').code, 0);
  t.is(step('listed').stdout, `${OFFSET_BYTES / 4096}\n`);
});
