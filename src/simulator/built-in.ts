import { badInput } from '../errors.js';
import { times } from '../numbers.js';
import { KIB, MIB } from '../units.js';
import type { FaultySpec } from './faults.js';
import type { Attachment, DriveSpec, Mechanics } from './spec.js';

const scsi: Attachment = {
  seek: 'moves',
  verifyReachesMedium: true,
  fuaReadReachesMedium: true,
  readCacheChangeable: true,
  translatesAddresses: true,
  describesItself: true,
  descriptorSense: false,
  maxTransferBytes: 4 * MIB,
  frameMs: 0,
  queueDepth: 32,
};
const sas: Attachment = { ...scsi, seek: 'refused', translatesAddresses: false };
const sata: Attachment = {
  ...sas,
  seek: 'ignored',
  fuaReadReachesMedium: false,
  readCacheChangeable: false,
  descriptorSense: true,
  isAta: true,
};
const usb: Attachment = {
  ...sata,
  verifyReachesMedium: false,
  describesItself: false,
  descriptorSense: false,
  maxTransferBytes: 120 * KIB,
  frameMs: 0.125,
  queueDepth: 1,
};

export const ATTACHMENTS = { scsi, sas, sata, usb };

const classicMechanics = {
  geometry: {
    surfaces: [
      { density: 1, tracksPerBand: 1 },
      { density: 1, tracksPerBand: 1 },
    ],
    zones: 12,
    sweepsPerZone: 2450,
    outerSectorsPerTrack: 768,
    innerSectorsPerTrack: 452,
    alternateHeads: false,
    alternateDirection: false,
    trackSkew: 0,
    headSkew: 0.1437,
    sweepSkew: 0.1912,
    spareSectorsPerSweep: 0,
    defects: 120,
  },
  periodMs: 8.3392,
  wanderPpm: 40,
  trackSeekMs: 1,
  fullSeekMs: 16,
  headSwitchMs: 0.7,
  writeSettleMs: 0.35,
  seekScatterMs: 0.03,
  segments: 4,
  segmentBytes: 256 * KIB,
  writeSlots: 32,
} satisfies Mechanics;

const classic: DriveSpec = {
  model: 'classic',
  serial: 'SIM-CLASSIC',
  seed: 1,
  nominalRpm: 7200,
  blockBytes: 512,
  blocksPerSector: 1,
  attachment: scsi,
  medium: classicMechanics,
  commandOverheadMs: 0.12,
  busMBps: 100,
  writeCache: true,
};

const modern: DriveSpec = {
  ...classic,
  model: 'sata',
  serial: 'SIM-SATA',
  seed: 2,
  blocksPerSector: 8,
  attachment: sata,
  medium: {
    ...classicMechanics,
    geometry: {
      surfaces: [
        { density: 1, tracksPerBand: 212 },
        { density: 0.955, tracksPerBand: 220 },
        { density: 1.03, tracksPerBand: 205 },
        { density: 0.98, tracksPerBand: 216 },
        { density: 1.015, tracksPerBand: 209 },
        { density: 0.94, tracksPerBand: 224 },
      ],
      zones: 24,
      sweepsPerZone: 66,
      outerSectorsPerTrack: 480,
      innerSectorsPerTrack: 240,
      alternateHeads: true,
      alternateDirection: true,
      trackSkew: 0.1183,
      headSkew: 0.2761,
      sweepSkew: 0.1695,
      spareSectorsPerSweep: 0,
      defects: 400,
    },
    periodMs: 8.3307,
    trackSeekMs: 0.7,
    fullSeekMs: 15,
    headSwitchMs: 1.1,
    segments: 16,
    segmentBytes: 2 * MIB,
    writeSlots: 128,
  },
  commandOverheadMs: 0.06,
  busMBps: 520,
};

const rough: DriveSpec = {
  ...modern,
  model: 'rough',
  serial: 'SIM-ROUGH',
  seed: 5,
  medium: {
    ...classicMechanics,
    geometry: {
      ...classicMechanics.geometry,
      surfaces: [
        { density: 1, tracksPerBand: 172 },
        { density: 0.96, tracksPerBand: 184 },
        { density: 1.035, tracksPerBand: 165 },
        { density: 0.985, tracksPerBand: 178 },
      ],
      zones: 14,
      sweepsPerZone: 70,
      outerSectorsPerTrack: 430,
      innerSectorsPerTrack: 220,
      alternateDirection: true,
      trackSkew: 0.1127,
      headSkew: 0.2683,
      sweepSkew: 0.2683,
      roughness: { order: 'sweeps', offsetCylinders: 60, scratches: 50, trackSlips: 8, oddSkewShare: 0.01 },
    },
    periodMs: 8.3168,
    flutterPpm: 20,
    trackSeekMs: 0.75,
    fullSeekMs: 17,
    headSwitchMs: 1.25,
    seekTilt: 0.02,
    seekScatterMs: 0.05,
    segments: 16,
    segmentBytes: 2 * MIB,
    writeSlots: 128,
    cacheHabits: { aheadFactor: 4, readsOnArrival: true },
    habits: { retryShare: 0.01, chores: { everyMs: 6000, durationMs: 25 }, wandersAfterMs: 500 },
  },
  commandOverheadMs: 0.1,
  host: { jitterMs: 0.02 },
};

const portable: DriveSpec = {
  ...classic,
  model: 'usb',
  serial: 'SIM-USB',
  seed: 3,
  nominalRpm: 5400,
  attachment: usb,
  medium: {
    ...classicMechanics,
    geometry: {
      ...classicMechanics.geometry,
      surfaces: [
        { density: 1, tracksPerBand: 120 },
        { density: 0.93, tracksPerBand: 120 },
      ],
      zones: 10,
      sweepsPerZone: 42,
      outerSectorsPerTrack: 960,
      innerSectorsPerTrack: 560,
      alternateDirection: true,
      trackSkew: 0.1529,
      headSkew: 0.2204,
      sweepSkew: 0.2204,
      defects: 40,
    },
    periodMs: 11.1043,
    trackSeekMs: 1.3,
    fullSeekMs: 20,
  },
  busMBps: 120,
};

const ssd: DriveSpec = {
  ...modern,
  model: 'ssd',
  serial: 'SIM-SSD',
  seed: 4,
  nominalRpm: 0,
  medium: { sectors: 62_500_000, accessMs: 0.07 },
  commandOverheadMs: 0.02,
};

/** Tracks of 400 sectors in bands of 120, each 50 sectors on from the last. The scratch keeps one angle across six. */
const SCRATCH = times(6, (track) => ({
  lba: 8 * (400 * (2 * 4 * 120 + 40 + track) + 380 - 50 * track),
  blocks: 8,
  afterMs: 1500,
}));

/** A small drive with something for a scan to find: a scratch, a lone bad sector, and slow spots. */
const worn: FaultySpec = {
  ...modern,
  model: 'worn',
  serial: 'SIM-WORN',
  seed: 6,
  attachment: scsi,
  medium: {
    ...classicMechanics,
    geometry: {
      ...classicMechanics.geometry,
      surfaces: [1, 0.95, 1.05, 1].map((density) => ({ density, tracksPerBand: 120 })),
      zones: 4,
      sweepsPerZone: 3,
      outerSectorsPerTrack: 400,
      innerSectorsPerTrack: 220,
      trackSkew: 0.125,
      headSkew: 0.2761,
      sweepSkew: 0.2761,
      defects: 0,
    },
    trackSeekMs: 0.7,
    segments: 16,
    segmentBytes: 2 * MIB,
  },
  faults: {
    unreadable: [...SCRATCH, { lba: 11_234_568, blocks: 8, afterMs: 1500 }],
    slowSpots: [
      { lba: 6_543_210, blocks: 1, extraMs: 25 },
      { lba: 12_345_678, blocks: 1, extraMs: 100 },
    ],
  },
};

export const BUILT_IN_DRIVES: readonly DriveSpec[] = [classic, modern, rough, portable, ssd, worn];

export function builtInDrive(name: string): DriveSpec {
  const spec = BUILT_IN_DRIVES.find(({ model }) => model === name);
  if (spec) return spec;
  const names = BUILT_IN_DRIVES.map(({ model }) => `sim:${model}`).join(', ');
  throw badInput(`There is no built-in drive sim:${name}. Choose from ${names}.`);
}
