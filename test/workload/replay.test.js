import test from 'ava';
import fc from 'fast-check';
import { times } from '#src/numbers';
import { Random } from '#src/random';
import { scratch } from '../helpers/cli.js';
import { load, replayOn } from '../helpers/traces.js';

const MIB = 2 ** 20;
const drive = { blocks: 250_000, blockBytes: 4096 };
const TRACE = `time_ms,disk,op,offset,size,process
10,a,read,4096,4096,db
30,b,write,8192,65536,backup
29.9,a,read,0,131072,backup
50,a,flush,,,db
`;
const replay = (t, contents, options) => replayOn(drive, scratch(t).write('trace.csv', contents), options);
const rows = (requests) =>
  `op,offset,size\n${requests.map(([offset, size]) => `read,${offset},${size}\n`).join('')}`;

test('requests arrive in order of time, and merged devices are pointed out', async (t) => {
  const { arrivals, notes, description, requests, writes } = await replay(t, TRACE);
  t.deepEqual(arrivals, [
    { kind: 'read', priority: 'bulk', lba: 1, blocks: 1, notBeforeMs: 0, closedLoop: false },
    { kind: 'read', priority: 'bulk', lba: 0, blocks: 32, notBeforeMs: 19.9, closedLoop: false },
    { kind: 'write', priority: 'bulk', lba: 2, blocks: 16, notBeforeMs: 20, closedLoop: false },
    { kind: 'flush', priority: 'bulk', lba: 0, blocks: drive.blocks, notBeforeMs: 40, closedLoop: false },
  ]);
  t.deepEqual([requests, writes], [4, true]);
  t.regex(notes, /out of order: 1, by up to 0\.1 ms.*devices "a", "b".*--trace-device picks one/s);
  t.regex(description, /2 devices merged/);
});

test('one device can be picked, and a wrong name gets the right ones', async (t) => {
  t.like(await replay(t, TRACE, { device: 'b' }), {
    arrivals: [{ kind: 'write', notBeforeMs: 0 }],
    notes: '',
  });
  t.like(await replay(t, TRACE, { device: 'a' }), { requests: 3, writes: false });
  await t.throwsAsync(replay(t, TRACE, { device: 'c' }), { message: /--trace-device one of "a", "b"/ });
});

test('speed, and writes as reads', async (t) => {
  const { arrivals, writes } = await replay(t, TRACE, { speed: 4, writesAsReads: true });
  t.like(arrivals[2], { kind: 'read', blocks: 16, notBeforeMs: 5 });
  t.false(writes);
});

test('urgent requests are chosen by what they were in the trace', async (t) => {
  const urgentOnes = async (...urgent) => {
    const { arrivals } = await replay(t, TRACE, { urgent, writesAsReads: true });
    return arrivals.flatMap(({ priority }, index) => (priority === 'urgent' ? [index] : []));
  };
  t.deepEqual(await urgentOnes({ maxReadBytes: Number.POSITIVE_INFINITY }), [0, 1]);
  t.deepEqual(await urgentOnes({ maxReadBytes: 4096 }), [0]);
  t.deepEqual(await urgentOnes({ process: 'backup' }, { maxReadBytes: 4096 }), [0, 1, 2]);
});

test('a replay that would take long says so', async (t) => {
  t.regex((await replay(t, `${TRACE}9000010,a,read,0,4096\n`)).notes, /spans 2\.5 h.*--trace-speed/);
});

test('an option that changes nothing is pointed out', async (t) => {
  const { notes } = await replay(t, rows([[0, 4096]]), {
    urgent: [{ process: 'x' }],
    speed: 2,
    blockBytes: 512,
  });
  t.regex(notes, /--trace-urgent matches no.*--trace-speed does nothing.*--trace-block-size does nothing/s);
});

test('each refusal names the line and the option that helps', async (t) => {
  await t.throwsAsync(replay(t, rows([[512, 4096]])), {
    message: /line 2: .*block size, 4096.*--trace-round/,
  });
  await t.throwsAsync(replay(t, rows([[2 ** 40, 4096]])), { message: /line 2: .*not within.*--trace-fit/ });
  await t.throwsAsync(replay(t, rows([[0, 65 * MIB]])), { message: /line 2: .*limit of 64 MiB/ });
});

test('rounding takes the fewest blocks that hold the request, and fitting keeps it on the drive', async (t) => {
  const requests = fc.array(
    fc.tuple(
      fc.maxSafeNat().map((n) => n % 2 ** 44),
      fc.integer({ min: 1, max: MIB }),
    ),
    {
      minLength: 1,
    },
  );
  const holds = async (given, fit) => {
    const { arrivals } = await replay(t, rows(given), { round: true, fit });
    for (const [index, [offset, size]] of given.entries()) {
      const { lba, blocks } = arrivals[index];
      t.is(blocks, Math.floor((offset + size - 1) / 4096) - Math.floor(offset / 4096) + 1);
      t.true(Number.isInteger(lba) && lba >= 0 && lba + blocks <= drive.blocks);
    }
  };
  await fc.assert(fc.asyncProperty(requests, fc.constantFrom('wrap', 'scale'), holds), {
    seed: 1,
    numRuns: 40,
  });
});

test('fitting keeps a stream sequential: scale keeps its place, and wrap what already fits', async (t) => {
  const capacity = drive.blocks * drive.blockBytes;
  const trace = rows(
    [5 * capacity, 5 * capacity + 4096, 900 * MIB, 10 * capacity].map((offset) => [offset, 4096]),
  );
  const lbas = async (fit) => (await replay(t, trace, { fit })).arrivals.map(({ lba }) => lba);
  t.deepEqual(await lbas('wrap'), [0, 1, 900 * 256, 0]);
  const [first, second, early] = await lbas('scale');
  t.is(second, first + 1);
  t.true(Math.abs(first / drive.blocks - 0.5) < 0.07 && early < drive.blocks / 8);
  t.regex((await replay(t, trace, { fit: 'wrap' })).notes, /moved to fit the drive: 3/);
});

test('a trace too long for memory comes back in order, and ties keep theirs', async (t) => {
  const random = new Random(1);
  const given = times(70_000, (index) => ({ timeMs: index && random.integer(0, 5000), offsetBytes: index }));
  const text = given.map(({ timeMs, offsetBytes }) => `${timeMs},r,${offsetBytes},1\n`).join('');
  const { requests } = await load(scratch(t).write('trace', `time_ms,op,offset,size\n${text}`));
  const order = (list) => list.map(({ timeMs, offsetBytes }) => `${timeMs} ${offsetBytes}`).join();
  t.true(order(requests) === order(given.toSorted((a, b) => a.timeMs - b.timeMs)));
});
