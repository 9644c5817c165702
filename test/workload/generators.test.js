import test from 'ava';
import { randomRequests, streamRequests, urgentReads } from '#src/workload/generators';
import { describeWorkload } from '#src/workload/workload';

const area = { firstLba: 0, endLba: 1_000_000, sectorBlocks: 8, blockBytes: 512 };

test('one seed gives the same aligned requests, and another seed others', (t) => {
  const lbas = (seed) =>
    [...randomRequests(area, { kind: 'read', sizeBytes: 500_000, count: 200, seed })].map(({ lba }) => lba);
  t.deepEqual(lbas(1), lbas(1));
  t.notDeepEqual(lbas(1), lbas(2));
  t.true(lbas(1).every((lba) => lba % 8 === 0 && lba + 977 <= area.endLba));
});

test('streams are sequential and keep their bit rate', (t) => {
  const [first, second, third] = streamRequests(
    area,
    { kind: 'read', sizeBytes: 128_000, count: 3, seed: 1 },
    2,
    8e6,
  );
  t.deepEqual([third.lba - first.lba, second.notBeforeMs, third.notBeforeMs], [250, 64, 128]);
});

test('a workload names its streams, be they one or several', (t) => {
  const described = (streams) => describeWorkload({ kind: 'write', streams }, [{ sizeBytes: 4096 }], 512);
  t.is(described(1), 'sequential writes in one stream of 4 KiB');
  t.is(described(2), 'sequential writes in 2 streams of 4 KiB');
});

test('urgent reads arrive at their rate', (t) => {
  const arrivals = urgentReads(area, 4096, 5, 1);
  const lastMs = Array.from({ length: 5000 }, () => arrivals.next().value).at(-1).notBeforeMs;
  t.true(Math.abs(lastMs / 1e6 - 1) < 0.05);
});
