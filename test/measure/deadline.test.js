// When time is short: what the map then holds, what vio says, and what resuming gains.
import test from 'ava';
import { createPredictor } from 'vio';
import { interrupted } from '#src/errors';
import { Profiler } from '#src/measure/profiler';
import { times } from '#src/numbers';
import { parseProfile } from '#src/profile/file';
import { blocksIn, commonRanges } from '#src/profile/ranges';
import { ATTACHMENTS } from '#src/simulator/built-in';
import { attach, profileOf, scoreLayout, smallSpec, specOf } from '../helpers/drives.js';

const { scsi, sata, usb } = ATTACHMENTS;
const { surfaces, roughness } = specOf('rough').medium.geometry;

/** Stops after the map's check, and returns what a later run would go on from. */
function checkpointOf(spec, options) {
  const { disk, clock, hooks } = attach(spec);
  hooks.progress = ({ stage }) => {
    if (stage === 'Checking the map') throw interrupted();
  };
  const profiler = new Profiler(disk, clock, options, hooks);
  try {
    profiler.layout();
  } catch (error) {
    if (error.code !== 'interrupted') throw error;
  }
  return profiler.checkpoint();
}

test('a budget is kept, every quarter of the drive gets a part, and the rest still has seek times', (t) => {
  const bench = attach(specOf('sata'));
  const profile = parseProfile(profileOf(bench, { budgetMs: 60_000 }), 'The profile');
  const { mapped, placed } = scoreLayout(bench, profile);
  t.true(profile.source.driveSeconds <= 60);
  t.true(mapped > 0.2 && mapped < 0.9 && placed >= 0.99 * mapped);
  const quarter = profile.drive.blocks / 4;
  for (const first of times(4, (index) => index * quarter))
    t.true(blocksIn(commonRanges(profile.layout.unmapped, [[first, first + quarter]])) < 0.9 * quarter);
  t.true(Math.abs(profile.seek.curve.at(-1)[1] - 15.06) <= 0.2);
  t.not(createPredictor(profile).predict(0, profile.drive.blocks - 1).seekMs, null);
  t.regex(bench.notices.join(), /budget ran out with [\d.]+% .*--resume/);
});

test('a budget is kept where eviction makes every sample slow', (t) => {
  const bench = attach(specOf('sata', { attachment: { ...usb, describesItself: true } }));
  const profile = profileOf(bench, { budgetMs: 120_000 });
  t.is(profile.rotation.method, 'evict');
  t.true(profile.source.driveSeconds <= 120, `${profile.source.driveSeconds} s`);
  t.true(Math.abs(profile.seek.curve.at(-1)[1] - 15.06) <= 0.35);
});

test('a budget is kept where every track has to be translated', (t) => {
  const wide = surfaces.map(({ density }, head) => ({ density, tracksPerBand: 1500 - 200 * head }));
  const bench = attach(specOf('rough', { attachment: scsi, geometry: { surfaces: wide, zones: 4 } }));
  const profile = profileOf(bench, { budgetMs: 75_000 });
  t.is(profile.layout.method, 'translate');
  t.true(profile.source.driveSeconds <= 75, `${profile.source.driveSeconds} s`);
});

test('a busy spell after the deadline is waited out, and not taken for a host that stays busy', (t) => {
  const bench = attach(smallSpec({ attachment: sata, host: { busyShare: 0.3 } }));
  t.truthy(profileOf(bench, { budgetMs: 1 }).chunk);
  t.notRegex(bench.notices.join(), /stays busy/);
});

test('a map cut short does not guess the number of surfaces', (t) => {
  t.like(profileOf(attach(specOf('sata')), { budgetMs: 1 }).layout, { surfaces: null, order: null });
});

test('scratched tracks are not blamed on the time, and no advice is given about them', (t) => {
  const geometry = { zones: 2, sweepsPerZone: 6, roughness: { ...roughness, scratches: 40 } };
  const { notMeasured } = profileOf(attach(specOf('rough', { geometry })));
  t.regex(notMeasured['layout.unmapped'], /^[\d.]+% of the blocks lie on tracks .* wide holes\.$/);
});

for (const [name, attachment] of Object.entries({ timing: sata, translation: scsi })) {
  test(`resuming gains however small the budget, and loses nothing, by ${name}`, (t) => {
    const spec = smallSpec({ attachment });
    let resume = checkpointOf(spec, { budgetMs: 1 });
    for (let run = 0; run < 3; run++) {
      const { unvisited } = resume;
      resume = checkpointOf(spec, { budgetMs: 1, resume });
      t.true(blocksIn(resume.unvisited) < blocksIn(unvisited));
      t.deepEqual(commonRanges(resume.unvisited, unvisited), resume.unvisited);
    }
    const bench = attach(spec);
    const { placed, exact } = scoreLayout(bench, profileOf(bench, { resume }));
    t.true(placed >= 0.995 && (exact === 1 || name === 'timing'));
    t.deepEqual(bench.notices, []);
  });
}

test('a map by translation is resumed by timing where the drive no longer translates', (t) => {
  const resume = checkpointOf(smallSpec(), { budgetMs: 4000 });
  const bench = attach(smallSpec({ attachment: { ...scsi, translatesAddresses: false } }));
  const profile = profileOf(bench, { resume });
  t.deepEqual([resume.method, profile.layout.method], ['translate', 'timing']);
  t.true(scoreLayout(bench, profile).placed >= 0.995);
});

test('an interrupted run goes on from where it was, with the spindle elsewhere', (t) => {
  const spec = specOf('sata', { geometry: { zones: 8 } });
  const first = attach(spec);
  first.hooks.checkInterrupt = () => {
    if (first.clock.now() > 40_000) throw interrupted();
  };
  const profiler = new Profiler(first.disk, first.clock, {}, first.hooks);
  t.throws(() => profiler.profile({}), { code: 'interrupted' });
  const resume = profiler.checkpoint();
  const [[firstUnvisited]] = resume.unvisited;

  const second = attach(spec);
  second.clock.waitUntil(1234.567);
  const mappedLbas = [];
  second.hooks.log = (topic, text) =>
    topic === 'map' && mappedLbas.push(...(/(?<=^Block )\d+/.exec(text) ?? []));
  const profile = parseProfile(profileOf(second, { resume }), 'The profile');
  t.true(scoreLayout(second, profile).placed >= 0.99);
  t.true(firstUnvisited > 0.3 * profile.drive.blocks);
  t.is(Math.min(...mappedLbas), firstUnvisited);
});
