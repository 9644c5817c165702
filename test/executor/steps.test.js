// The planner and the techniques without a disk: a state goes in, and a step comes out.
import test from 'ava';
import { PLAIN_DECISIONS } from '#src/executor/decisions';
import { IoRequest } from '#src/executor/request';
import { SplitRead } from '#src/executor/split-read';
import { Step } from '#src/executor/step';
import { blockWithSlack, HERE, NOW_MS, near, request, situation } from '../helpers/executor.js';

const KIB = 1024;
const AIMING_WRITES = { without: ['write-back'] };

/** How long before its sector a command's seek would end. */
function earlyMs({ heads }, { lba, issuedMs, arrivalMs }) {
  return arrivalMs - issuedMs - heads.seekMs(heads.layout.locate(lba));
}

const growingBy = (factor) => {
  const points = [4, 32, 512].map((sizeKiB) => [sizeKiB * KIB, factor * sizeKiB * KIB]);
  return { aheadOfRandomRead: points, aheadOfSequentialRun: points };
};
const onlySequential = { aheadOfRandomRead: [[4 * KIB, 0]], aheadOfSequentialRun: [[8 * KIB, 256 * KIB]] };

test('plain sends the whole request at once, and chunk the first 25 KiB', (t) => {
  t.like(situation('classic', { mode: 'plain' }).next(request(0, 1000)), { action: 'read', blocks: 1000 });
  t.like(situation('classic', { mode: 'chunk' }).next(request(0, 1000)), { action: 'read', blocks: 50 });
});

for (const [mode, kind, marginMs] of [
  ['paper', 'read', 1],
  ['auto', 'read', 0.2],
  ['auto', 'write', 0.6],
]) {
  test(`${mode} idles, and then aims a ${kind} ${marginMs} ms early`, (t) => {
    const drive = situation('sata', { mode, without: ['splitting', 'write-back'] });
    drive.stream.drop();
    const step = drive.command(request(blockWithSlack(drive, 4), 1000, kind));
    near(t, earlyMs(drive, step), marginMs);
    t.true(step.issuedMs > NOW_MS + 2.5);
  });
}

test('the first seeks are aimed earlier still', (t) => {
  const drive = situation('sata', { without: ['splitting'] }, { isCold: true });
  drive.stream.drop();
  near(t, earlyMs(drive, drive.command(request(blockWithSlack(drive, 4), 1000))), 0.8);
});

test('of the first two observations of the spindle, the earlier is believed', (t) => {
  const { heads } = situation('sata');
  const { spindle, arm } = heads;
  const seenMs = NOW_MS + 3 * spindle.periodMs - 0.6;
  heads.observe(HERE + 7, seenMs);
  near(t, spindle.latenessMs(arm.angle + 1 / arm.sectorsPerTrack, seenMs), 0);
});

test('where SEEK works, auto seeks first and idles on the track, and paper idles first', (t) => {
  const [auto, paper] = ['auto', 'paper'].map((mode) =>
    situation('classic', { mode, without: ['splitting'] }),
  );
  const read = request(blockWithSlack(auto, 5), 1000);
  t.like(auto.next(read), { action: 'seek', lba: read.lba });
  t.like(paper.next(read), { action: 'wait' });

  const onTrackMs = NOW_MS + auto.heads.seekMs(auto.heads.layout.locate(read.lba));
  auto.stream.leave(NOW_MS);
  auto.heads.armIsAt(read.lba);
  near(t, earlyMs(auto, auto.command(read, onTrackMs)), 0.7);
});

test('with a stream to prefetch for, the idle time comes before the SEEK and is used', (t) => {
  const drive = situation('classic');
  drive.prefetched.noteRead(request(HERE - 100, 50));
  drive.prefetched.noteRead(request(HERE - 50, 51));
  t.like(drive.command(request(blockWithSlack(drive, 5), 1000)), { action: 'prefetch', lba: HERE + 1 });
});

test('the arm leaves before a track switch of the read-ahead that would hold it up', (t) => {
  const { layout } = situation('sata').heads;
  const lastLba = HERE + layout.locate(HERE).contiguous - 800;
  // Left to themselves, these seeks would begin in the switch, and just before it.
  for (const slackAfterSwitchMs of [0.4, -0.15]) {
    const drive = situation('sata', { without: ['splitting'] }, { lastLba });
    const switchMs = drive.stream.sweepMs(lastLba + 8, 792);
    const step = drive.command(request(blockWithSlack(drive, switchMs + slackAfterSwitchMs), 1000));
    t.true(step.issuedMs < NOW_MS + switchMs - 0.6, `${step.issuedMs - NOW_MS} against ${switchMs}`);
  }
});

test('without SEEK, a stop on the way is a read of the sector about to pass', (t) => {
  const drive = situation('sata');
  const { layout, spindle } = drive.heads;
  const step = drive.command(request(blockWithSlack(drive, 7.5, layout.endLba - 100_000), 1000));
  const stop = layout.locate(step.lba);
  t.is(step.action, 'probe');
  t.true(step.issuedMs > NOW_MS + 1, 'the idle time comes first');
  t.true(Math.abs(stop.cylinder / layout.strokeCylinders - 0.5) < 0.2);
  const reachedMs = step.issuedMs + drive.heads.seekMs(stop);
  near(t, spindle.nextPassMs(stop.angle, reachedMs) - reachedMs, 0.2);
});

test('a request chosen for a pass leaves in time for it', (t) => {
  const drive = situation('classic');
  const read = request(blockWithSlack(drive, 5), 8);
  read.leaveByMs = NOW_MS;
  t.like(drive.next(read), { action: 'read', blocks: 8 });
  const sata = situation('sata', { without: ['splitting'] });
  const later = Object.assign(request(blockWithSlack(sata, 5), 8), { leaveByMs: NOW_MS + 1 });
  near(t, sata.command(later).issuedMs, NOW_MS + 1);
});

test('the first read is one sector, unless the whole request is within a chunk', (t) => {
  const firstBlocks = (name, blocks, without = []) =>
    situation(name, { without: ['jit', ...without] }).next(request(0, blocks)).blocks;
  t.deepEqual(
    [firstBlocks('classic', 1000), firstBlocks('sata', 1000), firstBlocks('classic', 8)],
    [1, 8, 8],
  );
  t.true(firstBlocks('classic', 1000, ['short-first-read']) > 8);
});

test('where read-ahead grows with the run, the first read is long enough to bridge to the second', (t) => {
  for (const factor of [2, 8]) {
    const drive = situation('sata', { without: ['jit'] }, { readCache: growingBy(factor) });
    const aheadMs = factor * drive.next(request(0, 1000)).blocks * drive.limits.mediumBlockMs;
    t.true(aheadMs > 0.5 && aheadMs < 0.8, `${aheadMs}`);
  }
});

test('where only a run gets read-ahead, a read goes whole unless the lost turn is allowed', (t) => {
  const firstBlocks = (settings, blocks, lba = 0) => {
    const drive = situation('classic', settings, { readCache: onlySequential });
    let step = drive.command(request(lba, blocks));
    if (step.action === 'seek') {
      drive.heads.armIsAt(lba);
      step = drive.command(request(lba, blocks));
    }
    return [step.blocks, ...drive.notices];
  };
  const [blocks, notice] = firstBlocks({}, 1000);
  t.is(blocks, 1000);
  t.regex(
    notice,
    /about 2\d% of the throughput.*--max-cost 3[05] would allow chunking, and take up to 13 ms off/,
  );
  t.deepEqual(firstBlocks({ maxCostPercent: 30 }, 1000), [1]);
  t.deepEqual(firstBlocks({ maxWaitMs: 20 }, 1000), [1]);
  t.deepEqual(firstBlocks({}, 100_000), [1]);
  t.true(firstBlocks({}, 1000, HERE + 1)[0] < 50, 'a read that continues the run is chunked');
});

test('after a read with no read-ahead, the next block is aimed at', (t) => {
  const drive = situation('classic', {}, { readCache: onlySequential });
  t.true(drive.command(request(HERE + 1, 1000)).issuedMs > NOW_MS + 7);
});

test('paced chunks come no faster than one in 0.3 ms', (t) => {
  const { command, stream } = situation('sata');
  t.is((command(request(HERE + 8, 1000)).blocks * stream.blockMs).toFixed(1), '0.3');
});

test('a paced chunk takes as long on the bus as in overhead, and is asked for just as it is ready', (t) => {
  const { command, stream, limits } = situation('classic', {}, { lastLba: 35_000_000 });
  const { blocks, issuedMs } = command(request(35_000_001, 1000));
  near(t, blocks * limits.busBlockMs, limits.overheadMs);
  near(t, issuedMs + limits.cachedMs(blocks), stream.passedMs(blocks));
});

test("a request's last few blocks join the chunk before them, which is asked for early", (t) => {
  const usualBlocks = situation('classic').command(request(HERE + 1, 1000)).blocks;
  const { command, stream, limits } = situation('classic');
  const { blocks, issuedMs } = command(request(HERE + 1, usualBlocks + 5), NOW_MS - 1);
  t.is(blocks, usualBlocks + 5);
  near(t, stream.passedMs(blocks) - issuedMs - limits.cachedMs(blocks), 0.15);
});

test('pacing asks for a chunk well before a short read-ahead stops', (t) => {
  const inner = (factor) => {
    const drive = situation('classic', {}, { readCache: growingBy(factor), lastLba: 35_000_000 });
    return [
      drive.command(request(35_000_001, 9000)).issuedMs,
      drive.stream.passedMs(0) + factor * drive.stream.blockMs,
    ];
  };
  const [issuedMs, stopsMs] = inner(40);
  near(t, stopsMs - issuedMs, 0.62);
  t.is(inner(2)[0], NOW_MS);
});

test("an aimed write's next chunk goes 1 ms before the drive runs out, and its last has FUA unless another joins on", (t) => {
  const nextChunk = (blocks, writesQueuedAt) => {
    const drive = situation('classic', AIMING_WRITES, { writesQueuedAt });
    drive.stream.beginWrite(1000, NOW_MS + 5, NOW_MS);
    drive.stream.afterWrite({ lba: 1000, blocks: 20, target: 'cache', startMs: NOW_MS, endMs: NOW_MS });
    const step = drive.command(request(1020, blocks, 'write'));
    return { ...step, leadMs: drive.stream.drainedMs - step.issuedMs - drive.limits.cachedMs(step.blocks) };
  };
  near(t, nextChunk(1000).leadMs, 1);
  t.deepEqual(
    [nextChunk(1000), nextChunk(10), nextChunk(10, [1030])].map(({ target }) => target),
    ['cache', 'medium', 'cache'],
  );
});

test('after a pause of some seconds a read goes unaimed, and an aimed write waits for a probe', (t) => {
  const drive = situation('sata', AIMING_WRITES);
  t.like(drive.next(request(0, 1000), 10_000), { action: 'read', arrivalMs: Number.NaN });
  t.like(drive.next(request(0, 1000, 'write'), 10_000), { action: 'probe', lba: 0 });
});

test('an urgent request goes in the fewest commands, and a starved bulk one in the largest optimal size', (t) => {
  const { planner, limits } = situation('classic');
  t.is(planner.atOnce(new IoRequest('read', 'urgent', 0, 8000)).blocks, 8000);
  t.is(planner.atOnce(request(0, 8000)).blocks, limits.mostBlocks);
});

test('paper splits a seek of more than half the stroke in two, and only where SEEK moves the arm', (t) => {
  const subSeeks = (name, strokeShare) => {
    const { next, planner, heads } = situation(name, { mode: 'paper' }, { lastLba: 0 });
    next(request(heads.layout.lbaNear(strokeShare * heads.layout.strokeCylinders), 1000));
    return planner.seekPlanner.route.subSeeks;
  };
  t.deepEqual([subSeeks('classic', 0.48), subSeeks('classic', 0.52), subSeeks('sata', 0.9)], [1, 2, 1]);
});

test('without pacing, a chunk is twice the smallest optimal size and goes at once', (t) => {
  const { command } = situation('classic', { without: ['pacing'] });
  t.like(command(request(HERE + 1, 1000)), { blocks: 32, issuedMs: NOW_MS });
});

test('on a slow bus, paced chunks are large enough to keep up with the medium', (t) => {
  const { command, stream, limits } = situation('classic', {}, { busMBps: 60 });
  const { blocks } = command(request(HERE + 1, 1000));
  t.true(limits.cachedMs(blocks) < blocks * stream.blockMs, `${blocks}`);
});

test('after a delay, a larger chunk fetches what read-ahead has brought, but stays short', (t) => {
  const { next, stream, limits } = situation('classic');
  const blocksAfter = (delayMs) => next(request(HERE + 1, 1000), NOW_MS + delayMs).blocks;
  t.is(blocksAfter(1), Math.floor(1 / stream.blockMs));
  near(t, blocksAfter(5) * limits.busBlockMs, 0.7);
});

test('blocks that are in the cache, or about to be, are asked for at once', (t) => {
  const drive = situation('sata');
  const goesAtOnce = (lba) => {
    const { action, positions } = drive.next(request(lba, 1000));
    return action === 'read' && !positions;
  };
  const [left, elsewhere] = [blockWithSlack(drive, 4), blockWithSlack(drive, 4, 20_000_000)];
  drive.stream.leftInCache.add(left, 1000);
  t.deepEqual([HERE, HERE + 80, left, elsewhere].map(goesAtOnce), [true, true, true, false]);
});

test('prefetching never keeps the arm from leaving in time', (t) => {
  const { prefetched, planner } = situation('classic');
  prefetched.noteRead(request(HERE - 100, 50));
  prefetched.noteRead(request(HERE - 50, 51));
  const action = (idleMs) =>
    planner.decisions.spendIdleTime(new Step(), NOW_MS + 0.3, NOW_MS + 0.3 + idleMs).action;
  t.deepEqual([action(1), action(0.2)], ['prefetch', 'wait']);
});

test('a read is begun where the head comes down in it, unless it is as long as a track', (t) => {
  const drive = situation('sata');
  const lba = blockWithSlack(drive, -1);
  const { sectorsPerTrack } = drive.heads.layout.locate(lba);
  const headBlocks = (tracks) => {
    const read = request(lba, Math.round(tracks * sectorsPerTrack));
    return (drive.planner.decisions.tailLba(read, NOW_MS) - lba) % read.blocks;
  };
  t.is(((headBlocks(0.5) / sectorsPerTrack) * drive.periodMs).toFixed(1), '1.3');
  t.is(headBlocks(1), 0);
});

test('a read that was chosen for the pass of its first block is not begun elsewhere', (t) => {
  const drive = situation('sata');
  const lba = blockWithSlack(drive, -1);
  const isInOrder = (leaveByMs) => {
    const read = Object.assign(request(lba, 1200), { leaveByMs });
    return new SplitRead(512).next(read, NOW_MS, drive.planner.decisions).lba === lba;
  };
  t.deepEqual([isInOrder(NOW_MS), isInOrder(Number.NaN)], [true, false]);
});

test('bulk work goes on before an urgent read only while that would wait for its sector', (t) => {
  const drive = situation('sata');
  const goesOn = (lba) =>
    drive.planner.decisions.fitsInSlack(
      request(HERE + 8, 1000),
      new IoRequest('read', 'urgent', lba, 8),
      NOW_MS,
    );
  const [ample, tight] = [blockWithSlack(drive, 3), blockWithSlack(drive, 0.6)];
  t.deepEqual([goesOn(ample), goesOn(tight)], [true, false]);
  drive.stream.leftInCache.add(ample, 8);
  t.false(goesOn(ample), 'a block in the cache has no sector to wait for');
});

for (const [needed, names] of [
  ['chunking', ['firstReadBlocks', 'chunkBlocks', 'dueMs']],
  ['jit', ['bestSubSeeks', 'spendIdleTime', 'tailLba']],
]) {
  test(`the techniques that go with ${needed} are left out with it`, (t) => {
    const changed = (without) => {
      const { decisions } = situation('sata', { without }).planner;
      return names.filter((decision) => decisions[decision] !== PLAIN_DECISIONS[decision]);
    };
    t.deepEqual([changed([]), changed([needed])], [names, []]);
  });
}

test('an aimed write that continues the one before has no FUA', (t) => {
  const { state, command } = situation('sata', AIMING_WRITES);
  const target = () => command(request(HERE + 800, 8, 'write')).target;
  t.is(target(), 'medium');
  state.lastWriteEndLba = HERE + 800;
  t.is(target(), 'cache');
});

test('of the modes, only paper sends writes with FUA', (t) => {
  const target = (mode) =>
    situation('sata', { mode, order: 'soonest' }).command(request(0, 8, 'write')).target;
  t.deepEqual(['plain', 'chunk', 'paper', 'auto'].map(target), ['cache', 'cache', 'medium', 'cache']);
});

test('while the map is distrusted, nothing is aimed or paced', (t) => {
  const { heads, stream, next } = situation('sata');
  heads.trust.refute(16);
  stream.afterRead({ lba: 0, blocks: 8, startMs: NOW_MS, endMs: NOW_MS + 10 }, Number.NaN);
  t.like(next(request(8, 1000), NOW_MS + 10), { action: 'read', blocks: 96 });
  t.like(next(request(HERE * 2, 1000), NOW_MS + 10), { action: 'read', arrivalMs: Number.NaN });
});

test('a bound that no number of sub-seeks can keep gets 32', (t) => {
  const { next, planner } = situation('classic', { maxWaitMs: 1 });
  next(request(30_000_000, 8));
  t.is(planner.seekPlanner.route.subSeeks, 32);
});

test('while the margin is raised, every few seeks one leaves 1.5 ms early', (t) => {
  const drive = situation('sata', { without: ['splitting'] });
  const margin = drive.planner.decisions.margins.read;
  drive.stream.drop();
  const leadMs = () => earlyMs(drive, drive.command(request(blockWithSlack(drive, 4), 1000)));
  while (margin.ms < 0.6) margin.record('missed', margin.ms);
  near(t, leadMs(), 1.5);
  margin.record('caught', 1.5);
  near(t, leadMs(), margin.ms);
});
