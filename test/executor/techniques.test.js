// What each technique achieves on the simulator, in virtual time.
import test from 'ava';
import { createPredictor } from 'vio';
import { PrefetchCache } from '#src/executor/drive-state/prefetched';
import { Opcode } from '#src/scsi/commands';
import { streamRequests } from '#src/workload/generators';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';
import { benchmark, harness, serve } from '../helpers/executor.js';

for (const name of ['classic', 'sata', 'usb']) {
  test(`${name}: each mode waits less than the one before, and auto keeps the throughput`, (t) => {
    const [plain, chunk, paper, auto] = ['plain', 'chunk', 'paper', 'auto'].map((mode) =>
      serve({ mode }, {}, name),
    );
    const waits = [plain, chunk, paper, auto].map((run) => run.expectedWaitMs);
    t.deepEqual(
      waits,
      waits.toSorted((a, b) => b - a),
    );
    t.true(
      auto.throughputMBps > 0.96 * plain.throughputMBps,
      `${auto.throughputMBps} of ${plain.throughputMBps}`,
    );
    t.notRegex(auto.notices.join(), /keeps missing/);
  });
}

test('rough: auto keeps the throughput, and waits less than chunk', (t) => {
  const [plain, chunk, auto] = ['plain', 'chunk', 'auto'].map((mode) => serve({ mode }, {}, 'rough'));
  t.true(auto.throughputMBps > 0.95 * plain.throughputMBps);
  t.true(auto.expectedWaitMs < 0.7 * chunk.expectedWaitMs);
});

test('the measured wait of urgent requests is what the equations expect', (t) => {
  const { expectedWaitMs, urgent } = serve({ mode: 'plain' }, { count: 4000, urgentRate: 2 });
  t.true(Math.abs(urgent.waitMs.mean / expectedWaitMs - 1) < 0.1);
});

for (const technique of ['chunking', 'jit', 'pacing']) {
  test(`leaving out ${technique} lengthens the wait`, (t) => {
    t.true(serve({ without: [technique] }).expectedWaitMs > 1.05 * serve({}).expectedWaitMs);
  });
}

test('leaving out splitting ends the sub-seeks', (t) => {
  t.true(serve({}).subSeeks > 0);
  t.is(serve({ without: ['splitting'] }).subSeeks, 0);
});

test('pacing idles through no turn where a switch of track was timed as longer than the skew', (t) => {
  const profile = builtInProfile('classic');
  profile.seek.headSwitchMs += 1;
  const [plain, auto] = ['plain', 'auto'].map((mode) => serve({ mode }, {}, 'classic', {}, profile));
  t.true(auto.throughputMBps > 0.97 * plain.throughputMBps);
});

test('the margin widens when seeks have become slower than the profile says', (t) => {
  const missed = (without) =>
    serve({ without, maxCostPercent: 100 }, { count: 800 }, 'sata', {
      mechanics: { trackSeekMs: 1.1, fullSeekMs: 15.4 },
    }).missedRotations;
  t.true(missed([]) < 80);
  t.true(missed(['adaptive-margin']) > 120);
});

test('a spindle 300 ppm off, and wandering, is followed', (t) => {
  const run = serve({}, { count: 1500 }, 'classic', {
    mechanics: { periodMs: 8.3392 * 1.0003, wanderPpm: 100 },
  });
  t.true(run.missedRotations < 30 && run.expectedWaitMs < 1.7);
});

test('the spindle is found again after ten idle minutes', (t) => {
  const bench = attach(specOf('sata'));
  const { submit, run, commands, executor } = harness(bench, builtInProfile('sata'));
  bench.clock.waitUntil(600_000);
  for (let request = 1; request <= 20; request++) submit('read', 'bulk', request * 80_000_000, 100);
  run();
  const predictor = createPredictor(builtInProfile('sata'));
  const firstReads = commands.filter(({ lba }) => lba >= 160_000_000 && lba % 80_000_000 === 0);
  const turningMs = firstReads.map(
    ({ lba, startMs, endMs }) => endMs - startMs - predictor.predict(lba - 80_000_000, lba).seekMs,
  );
  t.is(turningMs.length, 19);
  t.true(Math.max(...turningMs) < 2.1, `${turningMs}`);
  t.is(executor.counters.missedRotations, 0);
});

test('with a wrong map it falls back to chunking, and says so', (t) => {
  const changes = { geometry: { sweepSkew: 0.3 } };
  const auto = serve({}, {}, 'classic', changes);
  t.regex(auto.notices.join(), /keeps missing/);
  t.true(auto.throughputMBps > 0.95 * serve({ mode: 'chunk' }, {}, 'classic', changes).throughputMBps);
});

test('unmapped blocks, and a device without a map, are only chunked', (t) => {
  const profile = builtInProfile('classic');
  profile.layout.unmapped = [profile.layout.range];
  t.like(serve({}, {}, 'classic', {}, profile), {
    subSeeks: 0,
    missedRotations: 0,
    notices: ['Some requests lie outside the mapped blocks, and are only chunked.'],
  });
  t.deepEqual(serve({}, {}, 'ssd').notices, ['The profile has no map, so vio only chunks.']);
});

test('a map without a seek curve is not said to be missing', (t) => {
  const { notices } = serve(
    {},
    { count: 5 },
    'classic',
    {},
    { ...builtInProfile('classic'), seek: undefined },
  );
  t.deepEqual(notices, ['The profile has no seek curve, so vio only chunks.']);
});

for (const name of ['classic', 'sata']) {
  test(`${name}: a bound on the wait is kept, and its cost is told`, (t) => {
    const [free, bounded] = [serve({}, {}, name), serve({ maxWaitMs: 7 }, {}, name)];
    t.true(free.commandPercentiles.at(-1)[1] > 9);
    t.true(bounded.maxWait.withinPercent >= 99.8, `${bounded.maxWait.withinPercent}`);
    const lostPercent = 100 * (1 - bounded.throughputMBps / free.throughputMBps);
    t.true(
      Math.abs(bounded.maxWait.costPercent - lostPercent) < 4,
      `${bounded.maxWait.costPercent} against ${lostPercent}`,
    );
  });
}

test('a bound that the drive cannot meet is said to be so', (t) => {
  t.regex(serve({ maxWaitMs: 1 }, { count: 3 }).notices.join(), /cannot keep every command within 1 ms/);
});

test('prefetching makes concurrent streams faster', (t) => {
  const load = { sizeBytes: 262_144, requests: (area, shape) => streamRequests(area, shape, 6) };
  const [plain, auto] = [serve({ mode: 'plain' }, load), serve({}, load)];
  t.true(auto.prefetch.usedBytes > 0.9 * auto.prefetch.gainedBytes);
  t.true(
    auto.throughputMBps > 1.05 * plain.throughputMBps,
    `${auto.throughputMBps} against ${plain.throughputMBps}`,
  );
  t.is(serve({ without: ['prefetch'] }, load).prefetch.gainedBytes, 0);
  t.is(serve({}).prefetch.gainedBytes, 0);
});

test("bulk work in an urgent request's slack delays nobody", (t) => {
  const load = { sizeBytes: 2 ** 22, count: 500, urgentRate: 10 };
  const [without, using] = [serve({ without: ['urgent-slack'] }, load), serve({}, load)];
  t.true(using.urgentSlackBytes > 0 && using.throughputMBps > 1.02 * without.throughputMBps);
  t.true(using.urgent.responseMs.mean < without.urgent.responseMs.mean + 0.4);
});

const IN_ORDER_CACHE = { mechanics: { writeSlots: undefined } };

test('aimed writes lose no turn for each chunk', (t) => {
  const load = { kind: 'write', count: 100 };
  const [whole, aimed] = [{ mode: 'plain' }, { without: ['write-back'] }].map((settings) =>
    serve(settings, load, 'classic', IN_ORDER_CACHE),
  );
  t.true(aimed.throughputMBps > 0.92 * whole.throughputMBps);
});

test('with the write cache off, writes are not chunked', (t) => {
  const [plain, auto] = ['plain', 'auto'].map((mode) =>
    serve({ mode }, { kind: 'write', count: 100 }, 'classic', { writeCache: false }),
  );
  t.regex(auto.notices.join(), /write cache is off/);
  t.true(auto.throughputMBps > 0.95 * plain.throughputMBps);
});

for (const [name, lateMs] of [
  ['sata', 0.3],
  ['classic', 0.8],
]) {
  test(`${name}: a host that always wakes ${lateMs} ms late costs turns, never a stall`, (t) => {
    const run = serve({}, { sizeBytes: 65_536, count: 200, wakesLateMs: lateMs }, name);
    t.true(run.responseMs.max < 70, `${run.responseMs.max}`);
    t.true(run.missedRotations < 50, `${run.missedRotations}`);
  });
}

test('on a host too slow for any aiming, vio stops putting seeks off and keeps the throughput', (t) => {
  const load = { sizeBytes: 65_536, count: 600, wakesLateMs: 5 };
  const [plain, auto] = ['plain', 'auto'].map((mode) => serve({ mode }, load, 'sata'));
  t.true(auto.backedOff.includes('jit'));
  t.true(
    auto.throughputMBps > 0.85 * plain.throughputMBps,
    `${auto.throughputMBps}, ${plain.throughputMBps}`,
  );
});

test('a device that ignores FUA on writes is still followed', (t) => {
  const ignoreFua = ({ cdb }) => {
    if (cdb[0] === Opcode.write10) cdb[1] = 0;
  };
  const bench = attach(specOf('classic', IN_ORDER_CACHE), { writable: true, intercept: ignoreFua });
  const { urgent } = benchmark(
    bench,
    builtInProfile('classic'),
    { without: ['write-back'] },
    { kind: 'write', urgentRate: 5 },
  );
  t.true(urgent.responseMs.mean < 18, `${urgent.responseMs.mean}`);
  t.deepEqual(bench.notices, []);
});

test('a split seek loses no turn where one direction is slower', (t) => {
  const [split, whole] = [[], ['splitting']].map((without) =>
    serve({ without }, { sizeBytes: 4096, count: 1500 }, 'rough'),
  );
  t.true(split.subSeeks > 30);
  t.true(split.missedRotations - whole.missedRotations < 0.1 * split.subSeeks);
});

test('prefetching holds at most 1 MiB for a stream, and follows 16 of them', (t) => {
  const cache = new PrefetchCache(512);
  const read = (stream, turn) => ({ lba: 1e6 * stream + 8 * turn, endLba: 1e6 * stream + 8 * turn + 8 });
  for (let stream = 1; stream <= 17; stream++) cache.noteRead(read(stream, 0));
  t.deepEqual([cache.hasReadUpTo(1e6 + 8), cache.hasReadUpTo(2e6 + 8)], [false, true]);
  cache.noteRead(read(2, 1));
  t.is(cache.roomBlocks(cache.extendableAt(2e6 + 16)), 2048);
});
