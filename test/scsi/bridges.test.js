import test from 'ava';
import fc from 'fast-check';
import { VirtualClock } from '#src/disk/clock';
import { Opcode } from '#src/scsi/commands';
import { ScsiDisk } from '#src/scsi/scsi-disk';
import { FAILURES } from '#src/simulator/faults';
import { attach, failure, specOf } from '../helpers/drives.js';
import { block, failNext, faulty, numberIn, recordCommands } from '../helpers/faults.js';

const BLOCKS = faulty().disk.info.blocks;
const NO_REASONS = ['bareAbort', 'noSense', 'hostError', 'falseZoneRule'];
const read = ({ disk }, lba, blocks) => disk.read(lba, blocks, new Uint8Array(blocks * 512), 0);

for (const optionalCommands of Object.keys(FAILURES)) {
  test(`a drive whose optional commands fail as ${optionalCommands} is used without them`, (t) => {
    const bench = faulty({ optionalCommands });
    const { disk } = bench;
    t.like(disk.info, { blocks: BLOCKS, serial: null, nominalRpm: null });
    for (const optional of [
      () => disk.verify(5, 1),
      () => disk.seek(5),
      () => disk.translate(5),
      () => disk.cacheSettings(),
      () => disk.disableReadCache(),
      () => disk.read(5, 1, block(), 0, true),
    ])
      t.throws(optional, { code: 'unsupported' });
    disk.write(5, 1, block(), 0, true);
    disk.flush();
    disk.close();
  });
}

test('a command that timed out is not tried again, and the user is told once', (t) => {
  const bench = faulty({ optionalCommands: 'timeOut' });
  const sent = recordCommands(bench);
  for (let attempt = 0; attempt < 3; attempt++) t.throws(() => bench.disk.seek(5), { code: 'unsupported' });
  t.is(sent.length, 1);
  t.deepEqual(
    bench.notices.filter((notice) => notice.includes('SEEK')),
    ['Going on without SEEK. SEEK(10) failed: it timed out.'],
  );
});

test("libata's answer to REQUEST SENSE is no cause for a note", (t) => {
  const intercept = ({ cdb }) => (cdb[0] === Opcode.requestSense ? failure({ key: 0 }) : undefined);
  t.deepEqual(attach(specOf('sata'), { intercept }).notices, []);
});

test('a command that has worked survives a passing failure, which spoils only its timing', (t) => {
  const bench = faulty();
  bench.disk.verify(5, 1);
  failNext(bench, 1, { hostStatus: 3 });
  bench.disk.verify(5, 1);
  t.is(bench.disk.disturbances, 1);
  bench.intercept = ({ cdb }) => (cdb[0] === Opcode.verify10 ? failure({ hostStatus: 3 }) : undefined);
  bench.disk.verify(5, 1);
  t.throws(() => bench.disk.verify(5, 1), { code: 'unsupported' });
});

test('a MODE SELECT that failed after making its change is undone', (t) => {
  const bench = faulty();
  const original = bench.drive.cachingFlags;
  bench.intercept = (command) => {
    if (command.cdb[0] !== Opcode.modeSelect10) return undefined;
    bench.drive.execute(command);
    bench.intercept = undefined;
    return failure({ hostStatus: 3 });
  };
  t.throws(() => bench.disk.disableReadCache(), { code: 'unsupported' });
  bench.disk.close();
  t.is(bench.drive.cachingFlags, original);
});

test('minimal questioning asks only what usb-storage does', (t) => {
  const opcodesFor = (name) => {
    const { drive, hooks } = attach(specOf(name));
    const sent = new Set();
    const execute = (command) => {
      sent.add(command.cdb[0] === Opcode.inquiry && command.cdb[1] ? 'VPD' : command.cdb[0]);
      return drive.execute(command);
    };
    const disk = new ScsiDisk({ execute, maxTransferBytes: 65_536 }, new VirtualClock(), false, hooks, {
      questioning: 'minimal',
    });
    t.throws(() => disk.cacheSettings(), { code: 'unsupported' });
    return [...sent];
  };
  const first = [Opcode.inquiry, Opcode.testUnitReady, Opcode.readCapacity10];
  t.deepEqual(opcodesFor('classic'), [...first, Opcode.read10]);
  t.deepEqual(opcodesFor('sata'), [...first, Opcode.serviceActionIn16, Opcode.read16]);
});

test('a block that fails without a reason is found and named, wherever it is in a read', (t) => {
  const place = fc.record({ lba: fc.constantFrom(0, 1000, BLOCKS - 300), at: fc.nat(199), run: fc.nat(99) });
  fc.assert(
    fc.property(fc.constantFrom(...NO_REASONS), place, (failure, { lba, at, run }) => {
      const lbas = Array.from({ length: run + 1 }, (_, index) => lba + at + index);
      const bench = faulty({ badBlocks: { lbas, failure } });
      const limitBytes = bench.disk.info.maxTransferBytes;
      t.is(t.throws(() => read(bench, lba, 200), { code: 'medium' }).lba, lba + at);
      t.throws(() => bench.disk.verify(lba + at, 1), { code: 'medium' });
      bench.disk.verify(5000, 1);
      t.is(bench.disk.info.maxTransferBytes, limitBytes);
    }),
    { seed: 1, numRuns: 25 },
  );
});

test('an outage of any length is never taken for damage', (t) => {
  for (let commands = 1; commands < 40; commands++) {
    const bench = faulty();
    failNext(bench, commands, { key: 0xb });
    try {
      read(bench, 1000, 8);
    } catch (error) {
      t.is(error.code, 'device');
    }
  }
});

test('a write that is aborted without a reason is not called damage', (t) => {
  const bench = faulty();
  bench.intercept = ({ direction }) => (direction === 'out' ? failure({ key: 0xb }) : undefined);
  t.throws(() => bench.disk.write(5, 1, block(), 0), { code: 'device', message: /gave no reason/ });
});

test('a bridge that fails only large reads gets smaller ones', (t) => {
  const bench = faulty();
  bench.intercept = ({ lengthBytes }) => (lengthBytes > 65_536 ? failure({ hostStatus: 7 }) : undefined);
  const bytes = new Uint8Array(1000 * 512);
  bench.disk.read(100, 1000, bytes, 0);
  t.deepEqual([bench.disk.info.maxTransferBytes, numberIn(bytes, 999 * 512)], [65_536, 1099]);
});

const claiming = (blocks, failure) =>
  faulty({ capacity: { shortBlocks: blocks, longBlocks: blocks, failure } });

for (const failure of ['outOfRange', 'bareAbort', 'hostError', 'timeOut']) {
  test(`one block too many is corrected when it fails as ${failure}`, (t) => {
    const { disk, notices } = claiming(BLOCKS + 1, failure);
    t.is(disk.info.blocks, BLOCKS);
    t.regex(notices.join(), /one too many/);
  });
}

test('a junk capacity is named, with what can be read', (t) => {
  for (const failure of ['outOfRange', 'hostError']) {
    const { message } = t.throws(() => claiming(2 ** 40, failure), {
      code: 'device',
      message: /capacity is junk/,
    });
    t.true(message.includes(`first ${BLOCKS.toLocaleString('en-US')} blocks`));
  }
});

test('an outage while the drive is opened is not taken for a wrong capacity', (t) => {
  for (let commands = 1; commands < 20; commands++) {
    let left = commands;
    const intercept = ({ blocks }) => (blocks > 0 && left-- > 0 ? failure({ hostStatus: 7 }) : undefined);
    t.is(attach(specOf('classic'), { intercept }).disk.info.blocks, BLOCKS);
  }
});

test('damage at the end of the drive leaves its capacity alone', (t) => {
  for (const [lbas, failure] of [
    [[BLOCKS - 1], 'unreadable'],
    [[BLOCKS - 2, BLOCKS - 1], 'bareAbort'],
  ])
    t.is(faulty({ badBlocks: { lbas, failure } }).disk.info.blocks, BLOCKS);
});

test('where the two forms of READ CAPACITY differ, the one that makes sense counts', (t) => {
  const junk = faulty({ capacity: { longBlocks: 2 ** 40 + 77 } });
  t.is(junk.disk.info.blocks, BLOCKS);
  t.regex(junk.notices.join(), /READ CAPACITY\(16\) gives junk/);
  const { blocks } = attach(specOf('sata')).disk.info;
  t.is(
    attach(specOf('sata', { faults: { capacity: { shortBlocks: blocks % 2 ** 32 } } })).disk.info.blocks,
    blocks,
  );
});

test('a capacity that has wrapped is named', (t) => {
  for (const [terabytes, wholeBlocks] of [
    [3, 5_860_533_168],
    [10, 19_532_873_728],
  ]) {
    const faults = { optionalCommands: 'refused', capacity: { shortBlocks: wholeBlocks % 2 ** 32 } };
    t.true(
      attach(specOf('sata', { faults }))
        .notices.join()
        .includes(`${terabytes} TB drive's leaves when it wraps`),
    );
  }
  t.deepEqual(faulty().notices, []);
});

test("a drive's prediction of failure is kept and told once, whichever way it comes", (t) => {
  for (const predictsFailure of ['always', 'when-asked']) {
    const bench = faulty({ predictsFailure });
    read(bench, 0, 1);
    t.is(bench.disk.info.failurePrediction, 'sense 01/5d/10');
    t.deepEqual([bench.notices.length, bench.disk.disturbances], [1, 0]);
  }
  for (const [key, ascq, expected] of [
    [0, 0, 'sense 00/5d/00'],
    [6, 0, 'sense 06/5d/00'],
    [1, 0xff, undefined],
  ]) {
    const bench = faulty();
    failNext(bench, 1, { key, asc: 0x5d, ascq });
    read(bench, 0, 1);
    t.is(bench.disk.info.failurePrediction, expected);
  }
});

test('the unwritten zones of a host-managed drive are found, over many reports', (t) => {
  const { disk } = attach(
    specOf('classic', { faults: { zones: { model: 'host-managed', zoneBlocks: 4096, writtenShare: 0.3 } } }),
  );
  t.is(disk.info.zoned, 'host-managed');
  t.deepEqual(disk.unwrittenRanges(), [[Math.floor(0.3 * BLOCKS), BLOCKS]]);
  t.deepEqual(faulty().disk.unwrittenRanges(), []);
});
