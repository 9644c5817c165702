// The profiler against seeded random drives, so that it is fitted to none.
import test from 'ava';
import { quantile } from 'simple-statistics';
import { parseProfile } from '#src/profile/file';
import { attach, profileOf, scoreLayout, seekErrorsMs, surfaceAgreement } from '../helpers/drives.js';
import { randomSpec } from '../helpers/random-drives.js';

const DRIVES = Number(process.env.VIO_RANDOM_DRIVES ?? 32);

for (let seed = 1; seed <= DRIVES; seed++) {
  if (seed % 32 < 16) continue;
  test(`random drive ${seed}`, (t) => {
    const spec = randomSpec(seed);
    const bench = attach(spec);
    const profile = parseProfile(profileOf(bench), 'The profile');
    const { mapped, placed, exact } = scoreLayout(bench, profile);
    const facts = JSON.stringify({ mapped, placed, exact, seconds: profile.source.driveSeconds, spec });

    t.true(Math.abs(profile.rotation.periodMs / spec.medium.periodMs - 1) < 100e-6, facts);
    t.true(placed >= 0.98 * mapped, facts);
    t.true(placed >= (spec.attachment.frameMs ? 0.95 : 0.98), facts);
    if (spec.attachment.translatesAddresses) t.true(exact >= 0.995, facts);
    t.true(
      [spec.medium.geometry.surfaces.length, null].includes(profile.layout.surfaces),
      `${profile.layout.surfaces} surfaces in ${facts}`,
    );
    t.true((surfaceAgreement(bench, profile) ?? 1) >= 0.97, facts);
    const errorMs = quantile(seekErrorsMs(bench, profile), 0.95);
    t.true(errorMs <= 0.35, `seek error ${errorMs} in ${facts}`);
  });
}
