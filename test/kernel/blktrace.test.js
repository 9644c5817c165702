import test from 'ava';
import { vioJson } from '../helpers/cli.js';
import { profilePath } from '../helpers/drives.js';
import { DISKS, runScenario } from './guest.js';

const KIB = 1024;
const { sharedPath } = runScenario('blktrace.sh', { virtio: DISKS.virtio }, { processors: 2 });
const FORMS = { 'blktrace.0': 'blktrace', bin: 'blktrace', txt: 'blkparse' };

for (const [suffix, format] of Object.entries({ ...FORMS, ftrace: 'tracepoint' })) {
  test(`a capture of a disk, as ${suffix}, has what was sent`, async (t) => {
    const summary = await vioJson(t, 'trace', sharedPath(`disk.${suffix}`), '--trace-urgent', 'process:dd');
    t.like(summary, {
      format,
      reads: 23,
      readBytes: (20 * 4 + 3 * 128) * KIB,
      writes: 5,
      writtenBytes: 5 * 64 * KIB,
      flushes: 1,
      urgent: 29,
      endBytes: 67 * 128 * KIB,
      leftOut: { discards: 1, empty: 0, repeats: 0 },
    });
    t.true(summary.leftOut.commands > 0);
    t.notRegex(summary.notes.join(), /missing|passed over|out of order/);
  });
}

for (const suffix of Object.keys(FORMS)) {
  test(`a capture of a volume, as ${suffix}, gives its queued requests`, async (t) => {
    const summary = await vioJson(t, 'trace', sharedPath(`volume.${suffix}`));
    t.like(summary, { reads: 7, readBytes: 7 * 8 * KIB, writes: 0 });
    t.regex(summary.notes.join(), /its queued ones were read/);
  });
}

test('the binary and the text replay alike on a twin', async (t) => {
  const profile = profilePath('sata');
  const replay = async (name) => {
    const { runs } = await vioJson(t, 'run', `twin:${profile}`, '-p', profile, '--trace', sharedPath(name));
    return runs.map(({ mode, requests, commands, throughputMBps }) => ({
      mode,
      requests,
      commands,
      throughputMBps,
    }));
  };
  const binary = await replay('disk');
  t.true(binary.every(({ requests, throughputMBps }) => requests >= 28 && throughputMBps > 0));
  t.deepEqual(await replay('disk.txt'), binary);
});
