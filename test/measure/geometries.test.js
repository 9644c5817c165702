// The profiler against seeded random drives, so that it is fitted to none.
import test from 'ava';
import { quantile } from 'simple-statistics';
import { createPredictor } from 'vio';
import { times } from '#src/numbers';
import { parseProfile } from '#src/profile/file';
import { Random } from '#src/random';
import { ATTACHMENTS } from '#src/simulator/built-in';
import { attach, profileOf, scoreLayout, specOf } from '../helpers/drives.js';

const DRIVES = Number(process.env.VIO_RANDOM_DRIVES ?? 32);

function randomSpec(seed) {
  const random = new Random(seed);
  const between = (low, high) => low + random.next() * (high - low);
  const oneOf = (...choices) => choices[random.integer(0, choices.length)];
  const isSerpentine = seed % 8 >= 4;
  const bandTracks = isSerpentine ? random.integer(30, 300) : 1;
  const surfaces = times(random.integer(isSerpentine ? 2 : 1, 9), () => ({
    density: isSerpentine ? between(0.9, 1.1) : 1,
    tracksPerBand: isSerpentine ? Math.round(bandTracks * between(0.96, 1.04)) : 1,
  }));
  const zones = random.integer(3, 9);
  const outerSectorsPerTrack = random.integer(200, 1200);
  const [blockBytes, blocksPerSector] = oneOf([512, 1], [512, 8], [4096, 1], [528, 1]);
  const attachment = Object.values(ATTACHMENTS)[seed % 4];
  const headSkew = between(0.15, 0.3);
  return specOf('classic', {
    seed,
    blockBytes,
    // A bridge that hides the physical sector size is given no larger one.
    blocksPerSector: attachment.describesItself ? blocksPerSector : 1,
    attachment,
    busMBps: 1200,
    mechanics: {
      periodMs: 60_000 / (oneOf(5400, 5900, 7200, 10_000, 15_000) * between(0.995, 1.005)),
      trackSeekMs: 0.5,
      headSwitchMs: 0.55,
      fullSeekMs: between(7, 18),
    },
    geometry: {
      surfaces,
      zones,
      sweepsPerZone: isSerpentine ? random.integer(30, 60) : random.integer(200, 800),
      outerSectorsPerTrack,
      innerSectorsPerTrack: Math.round(outerSectorsPerTrack * between(0.5, 0.7)),
      alternateHeads: oneOf(true, false),
      alternateDirection: isSerpentine && oneOf(true, false),
      trackSkew: between(0.13, 0.25),
      headSkew,
      sweepSkew: headSkew + between(0.06, 0.2),
      spareSectorsPerSweep: isSerpentine ? 0 : oneOf(0, 0, 6),
      defects: random.integer(0, 40),
    },
  });
}

function seekErrorsMs({ spec, drive }, profile) {
  const { platters, arm } = drive.medium;
  const predictor = createPredictor(profile);
  const random = new Random(7);
  return times(300, (index) => {
    const from = random.integer(0, platters.sectors * 0.9);
    const to =
      index % 2
        ? random.integer(0, platters.sectors)
        : from + Math.round(platters.sectors * 10 ** (-1 - random.next()));
    const { seekMs } = predictor.predict(from * spec.blocksPerSector, to * spec.blocksPerSector);
    return Math.abs(seekMs - spec.commandOverheadMs - arm.travelMs(platters.find(from), platters.find(to)));
  });
}

for (let seed = 1; seed <= DRIVES; seed++) {
  test(`random drive ${seed}`, (t) => {
    const spec = randomSpec(seed);
    const bench = attach(spec);
    const profile = parseProfile(profileOf(bench), 'The profile');
    const { mapped, placed, exact } = scoreLayout(bench, profile);
    const facts = JSON.stringify({ mapped, placed, exact, seconds: profile.source.driveSeconds, spec });

    t.true(Math.abs(profile.rotation.periodMs / spec.medium.periodMs - 1) < 100e-6, facts);
    t.true(placed >= 0.95 * mapped, facts);
    t.true(placed >= (spec.attachment.frameMs ? 0.8 : 0.98), facts);
    if (spec.attachment.translatesAddresses) t.true(exact >= 0.995, facts);
    t.true(
      [spec.medium.geometry.surfaces.length, null].includes(profile.layout.surfaces),
      `${profile.layout.surfaces} surfaces in ${facts}`,
    );
    const errorMs = quantile(seekErrorsMs(bench, profile), 0.95);
    t.true(errorMs <= 0.35, `seek error ${errorMs} in ${facts}`);
  });
}
