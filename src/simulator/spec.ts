import type { Assembly } from './platters.js';

/** How the drive's interface presents it. */
export interface Attachment {
  seek: 'moves' | 'ignored' | 'refused';
  verifyReachesMedium: boolean;
  fuaReadReachesMedium: boolean;
  readCacheChangeable: boolean;
  translatesAddresses: boolean;
  /** Vital product data pages and READ CAPACITY(16). */
  describesItself: boolean;
  descriptorSense: boolean;
  /** Whether it says that its commands are translated for a SATA drive. */
  isAta?: boolean;
  maxTransferBytes: number;
  /** Completions are seen only at multiples of this, as on USB. */
  frameMs: number;
  /** How many commands the drive chooses among. */
  queueDepth: number;
}

interface Surface {
  /** Sectors on a track, relative to the zone's nominal count. */
  density: number;
  tracksPerBand: number;
}

/**
 * The kinds of irregularity that Wong (2019) found on real drives. Each surface also gets zones of its own,
 * with an arbitrary skew at their edges.
 */
export interface Roughness {
  /** Bands are used sweep by sweep, or from any surface in order of track size. */
  order: 'sweeps' | 'by-size';
  /** How far the surfaces may be shifted against each other along the arm's travel. */
  offsetCylinders: number;
  /** Holes at one angle in several tracks. */
  scratches: number;
  /** Runs of whole tracks that are left out. */
  trackSlips: number;
  /** The share of bands that begin at an arbitrary angle. At 1, no two band switches are alike. */
  oddSkewShare: number;
  /** Each surface has a track skew of its own, up to this share longer than the drive's. */
  skewSpread?: number;
  /** Skews are rounded up to whole sectors, and so change with the size of the tracks. */
  wholeSectorSkews?: boolean;
  /** Each band has up to this many tracks more or fewer than is usual in its zone. */
  bandSpreadTracks?: number;
  /** Each band's tracks have up to this many sectors more or fewer than is usual in its zone. */
  bandSpreadSectors?: number;
  /** Unused sectors at the end of each band, fewer than a track holds. */
  spareSectorsPerBand?: number;
}

/** A sweep fills one band on every surface. With one track to a band, it is a true cylinder. */
export interface Geometry {
  surfaces: Surface[];
  /** Each actuator has an equal share of the surfaces, and all its sectors come before those of the next. */
  actuators?: number;
  zones: number;
  sweepsPerZone: number;
  outerSectorsPerTrack: number;
  innerSectorsPerTrack: number;
  /** Whether every other sweep takes the surfaces in reverse. */
  alternateHeads: boolean;
  /** Whether every other band is filled from the inside out. */
  alternateDirection: boolean;
  /** Skews in revolutions: within a band, between surfaces, and between sweeps. */
  trackSkew: number;
  headSkew: number;
  sweepSkew: number;
  spareSectorsPerSweep: number;
  /** Keeps the spares for this many sweeps, which must divide a zone, at the end of the last. */
  sweepsPerGroup?: number;
  defects: number;
  /** Takes the place of spares and defects. */
  roughness?: Roughness;
}

/** Ways in which a cache falls short of reading a whole segment ahead after any read, or goes beyond it. */
export interface CacheHabits {
  /** Read-ahead is at most this many times the sequential run so far. */
  aheadFactor?: number;
  aheadOnlyWhenSequential?: boolean;
  /** What passes under the head on the way to a sector is kept. */
  readsOnArrival?: boolean;
  verifiesFromCache?: boolean;
}

export interface FirmwareHabits {
  /** The share of positionings that cost another turn. */
  retryShare?: number;
  /** The share of track changes in the midst of a transfer that come too late for the skew, and cost a turn. */
  lateTrackChangeShare?: number;
  /** The firmware takes the arm for its own work, and leaves it anywhere. */
  chores?: { everyMs: number; durationMs: number };
  /** After this long idle, the arm may be anywhere. */
  wandersAfterMs?: number;
  /** After this long idle the heads leave the platters, and the next command waits for them to load. */
  parking?: { afterMs: number; loadMs: number };
  /** How late a command starts once the drive has dozed off. */
  wakeMs?: number;
  /** Stretches that are answered without a look at the medium, as [from, to) in shares of the drive. */
  blankShares?: (readonly [number, number])[];
}

export interface HostHabits {
  /** The mean delay with which completions are seen. */
  jitterMs?: number;
  /** The share of time, in spells of seconds, in which half of all completions are milliseconds late. */
  busyShare?: number;
}

export interface Design {
  geometry: Geometry;
  trackSeekMs: number;
  fullSeekMs: number;
  headSwitchMs: number;
  /** Seeks towards higher cylinders are slower by this share, and those back faster. */
  seekTilt?: number;
  /** Seeks near the hub are slower by up to this share, and those near the edge faster. */
  seekBend?: number;
  /** After a seek each head settles in a time of its own, up to this much longer than the quickest. */
  settleSpreadMs?: number;
}

export type Mechanics = Behaviour & (Design | Assembly);

interface Behaviour {
  periodMs: number;
  wanderPpm: number;
  /** A quicker swing of the speed, on top of the wander. */
  flutterPpm?: number;
  writeSettleMs: number;
  seekScatterMs: number;
  segments: number;
  segmentBytes: number;
  cacheHabits?: CacheHabits;
  /** How many writes the write cache takes. It writes them out in the order that suits the arm. */
  writeSlots?: number;
  habits?: FirmwareHabits;
}

export interface Flash {
  sectors: number;
  accessMs: number;
}

export interface DriveSpec {
  model: string;
  serial: string;
  seed: number;
  nominalRpm: number;
  blockBytes: number;
  blocksPerSector: number;
  attachment: Attachment;
  medium: Mechanics | Flash;
  commandOverheadMs: number;
  busMBps: number;
  writeCache: boolean;
  host?: HostHabits;
}
