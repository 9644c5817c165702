// The planner and the techniques without a disk: a state goes in, and a step comes out.
import test from 'ava';
import { Repertoire } from '#src/executor/modes';
import { Planner } from '#src/executor/plan';
import { IoRequest } from '#src/executor/request';
import { initialState } from '#src/executor/setup';
import { builtInProfile } from '../helpers/drives.js';

const KIB = 1024;
const HERE = 8_000_000;
const NOW_MS = 20;

/** A drive whose last read, of one sector at HERE or `lastLba`, has just ended. */
function situation(name, settings = {}, { readCache, lastLba = HERE, writesQueuedAt = [], isCold } = {}) {
  const profile = { ...builtInProfile(name), readCache };
  const notices = [];
  const disk = { info: profile.drive, cacheSettings: () => ({ writeCache: true }) };
  const state = initialState(disk, profile, settings, (message) => notices.push(message));
  const { navigator, stream, limits } = state;
  if (navigator) navigator.seekMovesArm = profile.capabilities.seekMovesArm;
  stream.afterRead({ lba: lastLba, blocks: limits.sectorBlocks, startMs: 0, endMs: NOW_MS }, Number.NaN);
  state.lastCommandEndMs = NOW_MS;
  const planner = new Planner(state, new Repertoire(settings, state), {
    hasWriteAt: (lba) => writesQueuedAt.includes(lba),
  });
  if (!isCold) for (const margin of Object.values(planner.tactics.margins)) margin.warmUpMs = 0;
  const next = (request, nowMs = NOW_MS) => ({ ...planner.preemptibly(request, nowMs) });
  /** The first step that is a command, and when it goes. */
  function command(request, nowMs = NOW_MS) {
    const step = next(request, nowMs);
    return step.action === 'wait' ? command(request, step.untilMs) : { ...step, issuedMs: nowMs };
  }
  return { ...state, planner, notices, next, command };
}

const request = (lba, blocks, kind = 'read') => new IoRequest(kind, 'bulk', lba, blocks, new Uint8Array(0));
const near = (t, actual, expected) =>
  t.true(Math.abs(actual - expected) < 0.01, `${actual}, not ${expected}`);

/** A block some way off that passes `slackMs` after a direct seek would have reached its track. */
function blockWithSlack({ navigator }, slackMs, aboutLba = 12_000_000) {
  const { layout, spindle } = navigator;
  const angle = spindle.turnsAt(NOW_MS + navigator.seekMs(layout.locate(aboutLba)) + slackMs);
  const lba = layout.lbaAtAngle(aboutLba, angle);
  return lba - (lba % 8);
}

/** How long before its sector a command's seek would end. */
function earlyMs({ navigator }, { lba, issuedMs, arrivalMs }) {
  return arrivalMs - issuedMs - navigator.seekMs(navigator.layout.locate(lba));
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
    const drive = situation('sata', { mode, without: ['splitting'] });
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

test('of the first two sightings of the spindle, the earlier is believed', (t) => {
  const { navigator } = situation('sata');
  const { spindle, arm } = navigator;
  const seenMs = NOW_MS + 3 * spindle.periodMs - 0.6;
  navigator.sight(HERE + 7, seenMs);
  near(t, spindle.latenessMs(arm.angle + 1 / arm.sectorsPerTrack, seenMs), 0);
});

test('where SEEK works, auto seeks first and idles on the track, and paper idles first', (t) => {
  const [auto, paper] = ['auto', 'paper'].map((mode) =>
    situation('classic', { mode, without: ['splitting'] }),
  );
  const read = request(blockWithSlack(auto, 5), 1000);
  t.like(auto.next(read), { action: 'seek', lba: read.lba });
  t.like(paper.next(read), { action: 'wait' });

  const onTrackMs = NOW_MS + auto.navigator.seekMs(auto.navigator.layout.locate(read.lba));
  auto.stream.leave(NOW_MS);
  auto.navigator.armIsAt(read.lba);
  near(t, earlyMs(auto, auto.command(read, onTrackMs)), 0.7);
});

test('with a stream to prefetch for, the idle time comes before the SEEK and is used', (t) => {
  const drive = situation('classic');
  drive.prefetched.noteRead(request(HERE - 100, 50));
  drive.prefetched.noteRead(request(HERE - 50, 51));
  t.like(drive.command(request(blockWithSlack(drive, 5), 1000)), { action: 'prefetch', lba: HERE + 1 });
});

test('the arm leaves before a track switch of the read-ahead that would hold it up', (t) => {
  const { layout } = situation('sata').navigator;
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
  const { layout, spindle } = drive.navigator;
  const step = drive.command(request(blockWithSlack(drive, 7.5, layout.endLba - 100_000), 1000));
  const stop = layout.locate(step.lba);
  t.is(step.action, 'probe');
  t.true(Math.abs(stop.cylinder / layout.strokeCylinders - 0.5) < 0.2);
  const reachedMs = step.issuedMs + drive.navigator.seekMs(stop);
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
      drive.navigator.armIsAt(lba);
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

test("a request's last chunk takes in a short rest, and is asked for early", (t) => {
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

test("a write's next chunk goes 1 ms before the drive runs out, and its last has FUA unless another joins on", (t) => {
  const nextChunk = (blocks, writesQueuedAt) => {
    const drive = situation('classic', {}, { writesQueuedAt });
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

test('after a pause of some seconds a read goes unaimed, and a write waits for a probe', (t) => {
  const drive = situation('sata');
  t.like(drive.next(request(0, 1000), 10_000), { action: 'read', arrivalMs: Number.NaN });
  t.like(drive.next(request(0, 1000, 'write'), 10_000), { action: 'probe', lba: 0 });
});

test('an urgent request goes in the fewest commands, and a starved bulk one in the largest optimal size', (t) => {
  const { planner, limits } = situation('classic');
  t.is(planner.atOnce(new IoRequest('read', 'urgent', 0, 8000)).blocks, 8000);
  t.is(planner.atOnce(request(0, 8000)).blocks, limits.mostBlocks);
});
