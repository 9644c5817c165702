// Irregular layouts: what mapping costs.
import test from 'ava';
import { Opcode } from '#src/scsi/commands';
import { ATTACHMENTS } from '#src/simulator/built-in';
import { attach, failure, profileOf, scoreLayout, smallSpec, specOf } from '../helpers/drives.js';

const { scsi, sata, usb } = ATTACHMENTS;
const { roughness, surfaces } = specOf('rough').medium.geometry;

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
