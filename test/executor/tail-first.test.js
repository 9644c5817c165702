import test from 'ava';
import { Random } from '#src/random';
import { streamRequests } from '#src/workload/generators';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';
import { harness, serve } from '../helpers/executor.js';

const ON_ARRIVAL = { mechanics: { cacheHabits: { readsOnArrival: true } } };
const BLOCKS = 1600;

function profileSaying(readsOnArrival) {
  const profile = builtInProfile('sata');
  return { ...profile, readCache: { ...profile.readCache, readsOnArrival } };
}

/** How many reads end just where the transfer before them began. */
function headsAfterTails(settings, profile, load) {
  let [heads, startLba, tailLba, endLba] = [0, -1, -1, -1];
  const onCommand = ({ kind, lba, blocks }) => {
    if (kind !== 'read') return;
    if (lba !== endLba) [tailLba, startLba] = [startLba, lba];
    endLba = lba + blocks;
    if (endLba === tailLba) heads++;
  };
  serve(settings, { count: 150, onCommand, ...load }, 'sata', ON_ARRIVAL, profile);
  return heads;
}

test('auto keeps up with a drive that reads on arrival, and does not without it', (t) => {
  const [plain, auto, without] = [{ mode: 'plain' }, {}, { without: ['tail-first'] }].map(
    (settings) =>
      serve(settings, { sizeBytes: BLOCKS * 512, count: 800 }, 'sata', ON_ARRIVAL, profileSaying(true))
        .throughputMBps,
  );
  t.true(auto > 0.995 * plain && without < 0.985 * plain, `${auto} and ${without} against ${plain}`);
});

test('it is used unless the profile denies reading on arrival, there is a bound, or the reads are streams', (t) => {
  t.true(headsAfterTails({}, profileSaying(null)) > 5);
  t.is(headsAfterTails({}, profileSaying(false)), 0);
  t.is(headsAfterTails({ maxWaitMs: 20 }, profileSaying(true)), 0);
  const requests = (area, shape) => streamRequests(area, shape, 12);
  t.true(headsAfterTails({ without: ['prefetch'] }, profileSaying(true), { requests, count: 600 }) < 4);
});

test('each read gets its own bytes, wherever urgent reads cut in and even if it starves', (t) => {
  const bench = attach(specOf('sata'));
  const { submit, run, commands } = harness(bench, profileSaying(true));
  const random = new Random(1);
  const anyLba = () => random.integer(0, bench.disk.info.blocks - BLOCKS);
  const reads = Array.from({ length: 120 }, (_, index) => {
    const read = submit('read', 'bulk', anyLba(), BLOCKS);
    run(bench.clock.now() + random.integer(5, 25));
    for (let urgent = 0; urgent < (index % 4 === 0 ? 50 : index % 2); urgent++)
      submit('read', 'urgent', anyLba(), 8);
    run();
    return read;
  });
  const isTailFirst = ({ lba, endLba }) =>
    commands.find((command) => command.lba >= lba && command.lba < endLba).lba > lba;
  t.true(reads.filter(isTailFirst).length > 15);
  const expected = Buffer.alloc(BLOCKS * 512);
  for (const { lba, buffer } of reads) {
    bench.disk.read(lba, BLOCKS, expected, 0);
    t.true(expected.equals(buffer));
  }
});
