// The executor's own cost, over a disk that does nothing. Both sides of each comparison are taken in this run.
import { fileURLToPath } from 'node:url';
import { loadProfile } from 'vio';
import { VirtualClock } from '#src/disk/clock';
import { NO_INCIDENTS } from '#src/disk/incidents';
import { ORDERS } from '#src/executor/settings';
import { Layout } from '#src/profile/layout';
import { Driver } from '#src/workload/driver';
import { randomRequests } from '#src/workload/generators';
import { LOADS, microsecondsPerChoice } from './bench-schedule.js';

const LIMIT_MICROSECONDS = 2;
/** A scan of the queue would cost 32 times as much at the greater depth. */
const DEPTHS = [32, 1024];
const LIMIT_DEPTH_RATIO = 5;
const LIMIT_MEMORY_RATIO = 1.1;
const ROUNDS = 5;

const builtInProfile = (name) =>
  loadProfile(fileURLToPath(new URL(`../profiles/${name}.json`, import.meta.url)));
const profile = builtInProfile('classic');
const { drive, chunk, rotation } = profile;
const area = { firstLba: 0, endLba: drive.blocks, sectorBlocks: 1, blockBytes: drive.blockBytes };

/** It only moves a virtual clock, by just enough that the executor goes on aiming and pacing. */
function idleDisk(clock) {
  const layout = new Layout(profile.layout);
  const place = layout.locate(0);
  let nextLba = -1;
  const disk = {
    info: drive,
    incidents: NO_INCIDENTS,
    commands: 0,
    cacheSettings: () => profile.cache,
    seek() {
      disk.commands++;
      clock.waitUntil(clock.now() + chunk.overheadMs);
    },
    verify: (lba, blocks) => disk.read(lba, blocks),
    read(lba, blocks) {
      disk.seek();
      if (lba !== nextLba) {
        layout.locate(lba + blocks - 1, place);
        const turns = place.angle + 1 / place.sectorsPerTrack;
        clock.waitUntil((Math.ceil(clock.now() / rotation.periodMs - turns) + turns) * rotation.periodMs);
      }
      nextLba = lba + blocks;
    },
  };
  return disk;
}

function serve(count, sizeBytes, onRequestDone) {
  const clock = new VirtualClock();
  const disk = idleDisk(clock);
  const notify = (message) => {
    throw new Error(`The executor fell back, so this would not measure it: ${message}`);
  };
  const driver = new Driver(
    disk,
    clock,
    profile,
    { mode: 'auto' },
    { notify, checkInterrupt() {}, onRequestDone },
  );
  const requests = randomRequests(area, { kind: 'read', sizeBytes, count, seed: 1 });
  const startMs = performance.now();
  driver.run({ requests, background: [].values(), depth: 1 });
  return { commands: disk.commands, microseconds: (1000 * (performance.now() - startMs)) / disk.commands };
}

function bareLoopMicroseconds(commands) {
  const disk = idleDisk(new VirtualClock());
  const startMs = performance.now();
  for (let command = 0; command < commands; command++) disk.read((command % 100_000) * 32, 32);
  return (1000 * (performance.now() - startMs)) / commands;
}

function heldMegabytes() {
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 1e6;
}

function report(text, holds) {
  console.log(`${holds ? 'ok   ' : 'SHORT'} ${text}`);
  if (!holds) process.exitCode = 1;
}

for (const sizeKiB of [500, 52]) {
  const rounds = Array.from({ length: ROUNDS }, () => serve(20_000, sizeKiB * 1024));
  const executor = Math.min(...rounds.map(({ microseconds }) => microseconds));
  const bare = Math.min(...rounds.map(({ commands }) => bareLoopMicroseconds(commands)));
  const figures = `${executor.toFixed(2)} µs a command against ${bare.toFixed(2)} for a bare loop`;
  report(
    `${sizeKiB} KiB reads: ${figures} (limit: ${LIMIT_MICROSECONDS} more)`,
    executor - bare <= LIMIT_MICROSECONDS,
  );
}

const largeProfile = builtInProfile('sata');
for (const order of ORDERS) {
  for (const [name, load] of Object.entries(LOADS)) {
    const [shallow, deep] = DEPTHS.map((depth) =>
      Math.min(
        ...Array.from({ length: ROUNDS }, () => microsecondsPerChoice(largeProfile, order, load, depth)),
      ),
    );
    const figures = `${shallow.toFixed(1)} µs a choice at depth 32 and ${deep.toFixed(1)} at 1,024`;
    report(
      `${order}, ${name}: ${figures}: ratio ${(deep / shallow).toFixed(1)} (limit: ${LIMIT_DEPTH_RATIO})`,
      deep / shallow <= LIMIT_DEPTH_RATIO,
    );
  }
}

const held = new Map();
serve(1_000_000, 52 * 1024, (done) => {
  if (done === 100_000 || done === 1_000_000) held.set(done, heldMegabytes());
});
const [early, late] = held.values();
const memory = `${early.toFixed(1)} MB held after 100,000 requests and ${late.toFixed(1)} MB after 1,000,000`;
report(
  `${memory}: ratio ${(late / early).toFixed(2)} (limit: ${LIMIT_MEMORY_RATIO})`,
  late / early <= LIMIT_MEMORY_RATIO,
);
