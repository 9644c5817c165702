import test from 'ava';
import { Opcode } from '#src/scsi/commands';
import { attach, failure, specOf } from '../helpers/drives.js';
import { block, failNext, numberIn } from '../helpers/faults.js';

test('a drive is identified, past 2 TiB and with 512e sectors', (t) => {
  const { disk } = attach(specOf('sata'));
  t.like(disk.info, {
    vendor: 'vio-sim',
    model: 'sata',
    serial: 'SIM-SATA',
    blockBytes: 512,
    physicalBlockBytes: 4096,
    nominalRpm: 7200,
  });
  const bytes = block();
  disk.read(disk.info.blocks - 1, 1, bytes, 0);
  t.true(disk.info.blocks > 2 ** 32);
  t.is(numberIn(bytes, 0), disk.info.blocks - 1);
});

test('two units of one drive differ in their designators alone', (t) => {
  const [first, second] = [0, 1].map((unit) => attach(specOf('sata', { unit })).disk.info);
  t.regex(first.designator, /^naa\.[0-9a-f]{16}$/);
  t.not(first.designator, second.designator);
  t.deepEqual({ ...second, designator: first.designator }, first);
});

test('a drive with two actuators says which blocks are under each', (t) => {
  const { actuators, blocks } = attach(specOf('classic', { geometry: { actuators: 2, defects: 0 } })).disk
    .info;
  t.deepEqual(actuators, [
    [0, blocks / 2],
    [blocks / 2, blocks],
  ]);
  t.false('actuators' in attach(specOf('classic')).disk.info);
});

test('VERIFY and flushes are known not to be queued on SATA and usb-storage', (t) => {
  const queues = (name, options) => attach(specOf(name), options).disk.queuesVerifyAndFlush;
  t.deepEqual(
    [queues('classic'), queues('sata'), queues('classic', { questioning: 'minimal' })],
    [true, false, false],
  );
});

test('a bridge that says GOOD to READ CAPACITY(16) and sends nothing is not believed', (t) => {
  const intercept = ({ cdb }) => (cdb[0] === Opcode.serviceActionIn16 ? failure({}) : undefined);
  t.is(attach(specOf('classic'), { intercept }).disk.info.blocks, attach(specOf('classic')).disk.info.blocks);
});

test('a disk opened for reading sends no write', (t) => {
  const bench = attach(specOf('classic'));
  t.throws(() => bench.disk.write(0, 1, block(), 0), { code: 'read-only' });
  t.false(bench.opcodes.has(Opcode.write10));
});

test('a transfer past the disk or its buffer is never sent', (t) => {
  const bench = attach(specOf('classic'));
  bench.opcodes.clear();
  t.throws(() => bench.disk.read(bench.disk.info.blocks, 1, block(), 0), { code: 'bad-input' });
  t.throws(() => bench.disk.read(0, 2, block(), 0), { instanceOf: RangeError });
  t.false(bench.opcodes.has(Opcode.read10));
});

for (const errno of ['EINVAL', 'ENOMEM', 'EIO']) {
  test(`a transfer refused with ${errno} is split, and the real limit learnt`, (t) => {
    const { disk } = attach(specOf('classic'), {
      intercept: ({ lengthBytes }) => (lengthBytes > 131_072 ? failure({ errno }) : undefined),
    });
    const bytes = new Uint8Array(2000 * 512);
    disk.read(100, 2000, bytes, 0);
    t.is(disk.info.maxTransferBytes, 131_072);
    t.deepEqual(
      [0, 256, 1999].map((index) => numberIn(bytes, index * 512)),
      [100, 356, 2099],
    );
  });
}

const FAULTS = [
  ['a medium error', { key: 3, asc: 0x11, lba: 7 }, 'medium', /damaged at block 7 \(sense 03\/11\/00\)/],
  ['a bare abort of everything', { key: 0xb }, 'device', /gave no reason \(sense 0b\/00\/00\)/],
  ['a format in progress', { key: 2, asc: 4, ascq: 4 }, 'device', /being formatted/],
  ['a sanitize in progress', { key: 2, asc: 4, ascq: 0x1b }, 'device', /being sanitized/],
  ['an unfinished format', { key: 3, asc: 0x31 }, 'device', /unformatted/],
  ['a disabled drive', { key: 2, asc: 4, ascq: 0x21 }, 'gone', /is disabled/],
  ['an empty dock', { key: 2, asc: 0x3a }, 'device', /no medium/],
  ['an unwritten zone', { key: 5, asc: 0x21, ascq: 6 }, 'device', /unwritten part of a zone/],
  ["a zone's end", { key: 5, asc: 0x21, ascq: 7 }, 'device', /end of a zone/],
  ['an unaligned write that was a read', { key: 5, asc: 0x21, ascq: 4 }, 'device', /gave no reason/],
  ['a drive that has shrunk', { key: 5, asc: 0x21 }, 'device', /size is not what it reported/],
  ['a time-out', { hostStatus: 3 }, 'timeout', /READ\(10\) failed: it timed out/],
  ['an unplugged drive', { errno: 'ENODEV' }, 'gone', /unplugged/],
  ['a lost connection', { hostStatus: 1 }, 'gone', /unplugged/],
  ['a short transfer', { residualBytes: 256 }, 'device', /256 of 512 bytes/],
  ['missing permission', { errno: 'EPERM' }, 'permission', /CAP_SYS_RAWIO/],
  ['endless resets', { key: 6, asc: 0x29 }, 'device', /keeps resetting/],
  ['a drive that never gets ready', { key: 2, asc: 4, ascq: 1 }, 'device', /not ready/],
  ['a check condition without sense', { status: 2 }, 'device', /status 2/],
];
for (const [name, fields, code, message] of FAULTS) {
  test(`${name} becomes an error that says so`, (t) => {
    const bench = attach(specOf('classic'));
    failNext(bench, Number.POSITIVE_INFINITY, fields);
    t.throws(() => bench.disk.read(7, 1, block(), 0), { code, message });
  });
}

test('a reset or a passing link error is retried, and counted', (t) => {
  for (const fields of [{ key: 6, asc: 0x29 }, { key: 0xb, asc: 0x4b }, { status: 8 }]) {
    const bench = attach(specOf('classic'));
    const bytes = block();
    failNext(bench, 1, fields);
    bench.disk.read(7, 1, bytes, 0);
    t.deepEqual([numberIn(bytes, 0), bench.disk.disturbances], [7, 1]);
  }
});

test('a stopped drive is started, and a 25 s spin-up waited for', (t) => {
  let readyMs;
  const intercept = ({ cdb }, { clock }) => {
    if (cdb[0] === Opcode.startStopUnit) readyMs = clock.now() + 25_000;
    if (cdb[0] === Opcode.inquiry || clock.now() > readyMs) return undefined;
    return failure({ key: 2, asc: 4, ascq: readyMs ? 1 : 2 });
  };
  const bench = attach(specOf('classic'), { intercept });
  t.true(bench.clock.now() > 25_000);
  t.deepEqual(bench.notices, ['Waiting for the drive to spin up and become ready.']);
});

test('a drive in standby spins up while it is opened, and the user is told', (t) => {
  let isAsleep = true;
  const intercept = ({ cdb }, { clock }) => {
    if (cdb[0] !== Opcode.read10 || !isAsleep) return;
    isAsleep = false;
    clock.waitUntil(clock.now() + 8000);
  };
  t.deepEqual(attach(specOf('classic'), { intercept }).notices, ['Waited 8.0 s for the drive to spin up.']);
});

test('a changed setting is set again after a reset, and restored on closing', (t) => {
  const bench = attach(specOf('classic'));
  const original = bench.drive.cachingFlags;
  bench.disk.disableReadCache();
  bench.drive.cachingFlags = original;
  failNext(bench, 1, { key: 6, asc: 0x29 });
  bench.disk.read(0, 1, block(), 0);
  t.false(bench.disk.cacheSettings().readCache);
  bench.disk.close();
  t.is(bench.drive.cachingFlags, original);
});

test('a unit attention after every MODE SELECT does not loop', (t) => {
  let isPending = false;
  const intercept = ({ cdb }) => {
    const reply = isPending ? failure({ key: 6, asc: 0x2a, ascq: 1 }) : undefined;
    isPending = !reply && cdb[0] === Opcode.modeSelect10;
    return reply;
  };
  const { disk } = attach(specOf('classic'), { intercept });
  disk.disableReadCache();
  disk.restoreSettings();
  t.true(disk.cacheSettings().readCache);
});

test('a MODE SELECT that says GOOD and changes nothing is found out', (t) => {
  t.throws(() => attach(specOf('sata')).disk.disableReadCache(), {
    code: 'unsupported',
    message: /ignores it/,
  });
});

test('a setting is restored through a busy moment, even after Ctrl-C', (t) => {
  const bench = attach(specOf('classic'));
  const original = bench.drive.cachingFlags;
  bench.disk.disableReadCache();
  bench.hooks.checkInterrupt = () => t.fail();
  failNext(bench, 2, { status: 8 });
  bench.disk.close();
  t.is(bench.drive.cachingFlags, original);
});

test('one moment short of memory does not lower the transfer limit', (t) => {
  const bench = attach(specOf('classic'));
  failNext(bench, 1, { errno: 'ENOMEM' });
  bench.disk.read(0, 128, new Uint8Array(65_536), 0);
  t.is(bench.disk.info.maxTransferBytes, 4 * 2 ** 20);
});

test('a drive that stays not ready is waited for once, not for every command', (t) => {
  const bench = attach(specOf('classic'));
  failNext(bench, Number.POSITIVE_INFINITY, { key: 2, asc: 4, ascq: 1 });
  for (let read = 0; read < 5; read++)
    t.throws(() => bench.disk.read(0, 1, block(), 0), { message: /not ready/ });
  t.true(bench.clock.now() < 100_000);
});
