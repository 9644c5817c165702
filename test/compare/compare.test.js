import test from 'ava';
import fc from 'fast-check';
import { compareProfiles } from '#src/compare/profiles';
import { ATTACHMENTS } from '#src/simulator/built-in';
import { attach, builtInProfile, profileOf, smallSpec, specOf } from '../helpers/drives.js';
import { twoActuatorProfile } from '../helpers/two-actuators.js';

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

test('a filler is no serial number, so it neither matches nor differs', (t) => {
  const filled = { ...baseline, drive: { ...baseline.drive, serial: '000000000000' } };
  for (const against of [baseline, filled])
    t.deepEqual(compare(filled, {}, against), { failed: [], notCompared: ['serial number'] });
});

test('a capacity may differ by the one block that some bridges add', (t) => {
  const larger = (more) =>
    compare({ ...baseline, drive: { ...baseline.drive, blocks: baseline.drive.blocks + more } });
  t.deepEqual(larger(1).failed, []);
  t.like(larger(2).failed, [{ figure: 'capacity in blocks' }]);
});

test('a profile that knows only the mean of inward and outward seeks matches one that knows both', (t) => {
  t.deepEqual(compare({ ...baseline, seek: { ...baseline.seek, tilt: 0.05 } }).failed, []);
});

test('seeks are compared only among blocks whose place both profiles know', (t) => {
  const candidate = { ...baseline, layout: { ...baseline.layout, unplaced: [baseline.layout.range] } };
  t.deepEqual(compare(candidate).notCompared, ['seek curve']);
});

test('a serpentine drive passes against another profile of itself', (t) => {
  t.deepEqual(compare(profileOf(attach(specOf('sata')), { seed: 2 }), {}, builtInProfile('sata')).failed, []);
});

const CHANGES = [
  [{ mechanics: { fullSeekMs: 17.2 } }, /^seek across/],
  [{ mechanics: { periodMs: 8.37 } }, /^rotation period/],
  [{ mechanics: { segmentBytes: 131_072 } }, /^largest optimal chunk|cache segment|read-ahead/],
  [{ mechanics: { segments: 8 } }, /^cache segments/],
  [{ mechanics: { cacheHabits: { aheadFactor: 16 } } }, /^read-ahead after/],
  [{ mechanics: { cacheHabits: { readsOnArrival: true } } }, /^reads on arrival/],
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
    [
      ['rotation found', 'seek curve measured', "baseline's map missing"],
      ['rotation period', 'layout, skews and seek curve'],
    ],
  );
});

const withGaps = (profile, unmapped) => ({ ...profile, layout: { ...profile.layout, unmapped } });
const { blocks } = baseline.drive;

test("a candidate that lacks much of the baseline's map fails, unless a tolerance allows it", (t) => {
  for (const [mapped, missingPercent] of [
    [0, 100],
    [0.003, 99.7],
    [0.7, 30],
  ]) {
    const candidate = withGaps(baseline, [[Math.round(mapped * blocks), blocks]]);
    t.like(compare(candidate).failed, [{ figure: "baseline's map missing", candidate: missingPercent }]);
    t.deepEqual(compare(candidate, { tolerances: { unmappedPercent: 100 } }).failed, []);
    t.deepEqual(compare(baseline, {}, candidate).failed, []);
  }
  const small = withGaps(baseline, [[0, Math.round(0.1 * blocks)]]);
  t.deepEqual(compare(small), { failed: [], notCompared: ['10.0% of the blocks'] });
  t.like(compare(small, { tolerances: { unmappedPercent: 5 } }).failed, [{ figure: 'unmapped blocks' }]);
});

test('maps of different parts of a drive are no match', (t) => {
  const half = Math.round(blocks / 2);
  const { failed, notCompared } = compare(
    withGaps(baseline, [[0, half]]),
    {},
    withGaps(baseline, [[half, blocks]]),
  );
  t.like(failed, [{ figure: "baseline's map missing", candidate: 100 }]);
  t.deepEqual(notCompared, ['layout, skews and seek curve']);
});

test('scattered gaps neither fail a drive nor hide a change, and no figure is both failed and not compared', (t) => {
  const changed = measure({ geometry: { sweepSkew: 0.22 } });
  const end = Math.min(blocks, changed.drive.blocks);
  const gaps = fc
    .uniqueArray(fc.integer({ min: 0, max: 999 }), { maxLength: 200 })
    .map((cells) =>
      cells
        .sort((a, b) => a - b)
        .map((cell) => [cell, cell + 0.9].map((edge) => Math.floor((edge * end) / 1000))),
    );
  fc.assert(
    fc.property(gaps, gaps, (first, second) => {
      const against = withGaps(baseline, first);
      t.deepEqual(compare(withGaps(baseline, second), {}, against).failed, []);
      const { failed, notCompared } = compare(withGaps(changed, second), {}, against);
      t.true(failed.some(({ figure }) => figure.startsWith('layout')));
      t.false(failed.some(({ figure }) => notCompared.some((name) => figure.startsWith(name))));
    }),
    { seed: 1, numRuns: 15 },
  );
});

test('a drive that predicts its own failure fails, whatever the baseline says', (t) => {
  const failing = { ...baseline, drive: { ...baseline.drive, failurePrediction: 'sense 01/5d/10' } };
  for (const against of [baseline, failing])
    t.like(compare(failing, { sameModel: true }, against).failed, [{ figure: 'predicts its own failure' }]);
  t.deepEqual(compare(baseline, {}, failing).failed, []);
});

test('a profile from before the cache was measured still matches', (t) => {
  const { readCache, ...older } = baseline;
  t.deepEqual(compare(older), { failed: [], notCompared: ['cache segments and read-ahead'] });
});

/** A profile in which every size is this one. */
function withSizes(sizeKiB) {
  const sizeBytes = sizeKiB * 1024;
  return {
    ...baseline,
    drive: { ...baseline.drive, maxTransferBytes: 2 ** 24 },
    chunk: { ...baseline.chunk, minBytes: sizeBytes, maxBytes: sizeBytes },
    readCache: { ...baseline.readCache, segmentBytes: sizeBytes, aheadOfRandomRead: [[512, sizeBytes]] },
  };
}

test('one change is one percentage in every row: that of the baseline', (t) => {
  const changes = (from, to) =>
    compare(withSizes(to), {}, withSizes(from)).failed.map(({ change }) => change);
  t.deepEqual(changes(256, 2048), [700, 700, 700, 700]);
  t.deepEqual(changes(2048, 256), [-87.5, -87.5, -87.5, -87.5]);
});

test('a size of the cache, or the smallest chunk, passes or fails whichever profile is the baseline', (t) => {
  const failing = (from, to, tolerances = {}) =>
    compare(withSizes(to), { tolerances: { chunkMaxPercent: 1e6, ...tolerances } }, withSizes(from)).failed
      .length;
  for (const [small, large, failures] of [
    [400, 500, 0],
    [400, 501, 2],
    [100, 300, 2],
    [100, 301, 3],
    [8, 16, 1],
  ])
    t.deepEqual([failing(small, large), failing(large, small)], [failures, failures]);
  t.is(failing(100, 300, { cachePercent: 100 }), 0);
});

test('read-ahead that starts from nothing is given in KiB', (t) => {
  const ahead = (bytes) => ({
    ...baseline,
    readCache: { ...baseline.readCache, aheadOfRandomRead: [[512, bytes]] },
  });
  t.like(compare(ahead(65_536), {}, ahead(0)).failed, [{ change: 64, limit: 8, changeUnit: 'KiB' }]);
});

test('a change under one actuator is found, and put down to that one', (t) => {
  const figures = (candidate) =>
    compare(candidate, {}, twoActuatorProfile()).failed.map(({ figure }) => figure);
  t.deepEqual(figures(twoActuatorProfile()), []);
  const slower = figures(twoActuatorProfile(1.2));
  t.true(slower.length > 0 && slower.every((figure) => /^seek across .* under actuator 1$/.test(figure)));
  const changed = twoActuatorProfile();
  changed.readCache.byActuator[1].segments = 9;
  changed.seek.byActuator[1] = null;
  t.deepEqual(figures(changed), ['seek curve measured under actuator 1', 'cache segments under actuator 1']);
});

test('a profile from before actuators were known still matches', (t) => {
  const { seek, readCache, layout, ...rest } = twoActuatorProfile();
  const older = { ...rest, layout: { ...layout, actuators: undefined, surfaces: 2 } };
  t.deepEqual(compare(twoActuatorProfile(), {}, older).failed, []);
});

test('the other half of a split drive fails, unless it is held against its model', (t) => {
  const unit = (designator) => ({ ...baseline, drive: { ...baseline.drive, designator } });
  t.like(compare(unit('naa.51'), {}, unit('naa.50')).failed, [{ figure: 'logical unit' }]);
  t.deepEqual(compare(unit('naa.51'), { sameModel: true }, unit('naa.50')).failed, []);
  t.deepEqual(compare(unit('naa.51'), {}, unit(undefined)).failed, []);
});
