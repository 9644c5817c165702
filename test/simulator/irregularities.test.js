// What makes a simulated drive hard to profile is really there.
import test from 'ava';
import { times, wrapTurn } from '#src/numbers';
import { attach, specOf } from '../helpers/drives.js';

const { roughness: usual } = specOf('rough').medium.geometry;
const FLAWLESS = { ...usual, scratches: 0, trackSlips: 0, oddSkewShare: 0 };

function benchWith({ roughness, geometry, ...mechanics } = {}) {
  const small = { zones: 1, sweepsPerZone: 12, roughness: { ...FLAWLESS, ...roughness }, ...geometry };
  return attach(specOf('rough', { geometry: small, mechanics: { habits: {}, ...mechanics }, host: {} }));
}

/** Walks the platters track by track. */
function bandsWith(roughness) {
  const { platters } = benchWith({ roughness }).drive.medium;
  const bands = [];
  let last = { angle: 0 };
  for (let sector = 0; sector < platters.sectors; sector += last.contiguous) {
    const spot = platters.find(sector);
    const { head, sectorsPerTrack } = spot;
    const skew = Number(wrapTurn(spot.angle - last.angle).toFixed(9));
    if (head !== last.head) bands.push({ head, sectorsPerTrack, tracks: 0, entrySkew: skew });
    const band = bands.at(-1);
    Object.assign(band, { tracks: band.tracks + 1, skew, spares: sectorsPerTrack - spot.contiguous });
    last = spot;
  }
  return bands;
}

const kindsOf = (bands, field) => new Set(bands.map((band) => band[field])).size;
const onFirstSurface = (bands) => bands.filter(({ head }) => head === 0);

function timeMs({ clock }, command) {
  const startMs = clock.now();
  command();
  return clock.now() - startMs;
}

test('skews may differ by surface, be whole sectors, or be different at every band switch', (t) => {
  t.is(kindsOf(bandsWith({}), 'skew'), 1);
  t.is(kindsOf(bandsWith({ skewSpread: 0.1 }), 'skew'), 4);
  for (const { skew, sectorsPerTrack } of bandsWith({ wholeSectorSkews: true }))
    t.true(Math.abs(skew * sectorsPerTrack - Math.round(skew * sectorsPerTrack)) < 1e-5);
  t.is(kindsOf(bandsWith({ oddSkewShare: 1 }), 'entrySkew'), 48);
});

test('the bands of one surface and zone may differ in length and track size, and end in spares', (t) => {
  t.is(kindsOf(onFirstSurface(bandsWith({})), 'tracks'), 1);
  t.is(kindsOf(onFirstSurface(bandsWith({ bandSpreadTracks: 1 })), 'tracks'), 3);
  t.is(kindsOf(onFirstSurface(bandsWith({ bandSpreadSectors: 1 })), 'sectorsPerTrack'), 3);
  t.true(bandsWith({ spareSectorsPerBand: 9 }).every(({ spares }) => spares === 9));
});

test('a seek may depend on where it is and on its head', (t) => {
  const seekMs = (mechanics, share, head) => {
    const { arm, platters } = benchWith(mechanics).drive.medium;
    const cylinder = Math.round(share * platters.cylinders);
    return arm.travelMs({ cylinder, head }, { cylinder: cylinder + 200, head });
  };
  t.is(seekMs({}, 0, 0), seekMs({}, 0.9, 3));
  t.true(seekMs({ seekBend: 0.04 }, 0.9, 0) > 1.05 * seekMs({ seekBend: 0.04 }, 0, 0));
  t.is(new Set(times(4, (head) => seekMs({ settleSpreadMs: 0.1 }, 0, head))).size, 4);
});

test('parked heads take time to load', (t) => {
  const bench = benchWith({ habits: { parking: { afterMs: 8000, loadMs: 300 } } });
  const afterPauseMs = (pauseMs) => {
    bench.clock.waitUntil(bench.clock.now() + pauseMs);
    return timeMs(bench, () => bench.disk.verify(0, 8));
  };
  t.true(afterPauseMs(7000) < 30);
  t.true(afterPauseMs(9000) > 300);
});

test('a transfer may lose a turn at some of its track changes', (t) => {
  const turnsOver100Tracks = (habits) => {
    const { arm, platters } = benchWith({ habits }).drive.medium;
    arm.stream(0, 100 * platters.find(0).sectorsPerTrack);
    return arm.freeAtMs / specOf('rough').medium.periodMs;
  };
  const lost = turnsOver100Tracks({ lateTrackChangeShare: 0.4 }) - turnsOver100Tracks({});
  t.true(lost > 25 && lost < 55, `${lost}`);
});

test('a seek under one actuator leaves the other where it was', (t) => {
  const { arm, platters } = benchWith({ geometry: { actuators: 2 } }).drive.medium;
  const [[, middle], [, end]] = platters.actuators;
  const seekMs = (sector) => {
    const startMs = arm.freeAtMs;
    arm.seek(startMs, sector, false);
    return arm.freeAtMs - startMs;
  };
  t.deepEqual([platters.find(middle - 1).head, platters.find(middle).head, end], [1, 2, platters.sectors]);
  seekMs(0);
  seekMs(middle);
  t.true(seekMs(middle - 1) > 15);
  t.true(seekMs(end - 1) > 15);
  t.is(seekMs(middle - 1), 0);
});
