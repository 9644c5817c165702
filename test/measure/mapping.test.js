// Irregular layouts: what mapping costs.
import test from 'ava';
import fc from 'fast-check';
import { times } from '#src/numbers';
import { Opcode } from '#src/scsi/commands';
import { ATTACHMENTS } from '#src/simulator/built-in';
import { MIB } from '#src/units';
import { attach, failure, profileOf, scoreLayout, smallSpec, specOf } from '../helpers/drives.js';
import { mapOf } from '../helpers/mapping.js';

const { scsi, sata, usb } = ATTACHMENTS;
const { roughness, surfaces } = specOf('rough').medium.geometry;

/** Also holds the map to be right. */
function mappingSeconds(t, spec, options) {
  const { placed, seconds } = mapOf(spec, options);
  t.true(placed >= 0.99, `${placed}`);
  return seconds;
}

/** A rough drive of 800 bands with a few flaws, and with these irregularities too. */
function irregular(changes, geometry = {}, mechanics = {}) {
  const flaws = { ...roughness, scratches: 10, trackSlips: 3, ...changes };
  return specOf('rough', {
    mechanics,
    geometry: { zones: 4, sweepsPerZone: 50, roughness: flaws, ...geometry },
  });
}

for (const [name, changes, mostSeconds] of [
  ['a skew for each surface', { skewSpread: 0.15 }, 14],
  ['skews of whole sectors', { wholeSectorSkews: true }, 15],
  ['lengths that vary by a few tracks', { bandSpreadTracks: 2 }, 55],
  ['track sizes of their own', { bandSpreadSectors: 3 }, 85],
  ['spares at their ends', { spareSectorsPerBand: 20 }, 20],
  ['no two switches alike', { oddSkewShare: 1 }, 50],
]) {
  test(`bands are mapped that have ${name}`, (t) => {
    const seconds = mappingSeconds(t, irregular(changes));
    t.true(seconds < mostSeconds, `${seconds} s`);
  });
}

test('thousands of wide bands on 24 surfaces are mapped whole', (t) => {
  const many = times(24, (head) => ({
    density: 0.9 + ((head * 7) % 24) / 120,
    tracksPerBand: 1500 + 9 * head,
  }));
  const seconds = mappingSeconds(t, irregular({}, { surfaces: many, zones: 5, sweepsPerZone: 25 }));
  t.true(seconds < 65, `${seconds} s`);
});

test('a skew of 0.16 ms is seen, and a turn lost at many track changes does no harm', (t) => {
  const mechanics = { trackSeekMs: 0.11, habits: { lateTrackChangeShare: 0.4, retryShare: 0.01 } };
  const bench = attach(irregular({}, { trackSkew: 0.16 / 8.3168, zones: 2 }, mechanics));
  const profile = profileOf(bench);
  t.true(scoreLayout(bench, profile).placed >= 0.99);
  t.true(Math.abs(profile.layout.zones[0].trackSkew * profile.rotation.periodMs - 0.16) < 0.005);
  t.is(profile.chunk.maxBytes, 2 * MIB);
});

test('wherever in a track mapping begins, the rest of that track is not taken for a size', (t) => {
  const isQuick = (firstLba) => {
    const spec = smallSpec({ attachment: sata, geometry: { defects: 0 } });
    t.true(mappingSeconds(t, spec, { range: [firstLba, 1_000_000] }) < 3);
  };
  // The rest of a track looks most like a track without skew where it lacks just one skew: 110 sectors of 768.
  fc.assert(fc.property(fc.nat(1535), isQuick), { seed: 1, numRuns: 20, examples: [[110], [147], [384]] });
});

test('bands that are out of place are found, even where those after them are not', (t) => {
  const prepare = ({ drive: { medium } }) => {
    const find = medium.platters.find.bind(medium.platters);
    medium.platters.find = (sector) => {
      const spot = find(sector);
      const isMoved = spot.head === 2 && Math.floor(spot.cylinder / 224) % 5 === 3;
      return isMoved ? { ...spot, angle: (spot.angle + 0.3) % 1 } : spot;
    };
  };
  const { placed } = mapOf(specOf('sata', { geometry: { zones: 2, defects: 0 } }), { prepare });
  t.true(placed >= 0.995, `${placed}`);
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
  // One by one, each would take three.
  t.true(translations > 0 && translations < 6000, `${translations} for 12,000 cylinders`);
});

/** Narrow bands with a flaw in every fourth. */
function denselyFlawed(attachment) {
  const narrow = surfaces.map(({ density }) => ({ density, tracksPerBand: 32 }));
  return { ...irregular({ scratches: 200, trackSlips: 0 }, { surfaces: narrow }), attachment };
}

test('where flaws are dense, asking for addresses is exact and quicker than timing', (t) => {
  const { placed, exact, seconds } = mapOf(denselyFlawed(scsi));
  t.true(placed >= 0.99 && exact >= 0.995, `${placed}, ${exact}`);
  t.true(seconds < 0.7 * mapOf(denselyFlawed(sata)).seconds);
});

test('when translation fails, mapping goes on by timing', (t) => {
  const bench = attach(smallSpec());
  bench.intercept = ({ cdb }) =>
    cdb[0] === Opcode.sendDiagnostic && bench.clock.now() > 4000 ? failure({ key: 5, asc: 0x20 }) : undefined;
  const profile = profileOf(bench);
  t.like(profile.layout, { method: 'timing', unmapped: [] });
  t.true(scoreLayout(bench, profile).placed >= 0.99);
  t.regex(bench.notices.join(), /stopped coming/);
});

test('two skews a third of a millisecond apart are told apart through a bridge', (t) => {
  const geometry = { trackSkew: 0.17, headSkew: 0.17, sweepSkew: 0.21, sweepsPerZone: 2000 };
  const bench = attach(smallSpec({ attachment: usb, geometry, host: { jitterMs: 0.05 } }));
  const profile = profileOf(bench);
  t.true(scoreLayout(bench, profile).placed >= 0.99);
  t.like(profile.layout, { order: 'cylinders', surfaces: 2 });
});
