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
  maxTransferBytes: number;
  /** Completions are seen only at multiples of this, as on USB. */
  frameMs: number;
}

interface Surface {
  /** Sectors on a track, relative to the zone's nominal count. */
  density: number;
  tracksPerBand: number;
}

/** A sweep fills one band on every surface. With one track to a band, it is a true cylinder. */
export interface Geometry {
  surfaces: Surface[];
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
  defects: number;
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

export interface Mechanics {
  geometry: Geometry;
  periodMs: number;
  wanderPpm: number;
  trackSeekMs: number;
  fullSeekMs: number;
  headSwitchMs: number;
  writeSettleMs: number;
  seekScatterMs: number;
  segments: number;
  segmentBytes: number;
  cacheHabits?: CacheHabits;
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
}
