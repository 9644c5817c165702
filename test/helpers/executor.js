import { ActiveTechniques } from '#src/executor/active-techniques';
import { Executor } from '#src/executor/executor';
import { Planner } from '#src/executor/plan';
import { IoRequest } from '#src/executor/request';
import { initialState } from '#src/executor/setup';
import { Driver } from '#src/workload/driver';
import { randomRequests, urgentReads } from '#src/workload/generators';
import { attach, builtInProfile, specOf } from './drives.js';

/** An executor on a simulated drive, stepped by the test. */
export function harness(bench, profile, settings = {}) {
  const { disk, clock, hooks } = bench;
  const completed = [];
  const commands = [];
  const executor = new Executor(disk, clock, profile, settings, {
    notify: hooks.notify,
    onComplete: (request) => completed.push(request),
    onCommand: ({ kind, priority, lba, blocks, startMs, endMs }) =>
      commands.push({ kind, priority, lba, blocks, startMs, endMs }),
  });
  commands.length = 0;

  function submit(
    kind,
    priority,
    lba,
    blocks,
    buffer = new Uint8Array(kind === 'flush' ? 0 : blocks * disk.info.blockBytes),
  ) {
    const request = new IoRequest(kind, priority, lba, blocks, buffer);
    request.arrivedMs = clock.now();
    executor.submit(request);
    return request;
  }

  /** Runs until `untilMs`, which may fall inside a wait, or until nothing is left. */
  function run(untilMs = Number.POSITIVE_INFINITY) {
    while (clock.now() < untilMs) {
      const wakeMs = Math.min(executor.step(), untilMs);
      if (wakeMs === Number.POSITIVE_INFINITY) return;
      clock.waitUntil(wakeMs);
    }
  }

  return { executor, completed, commands, submit, run };
}

function loadFor(
  info,
  {
    kind = 'read',
    sizeBytes = 512_000,
    count = 400,
    urgentRate = 0,
    depth = 1,
    requests = randomRequests,
  } = {},
) {
  const area = {
    firstLba: 0,
    endLba: info.blocks,
    sectorBlocks: info.physicalBlockBytes / info.blockBytes,
    blockBytes: info.blockBytes,
  };
  return {
    requests: requests(area, { kind, sizeBytes, count, seed: 1 }),
    background: urgentReads(area, 4096, urgentRate, 1),
    depth,
  };
}

export function benchmark({ disk, clock, hooks }, profile, settings, load) {
  return new Driver(disk, clock, profile, settings, hooks).run(loadFor(disk.info, load));
}

/** A benchmark on a built-in drive, with what the executor said. `wakesLateMs` makes the host slow. */
export function serve(settings, load = {}, name = 'classic', changes = {}, profile = builtInProfile(name)) {
  const { onCommand, wakesLateMs = 0 } = load;
  const bench = attach(specOf(name, changes), { writable: true });
  const clock = {
    now: () => bench.clock.now(),
    waitUntil: (timeMs) => bench.clock.waitUntil(timeMs + wakesLateMs),
  };
  const driver = new Driver(bench.disk, clock, profile, settings, { ...bench.hooks, onCommand });
  return { ...driver.run(loadFor(bench.disk.info, load)), notices: bench.notices };
}

export const HERE = 8_000_000;
export const NOW_MS = 20;

/** A planner with no disk, for a drive whose last read, of one sector at HERE or `lastLba`, has just ended. */
export function situation(
  name,
  settings = {},
  { readCache, busMBps, lastLba = HERE, writesQueuedAt = [], isCold } = {},
) {
  const profile = { ...builtInProfile(name), readCache };
  if (busMBps) profile.chunk.busMBps = busMBps;
  const notices = [];
  const disk = { info: profile.drive, sharing: {}, cacheSettings: () => ({ writeCache: true }) };
  const state = initialState(disk, profile, settings, (message) => notices.push(message));
  const { heads, stream, limits } = state;
  if (heads) heads.seekMovesArm = profile.capabilities.seekMovesArm;
  stream.afterRead({ lba: lastLba, blocks: limits.sectorBlocks, startMs: 0, endMs: NOW_MS }, Number.NaN);
  state.lastCommandEndMs = NOW_MS;
  const techniques = new ActiveTechniques(settings, state);
  const planner = new Planner(state, techniques, {
    hasWriteAt: (lba) => writesQueuedAt.includes(lba),
  });
  if (!isCold) for (const margin of Object.values(planner.decisions.margins)) margin.warmUpMs = 0;
  const next = (request, nowMs = NOW_MS) => ({ ...planner.preemptibly(request, nowMs) });
  /** The first step that is a command, and when it goes. */
  function command(request, nowMs = NOW_MS) {
    const step = next(request, nowMs);
    return step.action === 'wait' ? command(request, step.untilMs) : { ...step, issuedMs: nowMs };
  }
  return { ...state, state, techniques, planner, notices, next, command };
}

export const request = (lba, blocks, kind = 'read') =>
  new IoRequest(kind, 'bulk', lba, blocks, new Uint8Array(0));
export const near = (t, actual, expected) =>
  t.true(Math.abs(actual - expected) < 0.01, `${actual}, not ${expected}`);

/** A block some way off that passes `slackMs` after a direct seek would have reached its track. */
export function blockWithSlack({ heads }, slackMs, aboutLba = 12_000_000) {
  const { layout, spindle } = heads;
  const angle = spindle.turnsAt(NOW_MS + heads.seekMs(layout.locate(aboutLba)) + slackMs);
  const lba = layout.lbaAtAngle(aboutLba, angle);
  return lba - (lba % 8);
}
