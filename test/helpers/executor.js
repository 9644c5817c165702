import { Executor } from '#src/executor/executor';
import { IoRequest } from '#src/executor/request';
import { Driver } from '#src/workload/driver';
import { randomRequests, urgentReads } from '#src/workload/generators';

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

export function benchmark(
  bench,
  profile,
  settings,
  { kind = 'read', sizeBytes = 512_000, count = 400, urgentRate = 0, depth = 1, requests } = {},
) {
  const { info } = bench.disk;
  const area = {
    firstLba: 0,
    endLba: info.blocks,
    sectorBlocks: info.physicalBlockBytes / info.blockBytes,
    blockBytes: info.blockBytes,
  };
  const shape = { kind, sizeBytes, count, seed: 1 };
  return new Driver(bench.disk, bench.clock, profile, settings, bench.hooks).run({
    requests: (requests ?? randomRequests)(area, shape),
    background: urgentReads(area, 4096, urgentRate, 1),
    depth,
  });
}
