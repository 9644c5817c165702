// What the executor leaves out on a disk that other programs use.
import test from 'ava';
import { PrefetchCache } from '#src/executor/drive-state/prefetched';
import { IoRequest } from '#src/executor/request';
import { Opcode } from '#src/scsi/commands';
import { streamRequests } from '#src/workload/generators';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';
import { benchmark } from '../helpers/executor.js';

function readStreams(name, sharing) {
  const bench = attach(specOf(name), { sharing: { inUse: false, othersMayWrite: false, ...sharing } });
  const load = { sizeBytes: 262_144, count: 100, requests: (area, shape) => streamRequests(area, shape, 6) };
  return { ...benchmark(bench, builtInProfile(name), {}, load), opcodes: bench.opcodes };
}

test('nothing is prefetched where another program may be writing', (t) => {
  t.true(readStreams('classic', {}).prefetch.gainedBytes > 0);
  t.is(readStreams('classic', { othersMayWrite: true }).prefetch.gainedBytes, 0);
});

test('prefetched data is not used after half a second', (t) => {
  const servedBlocks = (afterMs) => {
    const cache = new PrefetchCache(512);
    cache.noteRead({ lba: 0, endLba: 8 });
    cache.noteRead({ lba: 8, endLba: 16 });
    const entry = cache.extendableAt(16);
    cache.bufferOf(entry);
    cache.extend(entry, 8, 1000);
    const read = new IoRequest('read', 'bulk', 16, 8, new Uint8Array(4096));
    cache.fill(read, 1000 + afterMs);
    return read.doneBlocks;
  };
  t.deepEqual([servedBlocks(499), servedBlocks(501)], [8, 0]);
});

test('a SATA disk in use gets no VERIFY, which would hold up every other program', (t) => {
  const verifies = (name, inUse) => readStreams(name, { inUse }).opcodes.has(Opcode.verify10);
  t.deepEqual(
    [verifies('sata', false), verifies('sata', true), verifies('classic', true)],
    [true, false, true],
  );
});
