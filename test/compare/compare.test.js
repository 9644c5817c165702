import test from 'ava';
import { compareProfiles } from '#src/compare/compare';
import { ATTACHMENTS } from '#src/simulator/built-in';
import { attach, builtInProfile, profileOf, smallSpec, specOf } from '../helpers/drives.js';

const measure = (changes, options) => profileOf(attach(smallSpec(changes)), options);
const baseline = measure();

function compare(candidate, options, against = baseline) {
  const { findings, notCompared } = compareProfiles(against, candidate, {
    sameModel: false,
    tolerances: {},
    ...options,
  });
  return {
    failed: findings.filter(({ passed }) => !passed),
    notCompared: notCompared.map(({ figure }) => figure),
  };
}

test('profiles of an unchanged drive pass, by any method and attachment', (t) => {
  for (const seed of [2, 3, 4]) t.deepEqual(compare(measure({}, { seed })), { failed: [], notCompared: [] });
  t.deepEqual(compare(measure({ attachment: ATTACHMENTS.sata }, { seed: 5 })).failed, []);
  const bridged = compare(measure({ attachment: ATTACHMENTS.usb }, { seed: 6 }));
  t.deepEqual(bridged.failed, []);
  t.true(bridged.notCompared.includes('serial number'));
});

test('the vendor that a SATA adapter gives is no difference', (t) => {
  const withVendor = (vendor) => compare({ ...baseline, drive: { ...baseline.drive, vendor } });
  t.deepEqual(withVendor('ATA'), { failed: [], notCompared: ['vendor'] });
  t.like(withVendor('ACME').failed, [{ figure: 'vendor' }]);
});

test('a serpentine drive passes against another profile of itself', (t) => {
  t.deepEqual(compare(profileOf(attach(specOf('sata')), { seed: 2 }), {}, builtInProfile('sata')).failed, []);
});

const CHANGES = [
  [{ mechanics: { fullSeekMs: 17.2 } }, /^seek across/],
  [{ mechanics: { periodMs: 8.37 } }, /^rotation period/],
  [{ mechanics: { segmentBytes: 131_072 } }, /^largest optimal chunk/],
  [{ writeCache: false }, /^write cache/],
  [{ serial: 'OTHER' }, /^serial number/],
  [{ geometry: { sweepSkew: 0.22 } }, /^layout: blocks at another angle|skew/],
];
for (const [changes, figure] of CHANGES) {
  test(`${JSON.stringify(changes)} fails, with that figure first`, (t) =>
    t.regex(compare(measure(changes)).failed[0].figure, figure));
}

test('a finding gives both values, the change and the limit, which can be set', (t) => {
  const candidate = structuredClone(baseline);
  candidate.chunk.maxBytes /= 2;
  t.deepEqual(compare(candidate).failed, [
    {
      figure: 'largest optimal chunk',
      baseline: 256,
      candidate: 128,
      unit: 'KiB',
      change: -50,
      limit: 20,
      changeUnit: '%',
      passed: false,
    },
  ]);
  t.deepEqual(compare(candidate, { tolerances: { chunkMaxPercent: 50 } }).failed, []);
});

test('another unit passes only as the same model', (t) => {
  const sibling = measure({ seed: 9, serial: 'OTHER', mechanics: { periodMs: 8.3392 * 1.0045 } });
  sibling.drive.blocks = baseline.drive.blocks;
  t.true(compare(sibling).failed.length >= 2);
  t.deepEqual(compare(sibling, { sameModel: true }).failed, []);
  t.regex(compare(measure({ mechanics: { fullSeekMs: 18 } }), { sameModel: true }).failed[0].figure, /^seek/);
});

test('what only one profile holds is listed, and lost rotation fails', (t) => {
  const { rotation, layout, seek, ...flat } = baseline;
  const { failed, notCompared } = compare(flat);
  t.deepEqual(
    [failed.map(({ figure }) => figure), notCompared],
    [['rotation found'], ['rotation period', 'layout, skews and seek curve']],
  );
  t.deepEqual(compare({ ...flat, rotation, layout: { ...layout, unmapped: [[0, 1e6]] }, seek }), {
    failed: [],
    notCompared: ['layout'],
  });
});

test('gaps in the map fail only against a limit that the user sets', (t) => {
  const candidate = measure({}, { budgetMs: 1 });
  t.deepEqual(compare(candidate).failed, []);
  t.like(compare(candidate, { tolerances: { unmappedPercent: 5 } }).failed, [{ figure: 'unmapped blocks' }]);
});
