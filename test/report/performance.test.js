// The summary's speeds and access time, held against what the simulated drive does when it is read.
import test from 'ava';
import { Random } from '#src/random';
import { meanSeekMs, sequentialSpeed } from '#src/report/performance';
import { profileFacts } from '#src/report/summary';
import { attach, builtInProfile, specOf } from '../helpers/drives.js';
import { twoActuatorProfile } from '../helpers/two-actuators.js';

const factsOf = (profile) => Object.fromEntries(profileFacts(profile));

function timeReadsMs({ disk, clock }, lbas, blocks) {
  const buffer = Buffer.alloc(blocks * disk.info.blockBytes);
  const startMs = clock.now();
  for (const lba of lbas) disk.read(lba, blocks, buffer, 0);
  return clock.now() - startMs;
}

for (const name of ['classic', 'sata']) {
  const profile = builtInProfile(name);
  const { blocks } = profile.drive;

  test(`the mean access time of ${name} is what small random reads take`, (t) => {
    const random = new Random(5);
    const lbas = Array.from({ length: 4000 }, () => random.integer(0, blocks));
    const trueMs = timeReadsMs(attach(specOf(name)), lbas, 1) / lbas.length;
    const accessMs = meanSeekMs(profile) + profile.rotation.periodMs / 2;
    t.true(Math.abs(accessMs / trueMs - 1) < 0.03, `${accessMs} for ${trueMs}`);
    t.true(factsOf(profile)['Mean access time'].startsWith(`${accessMs.toFixed(1)} ms:`));
  });
}

test('the least, mean and greatest speed are those of long reads across the drive', (t) => {
  const profile = builtInProfile('classic');
  const bench = attach(specOf('classic'));
  const [places, reads, readBlocks] = [48, 200, 256];
  const speeds = Array.from({ length: places }, (_, place) => {
    const first = Math.floor(((place + 0.5) / places) * profile.drive.blocks);
    const lbas = Array.from({ length: reads }, (_, index) => first + (index + 1) * readBlocks);
    timeReadsMs(bench, [first], readBlocks);
    return (reads * readBlocks * profile.drive.blockBytes) / timeReadsMs(bench, lbas, readBlocks) / 1000;
  });
  const truth = {
    leastMBps: Math.min(...speeds),
    meanMBps: speeds.reduce((a, b) => a + b) / places,
    greatestMBps: Math.max(...speeds),
  };
  for (const [figure, speedMBps] of Object.entries(sequentialSpeed(profile)))
    t.true(Math.abs(speedMBps / truth[figure] - 1) < 0.03, `${figure}: ${speedMBps} for ${truth[figure]}`);
});

test('figures from part of a drive, or beyond its connection, say so', (t) => {
  const profile = builtInProfile('classic');
  const innerHalf = [[profile.drive.blocks / 2, profile.drive.blocks]];
  Object.assign(profile.layout, { unmapped: innerHalf, unplaced: innerHalf });
  profile.chunk.busMBps = 30;
  const facts = factsOf(profile);
  t.regex(facts['Sequential speed'], /^least 3\d\.\d, .* in the mapped part.*carries only 30\.0 MB\/s$/);
  t.regex(facts['Mean access time'], /within the measured part/);
});

test('a map without a seek curve gives speeds and no access time, and an SSD neither', (t) => {
  const shown = (profile) =>
    ['Map', 'Sequential speed', 'Mean access time'].filter((label) => label in factsOf(profile));
  t.deepEqual(shown({ ...builtInProfile('classic'), seek: undefined }), ['Map', 'Sequential speed']);
  t.deepEqual(shown(builtInProfile('ssd')), []);
});

test('of two actuators, the summary says once what they share, and each seeks from where it was', (t) => {
  const profile = twoActuatorProfile(2);
  profile.readCache.byActuator[1].segments = 9;
  const lines = profileFacts(profile)
    .map((fact) => fact.join(': '))
    .join('\n');
  t.regex(lines, /Actuators: 2: number 0 from block 0, number 1 from block 35,\d{3},\d{3}\n/);
  t.regex(lines, /Seek: actuator 0: .* full 16\..*\nSeek: actuator 1: .* full 32\./);
  t.regex(lines, /segments: actuator 0: 4,.*\nCache segments: actuator 1: 9,.*\nRead-ahead: 256 KiB/);
  t.true(Math.abs(meanSeekMs(profile) / meanSeekMs(builtInProfile('classic')) - 1.5) < 0.03);
});

test("a drive's habits are given in words", (t) => {
  const habits = { seekScatterMs: 0.051, retryShare: 0.012, chores: { everyMs: 5000, durationMs: 30.2 } };
  t.is(
    factsOf({ ...builtInProfile('classic'), habits }).Habits,
    'seeks scatter by 0.05 ms; 1.2% of seeks lose a turn; a stall of 30 ms about every 5 s',
  );
});
