// The executor against a plain byte array, which takes every request whole and in order of submission.
import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { MODES, ORDERS } from '#src/executor/settings';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';
import { harness } from '../helpers/executor.js';

const BLOCK = 512;
const REGIONS = 3;
const REGION_BLOCKS = 3000;

/** A profile that does not deny reading on arrival, so that reads may go tail first. */
function allowingTailFirst(name) {
  const profile = builtInProfile(name);
  return { ...profile, readCache: { ...profile.readCache, readsOnArrival: null } };
}

const PROFILES = {
  classic: allowingTailFirst('classic'),
  sata: allowingTailFirst('sata'),
  ssd: builtInProfile('ssd'),
};

const operation = fc.record({
  kind: fc.constantFrom('read', 'read', 'read', 'write', 'write', 'flush', 'abort'),
  priority: fc.constantFrom('bulk', 'bulk', 'urgent'),
  region: fc.nat(REGIONS - 1),
  // No offset goes on from the region's last request of the kind, which brings in prefetching and merging.
  offset: fc.option(fc.nat(REGION_BLOCKS - 600), { freq: 2 }),
  blocks: fc.integer({ min: 1, max: 600 }),
  durable: fc.nat(9).map((draw) => draw === 0),
  pauseMs: fc.oneof(
    fc.constant(0),
    fc.nat(400).map((tenths) => tenths / 10),
  ),
});

/** Counts the reads that were merged or served tail first, to show that the mixes reach both. */
function watchTechniques({ dispatcher, splitRead, queue }) {
  const seen = { merged: 0, tailFirst: 0 };
  const carryOut = dispatcher.carryOut.bind(dispatcher);
  dispatcher.carryOut = (step, request, nowMs) => {
    if (step.action === 'read' && request === queue.lanes[request.priority].merger.whole) seen.merged++;
    if (step.action === 'read' && request === splitRead.head) seen.tailFirst++;
    carryOut(step, request, nowMs);
  };
  return seen;
}

const overlap = (a, b) => a.lba < b.endLba && b.lba < a.endLba;

/** Whether an urgent request has to wait for this one, directly or through others. */
function isAwaited(request, requests) {
  return requests.some((later) => {
    const conflicts = request.kind === 'write' || (request.kind === 'read' && later.kind === 'write');
    const follows = later.sequence > request.sequence && conflicts && overlap(request, later);
    return follows && (later.priority === 'urgent' || isAwaited(later, requests));
  });
}

function checkAges(requests, completed, maxAgeMs) {
  const bulk = completed.filter(({ priority }) => priority === 'bulk');
  for (const [index, request] of bulk.entries()) {
    const passes = bulk.slice(index).some(({ queuedMs }) => queuedMs + maxAgeMs < request.queuedMs);
    assert.ok(
      !passes || isAwaited(request, requests),
      'only an heir passes a request beyond the bound on age',
    );
  }
}

function check(name, settings, operations) {
  const bench = attach(specOf(name), { writable: true });
  const { disk, clock } = bench;
  const regionLba = (region) => Math.floor(disk.info.blocks / 24) * 8 * region;
  const readRegion = (region) => {
    const bytes = Buffer.alloc(REGION_BLOCKS * BLOCK);
    disk.read(regionLba(region), REGION_BLOCKS, bytes, 0);
    return bytes;
  };
  const model = Array.from({ length: REGIONS }, (_, region) => readRegion(region));
  const { executor, submit, run, completed } = harness(bench, PROFILES[name], settings);
  const seen = watchTechniques(executor);
  const streamOffsets = model.map(() => ({ read: 0, write: 0 }));
  const submitted = [];

  for (const [index, { kind, priority, region, blocks, pauseMs, ...chosen }] of operations.entries()) {
    const offset = (chosen.offset ?? streamOffsets[region][kind]) % (REGION_BLOCKS - 600);
    if (kind === 'abort') {
      const victim = submitted[blocks % submitted.length];
      if (victim && executor.cancel(victim.request)) victim.isCancelled = true;
    } else if (kind === 'flush') {
      submitted.push({ request: submit('flush', priority, 0, disk.info.blocks) });
    } else {
      const buffer = Buffer.alloc(blocks * BLOCK, kind === 'write' ? `write ${index} of many;` : 0);
      const request = submit(kind, priority, regionLba(region) + offset, blocks, buffer);
      request.durable = kind === 'write' && chosen.durable;
      submitted.push({ request, region, offset });
      streamOffsets[region][kind] = offset + blocks;
    }
    run(clock.now() + pauseMs);
  }
  run();

  const served = submitted.filter(({ isCancelled }) => !isCancelled);
  assert.equal(completed.length, served.length, 'each request that was not cancelled completes once');
  for (const [index, { request, region, offset }] of served.entries()) {
    assert.equal(request.error, undefined);
    const bytes = model[region]?.subarray(offset * BLOCK, (offset + request.blocks) * BLOCK);
    if (request.kind === 'write') bytes.set(request.buffer);
    if (request.kind === 'read') assert.ok(bytes.equals(request.buffer), 'a read gets exactly its own bytes');
    if (request.kind !== 'flush') continue;
    const earlierWrites = served.slice(0, index).filter((earlier) => earlier.request.kind === 'write');
    assert.ok(
      earlierWrites.every((write) => completed.indexOf(write.request) < completed.indexOf(request)),
      'a flush follows earlier writes',
    );
  }
  for (const [region, bytes] of model.entries())
    assert.ok(bytes.equals(readRegion(region)), 'the disk ends up as the model');
  const requests = submitted.map(({ request }) => request);
  if (settings.maxAgeMs !== undefined) checkAges(requests, completed, settings.maxAgeMs);
  return { ...seen, prefetched: executor.counters.prefetchUsedBytes };
}

for (const [mode, order] of MODES.flatMap((mode) => ORDERS.map((order) => [mode, order]))) {
  test(`${mode}, ${order}: any mix of reads, writes, flushes, aborts and priorities matches a byte array`, (t) => {
    const totals = { merged: 0, tailFirst: 0, prefetched: 0 };
    const property = fc.property(
      fc.constantFrom('classic', 'classic', 'sata', 'ssd'),
      fc.constantFrom(undefined, order === 'soonest' ? 20 : undefined),
      fc.constantFrom(undefined, mode === 'auto' ? 6 : undefined),
      fc.array(operation, { maxLength: 60, size: 'max' }),
      (name, maxAgeMs, maxWaitMs, operations) => {
        const seen = check(name, { mode, order, maxAgeMs, maxWaitMs }, operations);
        for (const technique of Object.keys(totals)) totals[technique] += seen[technique];
      },
    );
    fc.assert(property, { seed: 1, numRuns: mode === 'auto' ? 80 : 15 });
    t.deepEqual(
      Object.keys(totals).filter((technique) => totals[technique] > 0),
      mode === 'auto' ? ['merged', 'tailFirst', 'prefetched'] : ['merged'],
    );
  });
}
