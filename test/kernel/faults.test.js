import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { runScenario } from './guest.js';

const MIB = 2 ** 20;
const EIO = 5;
const BAD_LBA = 30_000;
/** scsi_debug's own. Profiling reads a sample, so it may meet any of them. */
const DEBUG_BAD_RUN = { firstLba: 4660, endLba: 4670 };

/** Has QEMU's blkdebug fail the first flush after a write, and every read of one block. */
function flaky(image, folder) {
  const rules = [
    ['event = "write_aio"', 'iotype = "flush"', 'once = "on"'],
    ['event = "read_aio"', 'iotype = "read"', `sector = "${BAD_LBA}"`],
  ];
  const text = rules.map((rule) => ['[inject-error]', 'errno = "5"', ...rule, ''].join('\n'));
  writeFileSync(join(folder, 'faults.conf'), text.join('\n'));
  return `blkdebug:faults.conf:${image}`;
}

const { step, resultOf, failsWith } = runScenario('faults.sh', {
  flaky_ahci: { sizeBytes: 20 * MIB, device: 'ide-hd,bus=ide.0,serial=FLAKY1', file: flaky },
  flaky_block: { sizeBytes: 22 * MIB, device: 'virtio-blk-pci,serial=FLAKY2', file: flaky },
  flaky_served: { sizeBytes: 26 * MIB, device: 'ide-hd,bus=ide.1,serial=FLAKY3', file: flaky },
});

for (const [disk, cause] of [
  ['flaky_ahci', /^SYNCHRONIZE CACHE\(10\) failed.*may be lost/],
  ['flaky_block', /^The flush failed with EIO.*may be lost/],
]) {
  test(`${disk}: after one failed flush, no other passes`, (t) => {
    const [first, second] = resultOf(t, `${disk}.flushes`);
    t.regex(first, cause);
    t.regex(second, cause);
  });

  test(`${disk}: a block that fails without a reason is found`, (t) =>
    t.deepEqual(resultOf(t, `${disk}.read`), { code: 'medium', lba: BAD_LBA }));
}

test('after one failed flush, none passes on any connection, and the server exits 3', (t) => {
  t.deepEqual(resultOf(t, 'served.flushes'), { write: 0, bulk: EIO, urgent: EIO });
  t.is(step('server').code, 3);
  t.regex(step('server').stderr, /may be lost/);
});

test('a host-managed drive is not written to, and its unwritten zones are known', (t) => {
  const { zoned, unwritten, writing } = resultOf(t, 'zoned');
  t.is(zoned, 'host-managed');
  t.deepEqual(
    unwritten.flat().map((lba) => (lba * 512) / MIB),
    [4, 8, 9, 16],
  );
  t.regex(writing, /Refusing to write to a host-managed/);
});

test('a stopped drive is started and waited for', (t) => {
  t.is(resultOf(t, 'stopped').drive.model, 'scsi_debug');
  t.regex(step('stopped').stderr, /Waiting for the drive to spin up/);
});

test('the bad blocks that profiling meets are recorded and stepped around', (t) => {
  const { badBlocks } = resultOf(t, 'bad.profile');
  const isBad = (lba) => lba >= DEBUG_BAD_RUN.firstLba && lba < DEBUG_BAD_RUN.endLba;
  t.true(badBlocks.length > 0 && badBlocks.every(isBad), badBlocks.join());
});
test('reading a bad block names it', failsWith, 'bad.read', 3, /medium is damaged at block 4660/);
test("a drive's prediction of its failure is told, and fails no request", (t) => {
  t.is(resultOf(t, 'predicting').runs[0].requests, 300);
  t.regex(step('predicting').stderr, /predicts its own failure \(sense 01\/5d\/00\)/);
});
test('a reset is no failure, and is counted', (t) =>
  t.like(resultOf(t, 'reset').runs, [{ requests: 300, incidents: { resets: 1 } }]));
test('a flush that a stop signal interrupts is sent once, and its failure is heard', (t) => {
  const { outcome, commands } = resultOf(t, 'suspended');
  t.regex(outcome, /timed out.*may be lost/);
  t.is(commands, 1);
});
test('a lasting transport error ends the run', failsWith, 'transport', 3, /link to the drive keeps aborting/);
test('a short transfer ends the run', failsWith, 'short', 3, /short transfer/);
test('a time-out ends the run', failsWith, 'timeout', 3, /timed out/);
test('unplugging ends the run', failsWith, 'unplugged', 3, /drive is gone/);
