// Where bands lie along the arm's travel, and the seek curve that rests on that.
import test from 'ava';
import { quantile } from 'simple-statistics';
import { createPredictor } from 'vio';
import { Layout } from '#src/profile/layout';
import { profileFacts } from '#src/report/summary';
import { ATTACHMENTS } from '#src/simulator/built-in';
import {
  attach,
  profileOf,
  scoreLayout,
  seekErrorsMs,
  smallSpec,
  specOf,
  surfaceAgreement,
} from '../helpers/drives.js';
import { randomSpec } from '../helpers/random-drives.js';

const { scsi, sata, usb } = ATTACHMENTS;
const { roughness, surfaces } = specOf('rough').medium.geometry;

/** Bands of 6,000 tracks, each a zone, taken from any surface in order of track size. */
function wideSpec(changes = {}) {
  const geometry = {
    surfaces: surfaces
      .slice(0, 3)
      .map(({ density }, head) => ({ density, tracksPerBand: 6000 - 150 * head })),
    zones: 10,
    sweepsPerZone: 1,
    roughness: { ...roughness, order: 'by-size', scratches: 10, trackSlips: 3 },
  };
  return specOf('rough', { geometry, ...changes });
}

test('the rough drive is mapped, with its surfaces, head switch and slower inward seeks', (t) => {
  const bench = attach(specOf('rough'));
  const profile = profileOf(bench);
  const { mapped, placed } = scoreLayout(bench, profile);
  t.true(mapped >= 0.995 && placed >= 0.995);
  t.like(profile.layout, { order: 'serpentine', surfaces: 4, headsAreSurfaces: true });
  t.true(surfaceAgreement(bench, profile) >= 0.995);
  t.true(Math.abs(profile.seek.headSwitchMs - 1.35) < 0.1, `${profile.seek.headSwitchMs}`);
  const { predict } = createPredictor(profile);
  const last = profile.drive.blocks - 1;
  t.true(Math.abs(predict(0, last).seekMs - predict(last, 0).seekMs - 0.65) < 0.15);
  t.true(quantile(seekErrorsMs(bench, profile), 0.95) < 0.2);
  t.deepEqual(profile.notMeasured, {});
});

for (const [name, changes] of [
  ['', {}],
  [
    ', where only eviction passes a cache that reads on arrival',
    { attachment: { ...sata, verifyReachesMedium: false } },
  ],
]) {
  test(`wide bands out of order are placed by seek time${name}`, (t) => {
    const bench = attach(wideSpec(changes));
    const profile = profileOf(bench);
    t.true(quantile(seekErrorsMs(bench, profile), 0.95) < 0.3);
    t.like(profile.layout, { surfaces: 3, headsAreSurfaces: true });
    t.true(surfaceAgreement(bench, profile) >= 0.99);
    const layout = new Layout(profile.layout);
    for (const share of [0.1, 0.35, 0.6, 0.85]) {
      const cylinder = layout.lowestCylinder + share * layout.strokeCylinders;
      t.true(
        Math.abs(layout.locate(layout.lbaNear(cylinder)).cylinder - cylinder) <
          0.003 * layout.strokeCylinders,
      );
    }
  });
}

test('narrow bands out of order fail the even placement, and are then placed by seek time', (t) => {
  const geometry = {
    zones: 3,
    sweepsPerZone: 120,
    roughness: { ...roughness, order: 'by-size', scratches: 5 },
  };
  const bench = attach(specOf('rough', { geometry }));
  t.true(quantile(seekErrorsMs(bench, profileOf(bench)), 0.9) < 0.35);
});

test('where the budget does not place every wide band, seek times are absent and not guessed', (t) => {
  const bench = attach(wideSpec());
  const profile = profileOf(bench, { budgetMs: 60_000 });
  const [[firstUnplaced]] = profile.layout.unplaced;
  const share = firstUnplaced / profile.drive.blocks;
  t.true(share > 0.2 && share < 0.95, `${share}`);
  t.true(quantile(seekErrorsMs(bench, profile, 0.99 * share), 0.95) < 0.35);
  const predictor = createPredictor(profile);
  t.is(predictor.predict(0, firstUnplaced).seekMs, null);
  t.like(predictor.locate(firstUnplaced), { position: null });
  t.regex(profile.notMeasured['layout.unplaced'], /[\d.]+% .* no seek times.* --budget/);
  const summary = profileFacts(profile).join('\n');
  t.regex(summary, /across the measured part/);
  t.notRegex(summary, /full \d/);
});

test('a seek curve that fresh seeks do not bear out is left out, and the map stays', (t) => {
  const bench = attach(smallSpec({ attachment: sata }));
  const { assembly } = bench.drive.medium.arm;
  const { travelMs } = assembly;
  // Each target has a settling time of its own, which no curve can hold.
  assembly.travelMs = (from, to) =>
    travelMs(from, to) + (Math.abs(from.cylinder - to.cylinder) > 1 ? ((to.cylinder * 7919) % 13) / 5 : 0);
  const profile = profileOf(bench);
  t.is(profile.seek, undefined);
  t.regex(profile.notMeasured.seek, /held on fresh samples.*--log/);
  t.like(createPredictor(profile).locate(1000), { mapped: true, position: null });
});

test('two surfaces whose bands run together are still counted as two', (t) => {
  // Behind this bridge the step between two surfaces of one density is lost in the noise.
  const spec = randomSpec(119);
  t.is(spec.medium.geometry.surfaces.length, 4);
  t.is(profileOf(attach(spec)).layout.surfaces, 4);
});

for (const [name, attachment] of [
  ['that translates addresses', scsi],
  ['that declares them', sata],
  ['behind a bridge that hides them', usb],
]) {
  test(`seeks and the cache are measured under each actuator of a drive ${name}`, (t) => {
    const geometry = { actuators: 2, zones: 3, sweepsPerZone: 60, roughness: { ...roughness, scratches: 2 } };
    const bench = attach(specOf('rough', { attachment, blocksPerSector: 1, geometry }));
    const profile = profileOf(bench);
    const { actuators } = bench.drive.medium.platters;
    t.deepEqual(profile.layout.actuators, actuators);
    t.is(profile.layout.surfaces, 4);
    t.true(quantile(seekErrorsMs(bench, profile), 0.95) < 0.3);
    t.is(createPredictor(profile).predict(0, actuators[1][0]).seekMs, null);
    const { segments } = bench.spec.medium;
    t.like(profile.readCache.byActuator, [{ segments }, { segments }]);
    t.regex(profileFacts(profile).join('\n'), /Actuators,2[\s\S]*Seek,actuator 1/);
  });
}

test('thousands of wide bands in order take no more seeks to place than a few hundred', (t) => {
  const secondsWith = (sweepsPerZone) => {
    const geometry = {
      surfaces: surfaces.map(({ density }, head) => ({ density, tracksPerBand: 1500 + 20 * head })),
      zones: 4,
      sweepsPerZone,
      roughness: { ...roughness, scratches: 5, oddSkewShare: 0 },
    };
    const bench = attach(specOf('rough', { geometry }));
    const startsMs = {};
    bench.hooks.progress = ({ stage }) => {
      startsMs[stage] ??= bench.clock.now();
    };
    t.true(quantile(seekErrorsMs(bench, profileOf(bench)), 0.95) < 0.2);
    return (startsMs['Timing chunk sizes'] - startsMs['Timing seeks']) / 1000;
  };
  t.true(secondsWith(200) < 1.3 * secondsWith(15));
});

test('a curve that misses a few fresh seeks is kept, and said to be rough', (t) => {
  const bench = attach(smallSpec());
  const { assembly } = bench.drive.medium.arm;
  const { travelMs } = assembly;
  const isSpike = (distance) => distance > 10 && distance % 13 === 0;
  assembly.travelMs = (from, to) =>
    travelMs(from, to) + (isSpike(Math.abs(from.cylinder - to.cylinder)) ? 0.6 : 0);
  const profile = profileOf(bench);
  t.truthy(profile.seek);
  t.regex(profile.notMeasured['seek.curve'], /roughly right: \d+ of 128/);
});

test('seeks are timed right on a drive that loses a turn at four in ten of them', (t) => {
  const bench = attach(smallSpec({ attachment: sata, mechanics: { habits: { retryShare: 0.4 } } }));
  const profile = profileOf(bench);
  t.true(quantile(seekErrorsMs(bench, profile), 0.95) < 0.2);
  t.true(Math.abs(profile.habits.retryShare - 0.4) < 0.06);
});
