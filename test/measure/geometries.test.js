// The profiler against seeded random drives, so that it is fitted to none. A figure must be right, or be absent
// with a reason. Nearly all drives must have every figure.
import test from 'ava';
import { quantile } from 'simple-statistics';
import { times } from '#src/numbers';
import { parseProfile } from '#src/profile/file';
import { attach, profileOf, scoreLayout, seekErrorsMs, surfaceAgreement } from '../helpers/drives.js';
import { randomSpec } from '../helpers/random-drives.js';

const DRIVES = Number(process.env.VIO_RANDOM_DRIVES ?? 32);
const MOST_INCOMPLETE_SHARE = 0.1;
/** Bands beyond a landmark, an unclear mirror image, a gap in every cycle, a lone surface, alike neighbours, a lost band. */
const HARD_SEEDS = [159, 150, 181, 211, 254, 382, 482];
const seeds = new Set([...times(DRIVES, (index) => index + 1), ...HARD_SEEDS]);
const incomplete = [];

for (const seed of seeds) {
  test.serial(`random drive ${seed}`, (t) => {
    const spec = randomSpec(seed);
    const { periodMs, geometry } = spec.medium;
    const bench = attach(spec);
    const profile = parseProfile(profileOf(bench), 'The profile');
    const { rotation, layout, notMeasured } = profile;
    const { mapped, placed, exact } = scoreLayout(bench, profile);
    const errorsMs = seekErrorsMs(bench, profile);
    const predictedMs = errorsMs.filter(Number.isFinite);
    const errorMs = predictedMs.length > 0 ? quantile(predictedMs, 0.95) : 0;
    const facts = JSON.stringify({ mapped, placed, exact, errorMs, notMeasured, spec });

    t.true(Math.abs(rotation.periodMs / periodMs - 1) < 100e-6, facts);
    t.true(placed >= 0.98 * mapped, facts);
    if (layout.method === 'translate') t.true(exact >= 0.995 * mapped, facts);
    if (layout.surfaces !== null) t.is(layout.surfaces, geometry.surfaces.length, facts);
    t.true((surfaceAgreement(bench, profile) ?? 1) >= 0.97, facts);
    t.true(errorMs <= 0.35 || 'seek.curve' in notMeasured, facts);

    const lacking = [
      mapped < 0.97 && ['layout.unmapped'],
      predictedMs.length < 0.97 * errorsMs.length && ['seek', 'seek.byActuator', 'layout.unplaced'],
      // A lone surface looks like several that are alike.
      layout.surfaces === null && geometry.surfaces.length > 1 && ['layout.surfaces'],
    ].filter(Boolean);
    for (const names of lacking)
      t.true(
        names.some((name) => name in notMeasured),
        facts,
      );
    if (lacking.length > 0 || errorMs > 0.35) incomplete.push(seed);
  });
}

test.serial('nearly all of them have a whole map, seek times and a count of surfaces', (t) => {
  t.true(incomplete.length <= MOST_INCOMPLETE_SHARE * seeds.size, `These do not: ${incomplete}`);
});
