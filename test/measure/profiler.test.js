import test from 'ava';
import { Lab } from '#src/measure/lab';
import { Profiler } from '#src/measure/profiler';
import { verifyProfile } from '#src/measure/verify';
import { parseProfile } from '#src/profile/file';
import { Layout } from '#src/profile/layout';
import { Random } from '#src/random';
import { Opcode } from '#src/scsi/commands';
import { ATTACHMENTS, BUILT_IN_DRIVES } from '#src/simulator/built-in';
import {
  attach,
  builtInProfile,
  failure,
  profileOf,
  scoreLayout,
  smallSpec,
  specOf,
  touches,
} from '../helpers/drives.js';

const { scsi, sas, sata, usb } = ATTACHMENTS;
const near = (t, actual, expected, margin) =>
  t.true(Math.abs(actual - expected) <= margin, `${actual} is not ${expected} ± ${margin}`);

function verify({ disk, clock, hooks }, profile) {
  const { checks } = verifyProfile(new Lab(disk, clock, hooks, [0, disk.info.blocks], 5), profile);
  return checks.filter(({ passed }) => !passed).map(({ name }) => name);
}

test('the classic drive is measured right, without a write or a changed setting', (t) => {
  const bench = attach(specOf('classic'), { writable: true });
  const profile = profileOf(bench);
  const { rotation, layout, seek, chunk } = profile;
  near(t, rotation.periodMs, 8.3392, 0.0005);
  t.like(layout, { method: 'translate', order: 'cylinders', surfaces: 2, unmapped: [] });
  t.deepEqual(
    [layout.zones.length, layout.zones[0].sectorsPerTrack, layout.zones[11].sectorsPerTrack],
    [12, 768, 452],
  );
  t.is(layout.slips.length, 120);
  near(t, layout.zones[3].trackSkew, 0.1437, 0.002);
  near(t, layout.zones[3].cylinderSkew, 0.1912, 0.002);
  near(t, seek.headSwitchMs, 0.82, 0.08);
  near(t, seek.curve.at(-1)[1], 16.12, 0.1);
  t.is(chunk.maxBytes, 256 * 1024);
  t.deepEqual(scoreLayout(bench, profile), { mapped: 1, placed: 1, exact: 1 });
  t.true(profile.source.driveSeconds < 120);
  for (const opcode of [Opcode.write10, Opcode.write16, Opcode.modeSelect10])
    t.false(bench.opcodes.has(opcode));
});

test('a 3 TB serpentine drive is mapped by timing, down to where each band lies', (t) => {
  const bench = attach(specOf('sata'));
  const profile = profileOf(bench);
  t.like(profile.layout, { method: 'timing', order: 'serpentine', surfaces: 6, unmapped: [] });
  t.is(profile.layout.zones.length, 24);
  t.true(scoreLayout(bench, profile).placed >= 0.99);
  t.true(JSON.stringify(profile).length < 100_000);
  const layout = new Layout(profile.layout);
  for (let sector = 1000; sector < bench.drive.medium.sectors; sector += 7_000_003) {
    const truth = bench.drive.medium.platters.find(sector);
    near(t, layout.locate(8 * sector).cylinder / profile.layout.tracksPerBand, truth.cylinder / 224, 0.03);
  }
});

const WAYS = [
  ['SCSI', scsi, 'verify', { seekMovesArm: true, fuaReachesMedium: true, translatesAddresses: true }],
  ['SATA', sata, 'verify', { seekMovesArm: false, fuaReachesMedium: false, translatesAddresses: false }],
  ['SAS without VERIFY', { ...sas, verifyReachesMedium: false }, 'fua', { verifyReachesMedium: false }],
  ['USB', usb, 'evict', { seekMovesArm: false, verifyReachesMedium: false, fuaReachesMedium: false }],
];
for (const [name, attachment, bypass, capabilities] of WAYS) {
  test(`${name}: timing, not status, decides what the drive honours`, (t) => {
    const { disk, clock, hooks } = attach(smallSpec({ attachment }));
    t.like(new Profiler(disk, clock, {}, hooks).findings(), { capabilities, spin: { sampler: { bypass } } });
  });
}

test('a device without rotation gets only a chunk range, and the reason', (t) => {
  const profile = profileOf(attach(specOf('ssd', { nominalRpm: 7200 })));
  t.deepEqual(
    ['rotation', 'layout', 'seek'].filter((name) => name in profile),
    [],
  );
  t.regex(profile.notMeasured.rotation, /No rotation/);
  t.true(profile.chunk.maxBytes > profile.chunk.minBytes);
});

test('neither a timer tick nor a constant delay is taken for rotation', (t) => {
  const ticking = specOf('ssd', { attachment: { ...sata, frameMs: 4 } });
  const slow = specOf('ssd', { medium: { sectors: 1e6, accessMs: 8.33 } });
  for (const spec of [ticking, slow]) t.is(profileOf(attach(spec)).rotation, undefined);
});

test('a range limits both the reads and the map', (t) => {
  const range = [1_000_000, 1_400_000];
  const bench = attach(smallSpec({ attachment: sata }));
  const strays = [];
  bench.intercept = ({ cdb }) => {
    const lba = cdb.readUInt32BE(2);
    const isAccess = [Opcode.read10, Opcode.verify10].includes(cdb[0]);
    if (isAccess && (lba < range[0] || lba + cdb.readUInt16BE(7) > range[1])) strays.push(lba);
  };
  const profile = parseProfile(profileOf(bench, { range }), 'The profile');
  t.deepEqual([strays, profile.layout.range], [[], range]);
  t.true(scoreLayout(bench, profile).placed >= 0.99);
});

test('a bad block is read once, recorded and stepped around', (t) => {
  let attempts = 0;
  const intercept = (command) =>
    touches(command, 0) && ++attempts ? failure({ key: 3, asc: 0x11, lba: 0 }) : undefined;
  const bench = attach(smallSpec({ attachment: sata }), { intercept });
  const profile = profileOf(bench);
  t.deepEqual([profile.badBlocks, attempts], [[0], 1]);
  t.true(scoreLayout(bench, profile).placed >= 0.99);
});

test('with the read cache off, resets spoil nothing and the setting comes back', (t) => {
  const bench = attach(smallSpec());
  const original = bench.drive.cachingFlags;
  bench.intercept = () => {
    if (bench.commands % 997 !== 0) return undefined;
    bench.drive.cachingFlags = original;
    return failure({ key: 6, asc: 0x29 });
  };
  const profile = profileOf(bench, { bypass: 'rcd' });
  t.is(profile.rotation.method, 'rcd');
  t.true(scoreLayout(bench, profile).placed >= 0.99);
  t.is(bench.drive.cachingFlags, original);
});

test('a host that delays one command in twelve does not spoil the map', (t) => {
  const random = new Random(3);
  const intercept = (command, { drive, clock }) => {
    const reply = drive.execute(command);
    if (random.next() < 1 / 12) clock.waitUntil(clock.now() + random.exponential(0.8));
    return reply;
  };
  const bench = attach(smallSpec({ attachment: sata }), { intercept });
  t.true(scoreLayout(bench, profileOf(bench)).placed >= 0.98);
});

test('a region that will not hold still is marked unmapped', (t) => {
  const random = new Random(3);
  const intercept = (command, { drive, clock }) => {
    const reply = drive.execute(command);
    const lba = command.cdb.readUInt32BE(2);
    if (command.cdb[0] === Opcode.verify10 && lba > 500_000 && lba < 600_000)
      clock.waitUntil(clock.now() + 8 * random.next());
    return reply;
  };
  const layout = new Layout(profileOf(attach(smallSpec(), { intercept })).layout);
  t.deepEqual(
    [100_000, 550_000, 2_000_000].map((lba) => layout.locate(lba).mapped),
    [true, false, true],
  );
});

test('tracks without skew are mapped, though their ends do not show', (t) => {
  const bench = attach(
    specOf('usb', { attachment: sata, geometry: { trackSkew: 0, sweepsPerZone: 6, zones: 3, defects: 5 } }),
  );
  t.true(scoreLayout(bench, profileOf(bench)).placed >= 0.98);
});

for (const spec of BUILT_IN_DRIVES) {
  test(`the profile shipped for sim:${spec.model} predicts it`, (t) =>
    t.deepEqual(verify(attach(spec), builtInProfile(spec.model)), []));
}

test('verifying names what has changed', (t) => {
  const failures = (changes) => verify(attach(specOf('classic', changes)), builtInProfile('classic'));
  t.deepEqual(failures({ mechanics: { fullSeekMs: 17.5 } }), ['median seek error']);
  t.deepEqual(failures({ mechanics: { periodMs: 8.37 } }), ['rotation period']);
  t.deepEqual(failures({ geometry: { sweepSkew: 0.2 } }), ['mapped blocks at their angle']);
});

for (const [name, lba, range, sense] of [
  ['near the end of a small range', 8000, [0, 8192], { key: 3, asc: 0x11, lba: 8000 }],
  ['that the error does not name', 20, [0, 40_000], { key: 0xb }],
]) {
  test(`the chunk experiment leaves a bad block ${name} alone`, (t) => {
    let attempts = 0;
    const intercept = (command) => (touches(command, lba) && ++attempts ? failure(sense) : undefined);
    const { disk, clock, hooks, notices } = attach(smallSpec(), { intercept });
    t.true(new Profiler(disk, clock, { range }, hooks).chunk().maxBytes > 0);
    t.true(attempts >= 1 && attempts <= 5, `${attempts}`);
    t.regex(notices.join(), /unreadable.*cache may flatter/);
  });
}

test('a drive with no readable block is given up on, with advice', (t) => {
  const intercept = ({ cdb }) =>
    [Opcode.read10, Opcode.verify10].includes(cdb[0]) ? failure({ key: 3, asc: 0x11 }) : undefined;
  t.throws(() => profileOf(attach(smallSpec(), { intercept }), { range: [0, 2048] }), {
    code: 'device',
    message: /Check the drive|back it up/,
  });
});
