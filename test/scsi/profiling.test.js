// The whole profiler, on drives with faults.
import { mock } from 'node:test';
import test from 'ava';
import { info } from '#src/jobs/measuring';
import { parseProfile } from '#src/profile/file';
import { Layout } from '#src/profile/layout';
import { profileFacts } from '#src/report/summary';
import { Opcode } from '#src/scsi/commands';
import { SimulatedDrive } from '#src/simulator/drive';
import { attach, failure, profileOf, scoreLayout, smallSpec } from '../helpers/drives.js';

test('a profile keeps the prediction, and a bad block that gave no reason', (t) => {
  const faults = { predictsFailure: 'always', badBlocks: { lbas: [0], failure: 'noSense' } };
  const profile = profileOf(attach(smallSpec({ faults })));
  t.deepEqual([profile.drive.failurePrediction, profile.badBlocks], ['sense 01/5d/10', [0]]);
});

test('a profile counts resets and recovered errors, and its summary names them', (t) => {
  const trouble = new Map([
    [100, { key: 6, asc: 0x29 }],
    [200, { key: 6, asc: 0x29 }],
    [300, { key: 1, asc: 0x17, ascq: 1 }],
  ]);
  const intercept = (_, { commands }) => (trouble.has(commands) ? failure(trouble.get(commands)) : undefined);
  const profile = parseProfile(profileOf(attach(smallSpec(), { intercept })), 'The profile');
  t.deepEqual(profile.incidents, { resets: 2, recoveredErrors: 1 });
  t.regex(profileFacts(profile).join('\n'), /2 resets and 1 recovered error/);
});

test('a command that only measures also says that the drive was reset', (t) => {
  const { execute } = SimulatedDrive.prototype;
  let commands = 0;
  const notices = [];
  const patch = mock.method(SimulatedDrive.prototype, 'execute', function (command) {
    return ++commands === 100 ? failure({ key: 6, asc: 0x29 }) : execute.call(this, command);
  });
  try {
    info(
      { device: 'sim:classic' },
      { notify: (text) => notices.push(text), checkInterrupt() {}, progress() {} },
    );
  } finally {
    patch.mock.restore();
  }
  t.regex(notices.at(-1), /The drive reported 1 reset\. Check its cable/);
});

test('a drive is mapped though every optional command times out', (t) => {
  const bench = attach(smallSpec({ faults: { optionalCommands: 'timeOut' } }));
  t.true(scoreLayout(bench, profileOf(bench)).placed > 0.95);
});

test('a drive is mapped though VERIFY stops working part of the way', (t) => {
  let verifies = 0;
  const intercept = ({ cdb }) =>
    cdb[0] === Opcode.verify10 && ++verifies > 600 ? failure({ hostStatus: 7 }) : undefined;
  const spec = smallSpec();
  const bench = attach(
    { ...spec, attachment: { ...spec.attachment, translatesAddresses: false } },
    { intercept },
  );
  t.true(scoreLayout(bench, profileOf(bench)).placed > 0.95);
  t.true(verifies > 600);
});

test('the unwritten zones of a host-managed drive are unmapped, and the rest is mapped', (t) => {
  const zones = { model: 'host-managed', zoneBlocks: 65_536, writtenShare: 0.4 };
  const { drive, layout } = profileOf(attach(smallSpec({ faults: { zones } })));
  const isMapped = (share) => new Layout(layout).locate(Math.floor(share * drive.blocks)).mapped;
  t.is(drive.zoned, 'host-managed');
  t.deepEqual([0.1, 0.35, 0.41, 0.9].map(isMapped), [true, true, false, false]);
});

test('profiling spares a drive with more than 64 bad blocks', (t) => {
  const bench = attach(smallSpec());
  const failedLbas = new Set();
  bench.intercept = ({ lba, blocks }) => {
    const isDamaged = blocks > 0 && lba > bench.disk.info.blocks / 20 && lba % 3 === 0;
    if (!isDamaged) return undefined;
    failedLbas.add(lba);
    return failure({ key: 3, asc: 0x11, lba });
  };
  t.throws(() => profileOf(bench), { code: 'device', message: /More than 64 blocks are unreadable/ });
  t.is(failedLbas.size, 65);
});
