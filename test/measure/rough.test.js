// Irregular layouts: what mapping costs, and where bands lie along the arm's travel.
import test from 'ava';
import { quantile } from 'simple-statistics';
import { createPredictor } from 'vio';
import { Layout } from '#src/profile/layout';
import { profileFacts } from '#src/report/summary';
import { Opcode } from '#src/scsi/commands';
import { ATTACHMENTS } from '#src/simulator/built-in';
import {
  attach,
  failure,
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

/** Also holds the map to be right. */
function mappingSeconds(t, spec) {
  const bench = attach(spec);
  const starts = {};
  bench.hooks.progress = ({ stage }) => {
    starts[stage] ??= bench.clock.now() / 1000;
  };
  t.true(scoreLayout(bench, profileOf(bench)).placed >= 0.99);
  return starts['Checking the map'] - starts['Mapping tracks'];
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

test('mapping costs by the irregularity, and hardly by the track', (t) => {
  const secondsWith = (sweepsPerZone, scratches) => {
    const geometry = { zones: 4, sweepsPerZone, roughness: { ...roughness, scratches, oddSkewShare: 0 } };
    return mappingSeconds(t, specOf('rough', { geometry }));
  };
  const seconds = secondsWith(100, 30);
  t.true(secondsWith(1600, 30) < 2 * seconds);
  t.true(secondsWith(100, 300) > 3 * seconds);
});

for (const [name, attachment, mostSeconds] of [
  ['timing', sata, 15],
  ['eviction', usb, 45],
  ['translation', scsi, 15],
]) {
  test(`spares in each cylinder or group of cylinders cost little, by ${name}`, (t) => {
    for (const sweepsPerGroup of [1, 20]) {
      const geometry = { spareSectorsPerSweep: 9, sweepsPerGroup };
      t.true(mappingSeconds(t, smallSpec({ attachment, geometry })) < mostSeconds);
    }
  });
}

test('surfaces are told apart where the step into a band is just a skew', (t) => {
  const spec = specOf('rough', { geometry: { zones: 3, headSkew: 0.1127, sweepSkew: 0.1127 } });
  t.true(mappingSeconds(t, spec) < 60);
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

test('beyond a partial map of wide bands, seek times are absent and not guessed', (t) => {
  const bench = attach(wideSpec());
  const profile = profileOf(bench, { budgetMs: 60_000 });
  const [[firstUnplaced]] = profile.layout.unplaced;
  const share = firstUnplaced / profile.drive.blocks;
  t.true(share > 0.2 && share < 0.95, `${share}`);
  t.true(quantile(seekErrorsMs(bench, profile, 0.99 * share), 0.95) < 0.35);
  const predictor = createPredictor(profile);
  t.is(predictor.predict(0, firstUnplaced).seekMs, null);
  t.like(predictor.locate(firstUnplaced), { mapped: false, position: null });
  t.regex(profile.notMeasured['layout.unmapped'], /budget ran out with [\d.]+% .* --resume/);
  const summary = profileFacts(profile).join('\n');
  t.regex(summary, /Zones,\d+ in the mapped part[\s\S]*across the measured part/);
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

test('addresses that do not fit the timing are set aside', (t) => {
  const bench = attach(smallSpec());
  bench.disk.translate = (lba) => ({
    cylinder: Math.floor(lba / (63 * 16)),
    head: Math.floor(lba / 63) % 16,
    sector: lba % 63,
  });
  const profile = profileOf(bench);
  t.is(profile.layout.method, 'timing');
  t.true(scoreLayout(bench, profile).placed >= 0.99);
  t.regex(bench.notices.join(), /addresses did not fit/);
});

test('when a bridge stops carrying out VERIFY, mapping goes on by eviction', (t) => {
  const bench = attach(smallSpec({ attachment: sata }));
  bench.intercept = ({ cdb }) =>
    cdb[0] === Opcode.verify10 && bench.clock.now() > 4000 ? failure({ key: 5, asc: 0x20 }) : undefined;
  const profile = profileOf(bench);
  t.is(profile.rotation.method, 'evict');
  t.true(scoreLayout(bench, profile).placed >= 0.99);
});

test('cylinders that repeat are not translated one by one, and still come out exact', (t) => {
  const bench = attach(smallSpec({ geometry: { sweepsPerZone: 3000, alternateHeads: true } }));
  let translations = 0;
  bench.intercept = ({ cdb }) => {
    if (cdb[0] === Opcode.sendDiagnostic) translations++;
  };
  t.is(scoreLayout(bench, profileOf(bench)).exact, 1);
  t.true(translations > 0 && translations < 2000, `${translations} for 12,000 cylinders`);
});

test('two surfaces whose bands run together are still counted as two', (t) => {
  // Behind this bridge the step between two surfaces of one density is lost in the noise.
  const spec = randomSpec(119);
  t.is(spec.medium.geometry.surfaces.length, 4);
  t.is(profileOf(attach(spec)).layout.surfaces, 4);
});

for (const [name, translationsAllowed] of [
  ['goes on by address', Number.POSITIVE_INFINITY],
  ['goes back to timing when translation fails', 1000],
]) {
  test(`where flaws are dense in narrow bands, mapping ${name}`, (t) => {
    const geometry = {
      surfaces: surfaces.map(({ density }) => ({ density, tracksPerBand: 32 })),
      zones: 3,
      sweepsPerZone: 80,
      roughness: { ...roughness, scratches: 250, trackSlips: 0 },
    };
    const bench = attach(specOf('rough', { geometry, attachment: scsi }));
    const starts = {};
    let translationsInWalk = 0;
    bench.hooks.progress = ({ stage }) => {
      starts[stage] ??= bench.clock.now();
    };
    bench.intercept = ({ cdb }) => {
      if (cdb[0] !== Opcode.sendDiagnostic || !starts['Mapping tracks']) return undefined;
      if (!starts['Checking the map']) translationsInWalk++;
      return translationsInWalk > translationsAllowed ? failure({ key: 5, asc: 0x20 }) : undefined;
    };
    const profile = profileOf(bench);
    const { placed, exact } = scoreLayout(bench, profile);
    t.true(translationsInWalk > 1000 && placed >= 0.97, `${translationsInWalk}, ${placed}`);
    t.is(profile.layout.method, Number.isFinite(translationsAllowed) ? 'timing' : 'translate');
    if (profile.layout.method === 'translate') t.true(exact >= 0.99, `${exact}`);
  });
}

test('two skews a third of a millisecond apart are told apart through a bridge', (t) => {
  const geometry = { trackSkew: 0.17, headSkew: 0.17, sweepSkew: 0.21, sweepsPerZone: 2000 };
  const bench = attach(smallSpec({ attachment: usb, geometry, host: { jitterMs: 0.05 } }));
  const profile = profileOf(bench);
  t.true(scoreLayout(bench, profile).placed >= 0.99);
  t.like(profile.layout, { order: 'cylinders', surfaces: 2 });
});
