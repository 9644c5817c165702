import { times } from '#src/numbers';
import { Random } from '#src/random';
import { ATTACHMENTS } from '#src/simulator/built-in';
import { specOf } from './drives.js';

/** These are rough drives of these shapes, and each has some of the irregularities that `irregular` draws. */
const SHAPES = {
  uneven: { surfaces: [2, 9], bandTracks: [30, 400], sweepsPerZone: [15, 30] },
  tall: { surfaces: [12, 25], bandTracks: [150, 450], sweepsPerZone: [10, 20] },
  broad: { surfaces: [4, 19], bandTracks: [1000, 2500], sweepsPerZone: [6, 24] },
  split: { surfaces: [2, 9], bandTracks: [150, 450], sweepsPerZone: [15, 30], actuators: 2 },
};
const FAMILIES = [...Object.keys(SHAPES), 'cylinders', 'serpentine', 'rough', 'wide'];

export const familyOf = (seed) => FAMILIES[Math.floor(seed / 4) % FAMILIES.length];

/** Seeds go through each attachment for each family of layouts in turn. */
export function randomSpec(seed) {
  const random = new Random(seed);
  const family = familyOf(seed);
  const shape = SHAPES[family];
  return shape ? irregular(basicSpec(seed, 'rough', random), shape, random) : basicSpec(seed, family, random);
}

function drawing(random) {
  return {
    between: (low, high) => low + random.next() * (high - low),
    oneOf: (...choices) => choices[random.integer(0, choices.length)],
  };
}

function irregular(spec, { actuators = 1, ...shape }, random) {
  const { between, oneOf } = drawing(random);
  const sometimes = (value) => oneOf(value, undefined, undefined);
  const { geometry, habits, periodMs } = spec.medium;
  const bandTracks = random.integer(...shape.bandTracks);
  const surfaces = times(actuators * random.integer(...shape.surfaces), () => ({
    density: between(0.9, 1.1),
    tracksPerBand: Math.round(bandTracks * between(0.93, 1.07)),
  }));
  // A bridge's frames are about as long as the shortest skews.
  const tightSkewMs = spec.attachment.frameMs ? undefined : sometimes(between(0.16, 0.36));
  const roughness = {
    ...geometry.roughness,
    offsetCylinders: random.integer(0, 80),
    skewSpread: sometimes(0.15),
    wholeSectorSkews: sometimes(true),
    bandSpreadTracks: sometimes(random.integer(1, 4)),
    bandSpreadSectors: oneOf(random.integer(1, 4), undefined, undefined, undefined),
    spareSectorsPerBand: sometimes(random.integer(1, 40)),
    oddSkewShare: oneOf(0.01, 0.01, 0.01, 1),
  };
  const mostSweepSectors = 1.1 * bandTracks * surfaces.length * geometry.outerSectorsPerTrack;
  const mostSectors = spec.attachment.describesItself ? Number.POSITIVE_INFINITY : 2 ** 32;
  const mostSweepsPerZone = Math.floor(mostSectors / mostSweepSectors / geometry.zones);
  const medium = {
    ...spec.medium,
    ...(tightSkewMs && { trackSeekMs: 0.7 * tightSkewMs }),
    seekBend: sometimes(0.04),
    settleSpreadMs: sometimes(0.1),
    habits: {
      ...habits,
      parking: sometimes({ afterMs: 8000, loadMs: 300 }),
      lateTrackChangeShare: oneOf(0.4, undefined, undefined, undefined),
    },
    geometry: {
      ...geometry,
      ...(tightSkewMs && { trackSkew: tightSkewMs / periodMs }),
      surfaces,
      actuators,
      sweepsPerZone: Math.min(random.integer(...shape.sweepsPerZone), mostSweepsPerZone),
      roughness,
    },
  };
  return { ...spec, medium };
}

function basicSpec(seed, family, random) {
  const { between, oneOf } = drawing(random);
  const attachment = Object.values(ATTACHMENTS)[seed % 4];
  const isBanded = family !== 'cylinders';
  const isWide = family === 'wide';
  const isRough = isWide || family === 'rough';
  const bandTracks = isWide ? random.integer(2000, 9000) : random.integer(30, 300);
  const surfaces = times(random.integer(isBanded ? 2 : 1, isWide ? 5 : 9), () => ({
    density: isBanded ? between(0.9, 1.1) : 1,
    tracksPerBand: isBanded ? Math.round(bandTracks * between(0.96, 1.04)) : 1,
  }));
  const sweepsPerGroup = isBanded ? 1 : oneOf(1, 1, 10);
  const sweepsPerZone = { cylinders: 10 * random.integer(20, 80), wide: 1 }[family] ?? random.integer(30, 60);
  const outerSectorsPerTrack = random.integer(200, 1200);
  const [blockBytes, blocksPerSector] = oneOf([512, 1], [512, 8], [4096, 1], [528, 1]);
  const trackSkew = between(0.13, 0.25);
  const headSkew = isBanded && random.next() < 0.2 ? trackSkew : between(0.15, 0.3);
  const roughness = {
    order: isWide ? oneOf('sweeps', 'by-size') : 'sweeps',
    offsetCylinders: random.integer(0, 30),
    scratches: random.integer(0, 25),
    trackSlips: random.integer(0, 5),
    oddSkewShare: 0.01,
  };
  const habits = {
    retryShare: oneOf(0, 0.01),
    chores: oneOf(undefined, { everyMs: 5000, durationMs: 30 }),
    wandersAfterMs: 500,
    wakeMs: oneOf(0, 0, 1),
  };
  const quirks = {
    habits,
    flutterPpm: 20,
    seekTilt: oneOf(0, 0.02, -0.02),
    headSwitchMs: 0.85,
    cacheHabits: { aheadFactor: oneOf(undefined, 4), readsOnArrival: oneOf(true, false) },
  };
  return specOf('classic', {
    seed,
    blockBytes,
    // A bridge that hides the physical sector size is given no larger one.
    blocksPerSector: attachment.describesItself ? blocksPerSector : 1,
    attachment,
    busMBps: 1200,
    host: isRough ? { jitterMs: 0.02, busyShare: oneOf(0, 0, 0.2) } : undefined,
    mechanics: {
      periodMs: 60_000 / (oneOf(5400, 5900, 7200, 10_000, 15_000) * between(0.995, 1.005)),
      trackSeekMs: 0.5,
      headSwitchMs: 0.55,
      fullSeekMs: between(7, 18),
      ...(isRough && quirks),
    },
    geometry: {
      surfaces,
      zones: isWide ? random.integer(8, 14) : random.integer(3, 9),
      sweepsPerZone,
      outerSectorsPerTrack,
      innerSectorsPerTrack: Math.round(outerSectorsPerTrack * between(0.5, 0.7)),
      alternateHeads: oneOf(true, false),
      alternateDirection: isBanded && oneOf(true, false),
      trackSkew,
      headSkew,
      sweepSkew: headSkew + between(0.06, 0.2),
      spareSectorsPerSweep: isBanded ? 0 : oneOf(0, 6, 6),
      sweepsPerGroup,
      defects: random.integer(0, 40),
      roughness: isRough ? roughness : undefined,
    },
  });
}
