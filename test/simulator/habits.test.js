import test from 'ava';
import { times } from '#src/numbers';
import { attach, smallSpec, specOf } from '../helpers/drives.js';

function durationsMs({ clock, disk }, count, command) {
  return times(count, (index) => {
    const startMs = clock.now();
    command(disk, index);
    return clock.now() - startMs;
  });
}

const shareOver = (values, limit) => values.filter((value) => value > limit).length / values.length;
const seekAcross = (disk, index) => disk.seek((index % 2) * 1_000_000);

test('retries cost a turn, and chores take the arm now and then', (t) => {
  const slowShare = (habits) => {
    const allMs = durationsMs(attach(smallSpec({ mechanics: { habits } })), 2000, seekAcross).slice(1);
    return shareOver(allMs, Math.min(...allMs) + 8);
  };
  t.is(slowShare({}), 0);
  t.true(Math.abs(slowShare({ retryShare: 0.1 }) - 0.1) < 0.02);
  t.true(Math.abs(slowShare({ chores: { everyMs: 1000, durationMs: 30 } }) - 0.008) < 0.003);
});

test('after a pause, a drive may wake late or have moved its arm', (t) => {
  const afterPauseMs = (habits, pauseMs) => {
    const bench = attach(smallSpec({ mechanics: { habits } }));
    bench.disk.seek(0);
    bench.clock.waitUntil(bench.clock.now() + pauseMs);
    return durationsMs(bench, 1, (disk) => disk.seek(0))[0];
  };
  t.true(afterPauseMs({ wakeMs: 1, wandersAfterMs: 500 }, 5) < 0.2);
  t.true(Math.abs(afterPauseMs({ wakeMs: 1 }, 20) - 1.12) < 0.05);
  t.true(afterPauseMs({ wandersAfterMs: 500 }, 600) > 1);
});

test('a busy host delays half of all completions', (t) => {
  const allMs = durationsMs(attach(smallSpec({ host: { busyShare: 1 } })), 2000, (disk) => disk.seek(0));
  t.true(Math.abs(shareOver(allMs, 0.15) - 0.5) < 0.05);
});

test('rough platters never put two sectors in one place', (t) => {
  const geometry = { zones: 3, sweepsPerZone: 2, outerSectorsPerTrack: 80, innerSectorsPerTrack: 50 };
  geometry.roughness = { ...specOf('rough').medium.geometry.roughness, bandSpreadTracks: 9 };
  const { platters } = attach(specOf('rough', { geometry })).drive.medium;
  const spots = times(platters.sectors, (sector) => platters.find(sector));
  t.is(
    new Set(spots.map(({ cylinder, head, sector }) => `${cylinder} ${head} ${sector}`)).size,
    platters.sectors,
  );
  t.true(
    spots.every(
      ({ sector, contiguous, sectorsPerTrack }) => contiguous > 0 && sector + contiguous <= sectorsPerTrack,
    ),
  );
});
