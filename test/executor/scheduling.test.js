import test from 'ava';
import { Opcode } from '#src/scsi/commands';
import { attach, builtInProfile, failure, specOf, touches } from '../helpers/drives.js';
import { harness } from '../helpers/executor.js';

const FUA_BIT = 0x08;
const profile = builtInProfile('classic');

function start(settings, options) {
  const bench = attach(specOf('classic'), { writable: true, ...options });
  return { ...bench, ...harness(bench, profile, settings) };
}

function failingLaterFua() {
  let fuaWrites = 0;
  return ({ cdb }) =>
    cdb[0] === Opcode.write10 && cdb[1] & FUA_BIT && ++fuaWrites > 1
      ? failure({ key: 4, asc: 0x44 })
      : undefined;
}

test('a preempted request resumes where it stopped', (t) => {
  const { submit, run, clock, commands, completed } = start({ mode: 'paper' });
  const bulk = submit('read', 'bulk', 1_000_000, 4000);
  run(clock.now() + 40);
  const urgent = submit('read', 'urgent', 30_000_000, 8);
  run();
  t.deepEqual(completed, [urgent, bulk]);
  const reads = commands.filter(({ kind, priority }) => kind === 'read' && priority === 'bulk');
  t.deepEqual(
    reads.map(({ lba, blocks }) => [lba, blocks]),
    Array.from({ length: 80 }, (_, chunk) => [1_000_000 + 50 * chunk, 50]),
  );
});

test('an urgent request that arrives during a wait is issued at that moment', (t) => {
  const { submit, run, executor, clock, commands } = start({ mode: 'paper' });
  submit('read', 'bulk', 20_000_000, 1000);
  const idleMs = executor.step() - clock.now();
  t.true(idleMs > 1);
  clock.waitUntil(clock.now() + idleMs / 2);
  const urgent = submit('read', 'urgent', 5, 8);
  run();
  t.like(commands[0], { priority: 'urgent', startMs: urgent.arrivedMs });
});

test('an urgent read waits for the bulk write that it overlaps, and only it does', (t) => {
  const { submit, run, completed } = start();
  const other = submit('read', 'bulk', 9_000_000, 1000);
  const write = submit('write', 'bulk', 1000, 1000);
  const overlapping = submit('read', 'urgent', 1999, 8);
  const free = submit('read', 'urgent', 2000, 8);
  run();
  t.deepEqual(
    completed.map(({ sequence }) => sequence),
    [free, write, overlapping, other].map(({ sequence }) => sequence),
  );
});

test('bulk work finishes under an endless flood of urgent requests', (t) => {
  const { submit, executor, clock, completed } = start();
  const bulk = submit('read', 'bulk', 0, 2000);
  while (!completed.includes(bulk) && clock.now() < 10_000) {
    while (executor.queued('urgent') < 3)
      submit('read', 'urgent', (completed.length * 7_654_321) % 35_000_000, 8);
    clock.waitUntil(executor.step());
  }
  t.true(completed.includes(bulk));
});

test('behind urgent requests, bulk work gets one command every 500 ms', (t) => {
  const { submit, run, clock, commands } = start({ without: ['urgent-slack'] });
  const startMs = clock.now();
  submit('read', 'bulk', 0, 2000);
  for (let index = 1; index <= 200; index++) submit('read', 'urgent', (index * 7_654_321) % 35_000_000, 8);
  run(startMs + 1400);
  const bulk = commands.filter(({ priority }) => priority === 'bulk');
  t.deepEqual(
    bulk.map((command) => Math.floor((command.startMs - startMs) / 100)),
    [5, 10],
  );
});

test('the elevator sweeps upwards, and newcomers cannot keep a request waiting', (t) => {
  const { submit, run, executor, clock, completed } = start({ order: 'elevator' });
  for (const millions of [20, 5, 30, 10]) submit('read', 'bulk', millions * 1e6, 100);
  while (completed.length === 0) clock.waitUntil(executor.step());
  submit('read', 'bulk', 6e6, 100);
  run();
  t.deepEqual(
    completed.map(({ lba }) => lba / 1e6),
    [5, 10, 20, 30, 6],
  );
});

test('a failed request fails alone', (t) => {
  const intercept = (command) =>
    touches(command, 5_000_500) ? failure({ key: 3, asc: 0x11, lba: 5_000_500 }) : undefined;
  const { submit, run } = start({}, { intercept });
  const requests = [1e6, 5e6, 9e6].map((lba) => submit('read', 'bulk', lba, 1000));
  run();
  t.deepEqual(
    requests.map(({ error }) => error?.lba),
    [undefined, 5_000_500, undefined],
  );
  t.deepEqual([requests[0].remainingBlocks, requests[2].remainingBlocks], [0, 0]);
});

test('a durable write is flushed before it completes, and an ordinary one is not', (t) => {
  const { submit, run, commands } = start();
  submit('write', 'bulk', 0, 200);
  submit('write', 'bulk', 9000, 200).durable = true;
  run();
  t.deepEqual(
    commands.flatMap(({ kind }, index) => (kind === 'flush' ? [index] : [])),
    [commands.length - 1],
  );
});

test('only the last chunk of a write is sent with FUA', (t) => {
  const hasFua = [];
  const intercept = ({ cdb }) => {
    if (cdb[0] === Opcode.write10) hasFua.push((cdb[1] & FUA_BIT) !== 0);
  };
  const { submit, run } = start({ mode: 'paper' }, { intercept });
  submit('write', 'bulk', 1000, 150);
  run();
  t.deepEqual(hasFua, [false, false, true]);
});

test('a write whose FUA the drive refuses is flushed instead', (t) => {
  const intercept = ({ cdb }) =>
    cdb[0] === Opcode.write10 && cdb[1] & FUA_BIT ? failure({ key: 5, asc: 0x24 }) : undefined;
  const { submit, run, opcodes } = start({ mode: 'paper' }, { intercept });
  const write = submit('write', 'bulk', 1000, 8);
  run();
  t.deepEqual([write.error, opcodes.has(Opcode.synchronizeCache10)], [undefined, true]);
});

test('so is one whose FUA fails after others have worked', (t) => {
  const { submit, run, opcodes, disk } = start({ mode: 'paper' }, { intercept: failingLaterFua() });
  disk.write(0, 1, new Uint8Array(512), 0, true);
  const write = submit('write', 'bulk', 1000, 8);
  run();
  t.deepEqual([write.error, opcodes.has(Opcode.synchronizeCache10)], [undefined, true]);
});

for (const what of ['flush', 'durable write']) {
  test(`a ${what} has the drive empty its cache`, (t) => {
    const { submit, run, opcodes, disk } = start();
    submit('write', 'bulk', 0, 200).durable = what === 'durable write';
    if (what === 'flush') submit('flush', 'bulk', 0, disk.info.blocks);
    run();
    t.true(opcodes.has(Opcode.synchronizeCache10));
  });
}

test('chunks of a write never split a physical sector', (t) => {
  const { submit, run, commands } = harness(
    attach(specOf('sata'), { writable: true }),
    builtInProfile('sata'),
    { mode: 'chunk' },
  );
  submit('write', 'bulk', 1003, 1000);
  run();
  t.deepEqual(
    commands.slice(1).filter(({ lba }) => lba % 8 !== 0),
    [],
  );
  t.true(commands.length > 10);
});

test('a fault on a block that only prefetching touches fails no request', (t) => {
  const starts = Array.from({ length: 10 }, (_, round) => 1_000_000 * (round + 1));
  let faults = 0;
  const intercept = (command) =>
    starts.some((lba) => touches(command, lba + 1210)) && ++faults
      ? failure({ key: 4, asc: 0x44 })
      : undefined;
  const { submit, run } = start({}, { intercept });
  const requests = starts.flatMap((lba) => [
    submit('read', 'bulk', lba, 600),
    submit('read', 'bulk', lba + 600, 600),
  ]);
  run();
  t.deepEqual(
    requests.filter(({ error }) => error),
    [],
  );
  t.true(faults > 0);
});
