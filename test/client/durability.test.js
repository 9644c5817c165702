// The promises under "Durability" in docs/safety.md, from a caller's requests down to the drive's commands.
import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { Executor } from '#src/executor/executor';
import { IoRequest } from '#src/executor/request';
import { MODES, ORDERS } from '#src/executor/settings';
import { times } from '#src/numbers';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';
import { VolatileCache, versioned } from '../helpers/volatile-cache.js';

const RUNS = Number(process.env.VIO_DURABILITY_RUNS ?? 60);
const PROFILES = { classic: builtInProfile('classic'), sata: builtInProfile('sata') };
const REGIONS = 12;
const REGION_BLOCKS = 1200;
const MOST_BLOCKS = 600;

/** An executor on a drive that sorts its cached writes. Each answer is checked at the moment that it is given. */
class Caller {
  writes = [];
  unanswered = new Map();
  /** Whether the drive has been made to lose data, after which a flush may fail. */
  isSabotaged = false;
  seen = { readsPassingFlush: 0, flushesPassed: 0, flushesFailed: 0 };

  constructor(name, writeSlots, settings, faults) {
    const spec = specOf(name, { writeCache: true, mechanics: { writeSlots }, faults });
    const bench = attach(spec, { writable: true });
    this.clock = bench.clock;
    this.blocks = bench.disk.info.blocks;
    this.cache = new VolatileCache(bench);
    this.executor = new Executor(bench.disk, bench.clock, PROFILES[name], settings, {
      notify() {},
      onComplete: (request) => this.check(request),
    });
  }

  regionLba(region) {
    return Math.floor(this.blocks / REGIONS / 8) * 8 * region;
  }

  submit(request, promised = []) {
    request.arrivedMs = this.clock.now();
    this.unanswered.set(request, promised);
    this.executor.submit(request);
    return request;
  }

  read(priority, lba, blocks) {
    return this.submit(new IoRequest('read', priority, lba, blocks, new Uint8Array(blocks * 512)));
  }

  write(priority, lba, blocks, durable = false) {
    const version = this.writes.length + 1;
    const request = new IoRequest('write', priority, lba, blocks, versioned(version, blocks));
    this.writes.push(Object.assign(request, { durable, version }));
    return this.submit(request, durable ? [request] : []);
  }

  /** The library's flush covers every block, and so every earlier write. NBD's covers those acknowledged. */
  flush(priority, covers = 'acknowledged') {
    const promised = this.writes.filter((write) => covers === 'submitted' || write.isAcknowledged);
    const blocks = covers === 'submitted' ? this.blocks : 0;
    return this.submit(new IoRequest('flush', priority, 0, blocks, new Uint8Array(0)), promised);
  }

  cancel(index) {
    const request = [...this.unanswered.keys()][index % this.unanswered.size];
    if (request && this.executor.cancel(request)) this.unanswered.delete(request);
  }

  run(untilMs = Number.POSITIVE_INFINITY) {
    while (this.clock.now() < untilMs) {
      const wakeMs = Math.min(this.executor.step(), untilMs);
      if (wakeMs === Number.POSITIVE_INFINITY) return;
      this.clock.waitUntil(wakeMs);
    }
  }

  check(request) {
    const { cache, seen, unanswered } = this;
    const promised = unanswered.get(request);
    assert.ok(unanswered.delete(request), 'a request is answered once, and not after it was cancelled');
    if (request.error) {
      assert.ok(this.isSabotaged && request.kind !== 'read', request.error.message);
      seen.flushesFailed++;
      return;
    }
    if (request.kind === 'flush') seen.flushesPassed++;
    if (request.kind === 'read' && !this.executor.queue.flushes.isEmpty) seen.readsPassingFlush++;
    if (request.kind === 'write') {
      request.isAcknowledged = true;
      assert.ok(this.isSabotaged || holds(cache.inDrive, request), 'an acknowledged write is in the drive');
    }
    for (const write of promised.filter(({ isAcknowledged, isOver }) => isAcknowledged || !isOver))
      assert.ok(holds(cache.onMedium, write), `write ${write.version} is on the medium`);
  }
}

/** Whether each of the write's blocks has its data, or that of a later write. */
function holds(versionAt, { lba, blocks, version }) {
  return times(blocks, (block) => versionAt(lba + block)).every((found) => found >= version);
}

const operation = fc.record({
  kind: fc.oneof(
    { weight: 40, arbitrary: fc.constantFrom('write', 'write', 'write', 'burst', 'read', 'read', 'flush') },
    { weight: 8, arbitrary: fc.constantFrom('durable', 'cancel') },
    { weight: 1, arbitrary: fc.constantFrom('cutPower', 'failNextFlush') },
  ),
  priority: fc.constantFrom('bulk', 'auto', 'auto', 'urgent'),
  covers: fc.constantFrom('acknowledged', 'submitted'),
  region: fc.nat(REGIONS - 1),
  // Without an offset it goes on from the last request, so that writes are merged and make streams.
  offset: fc.option(fc.nat(REGION_BLOCKS - MOST_BLOCKS), { freq: 3 }),
  blocks: fc.oneof(fc.constant(8), fc.integer({ min: 1, max: MOST_BLOCKS })),
  pauseMs: fc.oneof(fc.constant(0), fc.nat(40)),
});

function play(caller, operations) {
  let lastEndLba = 0;
  for (const { kind, priority, covers, region, offset, blocks, pauseMs } of operations) {
    const lba = offset === null ? lastEndLba : caller.regionLba(region) + offset;
    const sabotage = () => {
      caller.isSabotaged = true;
      caller.cache[kind]();
    };
    const actions = {
      read: () => caller.read(priority, lba, blocks),
      write: () => caller.write(priority, lba, blocks),
      durable: () => caller.write(priority, lba, blocks, true),
      burst: () => times(REGIONS, (each) => caller.write(priority, caller.regionLba(each) + blocks, 8)),
      flush: () => caller.flush(priority, covers),
      cancel: () => caller.cancel(blocks),
      cutPower: sabotage,
      failNextFlush: sabotage,
    };
    actions[kind]();
    lastEndLba = lba + blocks;
    caller.run(caller.clock.now() + pauseMs);
  }
  caller.flush('bulk', 'submitted');
  caller.run();
}

for (const mode of MODES) {
  test(`${mode}: no answer promises more than a power cut would leave, and writes keep their order`, (t) => {
    const totals = { readsPassingFlush: 0, flushesPassed: 0, flushesFailed: 0 };
    const property = fc.property(
      fc.constantFrom('classic', 'sata'),
      fc.constantFrom(2, 16, 128),
      fc.constantFrom(...ORDERS),
      fc.constantFrom({}, {}, { fua: 'absent' }),
      fc.array(operation, { maxLength: 50, size: 'max' }),
      (name, writeSlots, order, faults, operations) => {
        const caller = new Caller(name, writeSlots, { mode, order }, faults);
        play(caller, operations);
        assert.equal(caller.unanswered.size, 0, 'every request is answered');
        assert.deepEqual(caller.cache.reorderedLbas, []);
        for (const event of Object.keys(totals)) totals[event] += caller.seen[event];
      },
    );
    fc.assert(property, { seed: 1, numRuns: mode === 'auto' ? RUNS : RUNS / 4 });
    t.true(totals.flushesPassed > 0 && totals.flushesFailed > 0);
    if (mode === 'auto') t.true(totals.readsPassingFlush > 0, 'flushes were deferred');
  });
}

/** Keeps one request made by `next` in the executor for five seconds, or until `request` is answered. */
function isAnsweredBeside(caller, request, next) {
  const endMs = caller.clock.now() + 5000;
  for (let count = 0; caller.clock.now() < endMs && caller.unanswered.has(request); count++) {
    const rivals = next(count);
    while (rivals.some((rival) => caller.unanswered.has(rival))) {
      const wakeMs = caller.executor.step();
      if (rivals.some((rival) => caller.unanswered.has(rival))) caller.clock.waitUntil(wakeMs);
    }
  }
  return !caller.unanswered.has(request);
}

const RIVALS = {
  'urgent reads': (caller, lba) => [caller.read('urgent', lba, 8)],
  'small reads through auto': (caller, lba) => [caller.read('auto', lba, 8)],
  'urgent writes': (caller, lba) => [caller.write('urgent', lba, 8)],
  'urgent durable writes': (caller, lba) => [caller.write('urgent', lba, 8, true)],
  'urgent flushes': (caller, lba) => [caller.write('urgent', lba, 8), caller.flush('urgent', 'submitted')],
  'durable writes through auto': (caller, lba) => [caller.write('auto', lba, 8, true)],
};

for (const [name, rival] of Object.entries(RIVALS)) {
  test(`neither a bulk write nor its flush starves beside ${name} that never let up`, (t) => {
    const caller = new Caller('sata', 128, { mode: 'auto', order: 'soonest' });
    const next = (count) => rival(caller, caller.regionLba(1 + (count % (REGIONS - 1))) + 1000 * count);
    t.true(isAnsweredBeside(caller, caller.write('bulk', 0, 8), next), 'the write');
    t.true(isAnsweredBeside(caller, caller.flush('bulk'), next), 'the flush');
  });
}

test('as many flushes as an export can hold may wait for one drain', (t) => {
  const caller = new Caller('sata', 128, { mode: 'auto', order: 'soonest' });
  for (let region = 0; region < REGIONS; region++) caller.write('urgent', caller.regionLba(region), 8);
  caller.run();
  times(16 * 1024, () => caller.submit(new IoRequest('flush', 'urgent', 0, 0, new Uint8Array(0))));
  caller.run();
  t.is(caller.seen.flushesPassed, 16 * 1024);
});
