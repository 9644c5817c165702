import { closeSync, openSync, readFileSync, truncateSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { openDevice } from '#src/device/open';
import { ThreadQueue } from '#src/device/queue/thread-queue';
import { VirtualClock } from '#src/disk/clock';
import { IoRequest } from '#src/executor/request';
import { SimulatedQueue } from '#src/simulator/queue';
import { areaOf } from '#src/workload/arrival';
import { Driver } from '#src/workload/driver';
import { randomRequests, urgentReads } from '#src/workload/generators';
import { NativeServer } from '#src/workload/native-server';
import { scratch } from '../helpers/cli.js';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';

function runNative(name, { depth, count = 600, kind = 'read', urgentRate = 0, changes, writable } = {}) {
  const { drive, disk, clock, hooks } = attach(specOf(name, changes), { writable });
  const profile = builtInProfile(name);
  const queue = new SimulatedQueue(drive, disk, clock);
  return new Driver(disk, clock, profile, { mode: 'native', queue }, hooks).run({
    requests: randomRequests(areaOf(profile), { kind, sizeBytes: 4096, count, seed: 1 }),
    background: urgentReads(areaOf(profile), 4096, urgentRate, 1),
    depth,
  });
}

test('a simulated drive gains from its queue, and again from the sweeps in front of it', (t) => {
  const [alone, full, deep] = [1, 32, 256].map((depth) =>
    runNative('classic', { depth, count: depth === 1 ? 300 : 1500 }),
  );
  t.true(full.throughputMBps > 2 * alone.throughputMBps);
  t.true(deep.throughputMBps > 1.2 * full.throughputMBps);
  t.true(full.responseMs.max < 1600, 'no command is passed over for long');
});

test('a drive without a queue gains nothing at depth 32', (t) => {
  const [alone, full] = [1, 32].map((depth) => runNative('usb', { depth }).throughputMBps);
  t.true(Math.abs(full / alone - 1) < 0.03);
});

test("an urgent read's wait includes its time in the drive's queue", (t) => {
  const { waitMs, responseMs } = runNative('classic', { depth: 32, urgentRate: 10 }).urgent;
  t.true(waitMs.mean > 100);
  t.true(responseMs.mean - waitMs.mean < 10);
});

test('native writes only to a disk that is open for it, and a failed flush fails the run', (t) => {
  const writes = { depth: 8, count: 50, kind: 'write' };
  t.throws(() => runNative('classic', writes), { code: 'read-only' });
  const changes = { faults: { firstFlush: 'hardwareError' } };
  t.throws(() => runNative('classic', { ...writes, writable: true, changes }), { message: /lost/ });
  t.is(runNative('classic', { ...writes, writable: true }).requests, 50);
});

const DRIVE = { blocks: 1000, blockBytes: 512, maxTransferBytes: 8 * 512 };
const submission = fc.record({
  kind: fc.constantFrom('read', 'write', 'write', 'flush'),
  priority: fc.constantFrom('bulk', 'bulk', 'urgent'),
  lba: fc.nat(900),
  blocks: fc.integer({ min: 1, max: 40 }),
  finishesAfter: fc.array(fc.nat(), { maxLength: 2 }),
});

test('in whatever order the drive finishes commands, slots, priorities and flushes hold', (t) => {
  const property = fc.property(fc.array(submission, { maxLength: 80, size: 'max' }), (submissions) => {
    const inDrive = new Map();
    const unfinished = new Set();
    const unsentBlocks = new Map();
    let choice;
    const queue = {
      send(slot, command) {
        const { request, blocks } = command;
        t.true(slot < 32 && !inDrive.has(slot));
        const others = [...unfinished].filter((other) => other.kind !== 'flush');
        if (request.kind === 'flush') {
          t.false(others.some(({ kind, sequence }) => kind === 'write' && sequence < request.sequence));
        } else {
          t.true(blocks <= 8 && command.lba === request.endLba - unsentBlocks.get(request));
          if (request.priority === 'bulk')
            t.false(others.some((other) => other.priority === 'urgent' && unsentBlocks.get(other) > 0));
        }
        unsentBlocks.set(request, unsentBlocks.get(request) - blocks);
        inDrive.set(slot, command);
      },
      takeFinished() {
        const slot = choice === undefined ? undefined : [...inDrive.keys()][choice % inDrive.size];
        inDrive.delete(slot);
        return slot;
      },
    };
    const hooks = { onCommand() {}, onComplete: (request) => t.true(unfinished.delete(request)) };
    const server = new NativeServer(queue, DRIVE, new VirtualClock(), hooks);
    for (const { kind, priority, lba, blocks, finishesAfter } of submissions) {
      const request = new IoRequest(kind, priority, lba, blocks, new Uint8Array(0));
      unfinished.add(request);
      unsentBlocks.set(request, blocks);
      server.submit(request);
      for (choice of [undefined, ...finishesAfter]) server.step();
    }
    choice = 0;
    while (server.step() < 0);
    t.deepEqual([unfinished.size, server.queued('bulk'), server.queued('urgent')], [0, 0, 0]);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

/** A file of 64 blocks of 4 KiB. Threads are slow to start, so only the kernel suite runs all 32. */
function threadedFile(t, options, slots) {
  const path = scratch(t).path('disk.img');
  closeSync(openSync(path, 'w'));
  truncateSync(path, 64 * 4096);
  const hooks = { notify() {}, checkInterrupt() {} };
  const device = openDevice(path, options, hooks);
  const queue = new ThreadQueue(path, options, device.disk.info, hooks, slots);
  t.teardown(() => {
    queue.close();
    device.close();
  });
  const nextFinished = () => {
    for (;;) {
      const slot = queue.takeFinished();
      if (slot !== undefined) return slot;
      queue.waitUntil(Number.POSITIVE_INFINITY);
    }
  };
  return { path, queue, nextFinished, blocks: 4096 / device.disk.info.blockBytes };
}

test('threads write a file from every slot', (t) => {
  const { path, queue, nextFinished, blocks } = threadedFile(t, { writable: true }, 3);
  const slots = [0, 1, 2];
  const expected = Buffer.alloc(64 * 4096);
  for (const slot of slots) {
    queue.send(slot, { kind: 'write', lba: 2 * slot * blocks, blocks });
    expected.fill(0x56, 2 * slot * 4096, (2 * slot + 1) * 4096);
  }
  t.deepEqual(
    slots.map(nextFinished).sort((a, b) => a - b),
    slots,
  );
  queue.send(1, { kind: 'flush', lba: 0, blocks: 0 });
  t.is(nextFinished(), 1);
  t.true(readFileSync(path).equals(expected));
});

test('threads refuse a write to a device that was opened for reading', (t) => {
  const { path, queue, nextFinished, blocks } = threadedFile(t, {}, 1);
  queue.send(0, { kind: 'write', lba: 0, blocks });
  t.throws(nextFinished, { code: 'read-only' });
  t.false(readFileSync(path).includes(0x56));
});
