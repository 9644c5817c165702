// The vocabulary of mapping. Addresses here count physical sectors, and angles are of trailing edges.
import { wrapTurn } from '../../numbers.js';

export interface TrackStart {
  /** The address of the track's first used sector. */
  address: number;
  angle: number;
  /** Both stay 0 where only timing is available. */
  cylinder: number;
  head: number;
}

/** Unused sectors just before the track's used sector number `offset`. */
export interface Hole {
  offset: number;
  sectors: number;
  /** Whether the drive itself said so. Timing cannot tell one hole from a slightly lower density. */
  certain: boolean;
}

/** What repeats from one part of the drive to another: a track's size, and the step to the next track. */
export interface TrackShape {
  sectorsPerTrack: number;
  /** Used sectors. Those that are neither used nor in `holes` are taken to be at the end. */
  length: number;
  holes: readonly Hole[];
  skew: number;
  cylinderStep: number;
  headStep: number;
}

export interface Track extends TrackStart, TrackShape {}

export const NO_HOLES: readonly Hole[] = [];

/** The two ways of looking at a drive: by timing alone, or with address translation. */
export interface TrackSensor {
  startAt(address: number): TrackStart;
  /** Measures the track that begins at `start`. A good guess only makes it quicker. */
  measure(start: TrackStart, guess: TrackShape | undefined): Track;
  /** How late the track after the last of these starts, in turns; undefined if they are not as predicted. */
  check(predicted: readonly Track[]): number | undefined;
}

export function startAfter(track: Track): TrackStart {
  return {
    address: track.address + track.length,
    angle: wrapTurn(track.angle + track.skew),
    cylinder: track.cylinder + track.cylinderStep,
    head: track.head + track.headStep,
  };
}

/** Fields are listed rather than spread, which is many times faster over millions of tracks. */
export function trackAt(start: TrackStart, shape: TrackShape): Track {
  const { address, angle, cylinder, head } = start;
  const { sectorsPerTrack, length, holes, skew, cylinderStep, headStep } = shape;
  return { address, angle, cylinder, head, sectorsPerTrack, length, holes, skew, cylinderStep, headStep };
}

export function missingSectors(track: TrackShape): number {
  return track.sectorsPerTrack - track.length;
}

/** The most sectors that a track is expected to lose to defects. */
export function slipReach(sectorsPerTrack: number): number {
  return Math.max(16, Math.round(0.012 * sectorsPerTrack));
}

/** The size of a track whose first `slots` sectors span `spanTurns` from the first's end to the last's. */
export function sectorsPerTrackOf(
  slots: number,
  spanTurns: number,
  likely: readonly (number | undefined)[],
  toleranceTurns: number,
): number {
  const fits = (size: number): boolean => Math.abs((slots - 1) / size - spanTurns) <= 2 * toleranceTurns;
  const known = likely.find((size) => size !== undefined && size >= slots && fits(size));
  if (known !== undefined) return known;
  if (fits(slots) || spanTurns <= toleranceTurns) return slots;
  return Math.max(slots, Math.round((slots - 1) / spanTurns));
}
