// Busy hosts, dozing drives and blank blocks: each figure is right, or absent with the reason.
import test from 'ava';
import { quantile } from 'simple-statistics';
import { createPredictor } from 'vio';
import { ChunkExperiment } from '#src/measure/chunk';
import { Lab } from '#src/measure/lab';
import { Profiler } from '#src/measure/profiler';
import { verifyProfile } from '#src/measure/verify';
import { parseProfile } from '#src/profile/file';
import { mappedShare } from '#src/profile/layout';
import { blocksIn } from '#src/profile/ranges';
import { Random } from '#src/random';
import { ScsiDisk } from '#src/scsi/scsi-disk';
import { ATTACHMENTS } from '#src/simulator/built-in';
import { SharedDrive } from '#src/simulator/neighbour';
import { attach, profileOf, scoreLayout, seekErrorsMs, smallSpec, specOf } from '../helpers/drives.js';

const { sata, usb } = ATTACHMENTS;

function assertRight(t, bench, profile) {
  t.true(Math.abs(profile.rotation.periodMs / 8.3392 - 1) < 100e-6);
  t.true(scoreLayout(bench, profile).placed >= 0.98);
  t.true(quantile(seekErrorsMs(bench, profile), 0.95) < 0.25);
  t.is(profile.chunk.maxBytes, 256 * 1024);
  t.true(profile.chunk.minBytes >= 8192 && profile.chunk.minBytes <= 32768, `${profile.chunk.minBytes}`);
}

for (const seed of [1, 2]) {
  test(`busy spells are waited out (seed ${seed})`, (t) => {
    const bench = attach(smallSpec({ seed, attachment: sata, host: { busyShare: 0.35 } }));
    const profile = profileOf(bench);
    assertRight(t, bench, profile);
    t.like(profile.layout, { order: 'cylinders', surfaces: 2 });
    t.true(profile.source.driveSeconds < 100);
  });
}

test('on a host that stays busy the figures are still right, and the host is named', (t) => {
  const bench = attach(smallSpec({ attachment: sata, host: { busyShare: 1 } }));
  assertRight(t, bench, profileOf(bench));
  t.regex(bench.notices.join(), /host stays busy.*real-time priority/);
});

test('where a busy host hides even the throughput, it is named as the cause', (t) => {
  const spec = specOf('sata', { attachment: { ...sata, maxTransferBytes: 65536 }, host: { busyShare: 1 } });
  const { disk, clock, hooks } = attach(spec);
  t.throws(() => new Profiler(disk, clock, {}, hooks).chunk(), {
    code: 'device',
    message: /host was too busy/,
  });
});

for (const [name, attachment] of Object.entries({ VERIFY: sata, eviction: usb })) {
  test(`another program's five reads a second make no figure wrong, by ${name}`, (t) => {
    const spec = smallSpec({ attachment, geometry: { zones: 2, sweepsPerZone: 1400 } });
    const clock = new SharedDrive(spec, { thinkMs: 200 });
    const hooks = { notify() {}, checkInterrupt() {}, progress() {} };
    const bench = { spec, clock, drive: clock.drive, hooks, disk: new ScsiDisk(clock, clock, false, hooks) };
    const profile = profileOf(bench);
    t.true(clock.responsesMs.length > 4 * profile.source.driveSeconds);
    t.true(Math.abs(profile.rotation.periodMs / 8.3392 - 1) < 100e-6);
    t.true(scoreLayout(bench, profile).placed >= 0.995);
    t.true(quantile(seekErrorsMs(bench, profile), 0.95) < 0.25);
  });
}

test("another program's ten reads a second change neither the chunk sizes nor the throughput", (t) => {
  const figuresOf = ({ disk, clock, hooks }) =>
    new ChunkExperiment(new Lab(disk, clock, hooks, [0, disk.info.blocks], 1), 8.3168).run(() => {});
  const alone = attach(specOf('rough'));
  const { throughputMBps, maxBytes } = figuresOf(alone);
  for (let seed = 1; seed <= 6; seed++) {
    const clock = new SharedDrive(specOf('rough', { seed }), { thinkMs: 100 });
    const chunk = figuresOf({
      disk: new ScsiDisk(clock, clock, false, alone.hooks),
      clock,
      hooks: alone.hooks,
    });
    t.like(chunk, { maxBytes, readsAhead: true });
    t.true(Math.abs(chunk.throughputMBps / throughputMBps - 1) < 0.07, `${chunk.throughputMBps}`);
  }
});

test('a tiny range on a busy host still gives a valid profile', (t) => {
  for (let seed = 1; seed <= 6; seed++) {
    const bench = attach(smallSpec({ seed, attachment: sata, host: { busyShare: 0.6 } }));
    t.deepEqual(parseProfile(profileOf(bench, { range: [0, 2048] }), 'The profile').layout.range, [0, 2048]);
  }
});

for (const [name, mechanics] of [
  ['dozes off', { habits: { wakeMs: 1 } }],
  ['reads ahead only in a sequence', { cacheHabits: { aheadOnlyWhenSequential: true } }],
]) {
  test(`the largest chunk is found on a drive that ${name}`, (t) => {
    const { disk, clock, hooks } = attach(smallSpec({ mechanics }));
    t.is(new Profiler(disk, clock, {}, hooks).chunk().maxBytes, 256 * 1024);
  });
}

test('a chunk size that was fast only once is not kept', (t) => {
  const { disk, clock, hooks } = attach(smallSpec());
  const experiment = new ChunkExperiment(new Lab(disk, clock, hooks, [0, disk.info.blocks], 1), 8.3392);
  const { throughputMBps } = ChunkExperiment.prototype;
  let flukes = 1;
  experiment.throughputMBps = (sectors) =>
    sectors === 1 && flukes-- > 0 ? 40 : throughputMBps.call(experiment, sectors);
  t.true(experiment.run(() => {}).minBytes >= 8192);
});

test('a period that does not hold at the end is left out, with what rests on it', (t) => {
  const spec = smallSpec({ attachment: sata });
  const bench = attach(spec);
  bench.hooks.progress = ({ stage, share }) => {
    if (stage === 'Timing seeks' && share > 0) spec.medium.periodMs = 8.4;
  };
  const profile = profileOf(bench);
  t.deepEqual([profile.rotation, profile.layout, profile.seek], [undefined, undefined, undefined]);
  t.regex(profile.notMeasured.rotation, /did not hold on fresh samples/);
});

for (const [name, attachment, blankShares] of [
  ['the last 70%', sata, [[0.3, 1]]],
  [
    'the start and the middle, over USB',
    { ...usb, describesItself: true },
    [
      [0, 0.1],
      [0.4, 0.6],
    ],
  ],
  ['a stretch too short for the survey', sata, [[0.5035, 0.5095]]],
]) {
  test(`blank blocks are left unmapped: ${name}`, (t) => {
    const geometry = { zones: 4, sweepsPerZone: 100, defects: 10 };
    const bench = attach(specOf('sata', { attachment, geometry, mechanics: { habits: { blankShares } } }));
    const profile = parseProfile(profileOf(bench), 'The profile');
    const { blocks } = profile.drive;
    const blankShare = blocksIn(blankShares);
    const { mapped, placed } = scoreLayout(bench, profile);
    t.true(Math.abs(mappedShare(profile.layout, blocks) - (1 - blankShare)) < 0.01);
    t.true(placed >= 0.99 * mapped);
    const { locate } = createPredictor(profile);
    for (const [from, to] of blankShares) {
      for (const share of [from + 0.0005, (from + to) / 2, to - 0.0005])
        t.like(locate(Math.floor(share * blocks)), { mapped: false, position: null });
    }
    t.regex(profile.notMeasured['layout.unmapped'], /shingled or trimmed/);
    t.truthy(profile.seek);
    t.true(verifyProfile(new Lab(bench.disk, bench.clock, bench.hooks, [0, blocks], 5), profile).passed);
  });
}

test('a drive with nothing written shows no rotation, and the reason names that', (t) => {
  const profile = profileOf(attach(specOf('sata', { mechanics: { habits: { blankShares: [[0, 1]] } } })));
  t.regex(profile.notMeasured.rotation, /shingled or trimmed/);
});

test('a host-managed drive is read only in its written zones', (t) => {
  const zones = { model: 'host-managed', zoneBlocks: 524_288, writtenShare: 0.4 };
  const bench = attach(
    specOf('sata', { geometry: { zones: 2, sweepsPerZone: 10, defects: 4 }, faults: { zones } }),
  );
  const profile = profileOf(bench);
  t.is(profile.drive.zoned, 'host-managed');
  t.deepEqual(profile.layout.blank, bench.disk.unwrittenRanges());
  t.true(Math.abs(scoreLayout(bench, profile).placed - 0.4) < 0.05);
});

test('a timer tick that a busy host blurs is not taken for rotation', (t) => {
  for (let seed = 1; seed <= 20; seed++) {
    const bench = attach(specOf('ssd'));
    const random = new Random(seed);
    bench.intercept = () => {
      const tickMs = 4 * Math.ceil(bench.clock.now() / 4 + 0.5);
      bench.clock.waitUntil(tickMs + (random.next() < 0.15 ? 4 * random.next() : 0));
    };
    t.is(new Profiler(bench.disk, bench.clock, { seed }, bench.hooks).findings().spin, undefined);
  }
});
