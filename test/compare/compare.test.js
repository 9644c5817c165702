import test from 'ava';
import fc from 'fast-check';
import { compareProfiles } from '#src/compare/profiles';
import { ATTACHMENTS } from '#src/simulator/built-in';
import { attach, builtInProfile, profileOf, smallSpec, specOf } from '../helpers/drives.js';
import { twoActuatorProfile } from '../helpers/two-actuators.js';

const measure = (changes, options) => profileOf(attach(smallSpec(changes)), options);
const baseline = measure();
const reskewed = measure({ geometry: { sweepSkew: 0.22 } });
const slower = measure({ mechanics: { fullSeekMs: 17.2 } });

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
  t.deepEqual(compare(measure({}, { seed: 2 })), { failed: [], notCompared: [] });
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

test('a change in the drive fails, with that figure first', (t) => {
  const first = (candidate) => compare(candidate).failed[0].figure;
  t.regex(first(slower), /^seek across/);
  t.regex(first(reskewed), /^layout: blocks at another angle|skew/);
  t.is(first(measure({ mechanics: { periodMs: 8.37 } })), 'rotation period');
  t.is(first({ ...baseline, drive: { ...baseline.drive, serial: 'OTHER' } }), 'serial number');
});

test('each change in the cache fails as a figure of its own', (t) => {
  const cacheHabits = { aheadFactor: 16, readsOnArrival: true };
  const changed = measure({
    writeCache: false,
    mechanics: { segments: 8, segmentBytes: 131_072, cacheHabits },
  });
  const figures = compare(changed).failed.map(({ figure }) => figure);
  for (const name of [
    'cache segments',
    'size of a cache segment',
    'read-ahead after',
    'reads on arrival',
    'write cache',
  ])
    t.true(
      figures.some((figure) => figure.startsWith(name)),
      name,
    );
  t.notRegex(figures.join(), /seek|skew|layout|rotation/);
});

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
  t.regex(compare(slower, { sameModel: true }).failed[0].figure, /^seek/);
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
  const end = Math.min(blocks, reskewed.drive.blocks);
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
      const { failed, notCompared } = compare(withGaps(reskewed, second), {}, against);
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
  const seeks = figures(twoActuatorProfile(1.2));
  t.true(seeks.length > 0 && seeks.every((figure) => /^seek across .* under actuator 1$/.test(figure)));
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
