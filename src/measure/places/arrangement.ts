import { at, signedTurn, times, wrapTurn } from '../../numbers.js';
import { lastTrackAngle, type Run } from '../../profile/runs.js';
import type { LayoutData } from '../../profile/schema.js';

const MOST_SURFACES = 24;
/** The share of bands that must agree with a pattern for it to count as shown. */
const AGREEMENT = 0.7;
const MIRROR_AGREEMENT = 0.75;
/** Fewer runs than this, with no cycle in their sizes, are zones rather than bands or cylinders. */
const MIN_BANDS = 100;
/** Flaws cut bands anywhere, so far fewer than this share of the runs are about half a band by chance. */
const LEAST_HALF_BAND_SHARE = 0.3;
const HALF_BAND_TOLERANCE = 0.1;

export const WIDE_BAND_TRACKS = 1000;
const MOST_WIDE_BANDS = 300;

export interface Arrangement extends Pick<LayoutData, 'order' | 'surfaces' | 'tracksPerBand'> {
  /** Whether every other sweep takes the surfaces in reverse. */
  reversesOrder?: boolean;
}

export const UNKNOWN_ARRANGEMENT: Arrangement = { order: null, surfaces: null, tracksPerBand: null };

/** The value that has half the total weight below it. */
export function weightedMedian(
  pairs: readonly (readonly [value: number, weight: number])[],
): number | undefined {
  const sorted = pairs.toSorted(([a], [b]) => a - b);
  let remaining = sorted.reduce((total, [, weight]) => total + weight, 0) / 2;
  for (const [value, weight] of sorted) {
    remaining -= weight;
    if (remaining < 0) return value;
  }
  return undefined;
}

/** The length of the run that a random track is in. */
export function typicalTracks(runs: readonly Run[]): number {
  return weightedMedian(runs.map(({ tracks }) => [tracks, tracks])) ?? 1;
}

/** Whether bands are so wide that seek times depend on where each one lies. */
export function hasWideBands(runs: readonly Run[], blocks: number): boolean {
  const tracks = typicalTracks(runs);
  const bandBlocks = tracks * (runs[0]?.sectorsPerTrack ?? 0);
  return tracks >= WIDE_BAND_TRACKS && bandBlocks * MOST_WIDE_BANDS >= blocks;
}

function shareWhere(count: number, holds: (index: number) => boolean): number {
  return times(count, holds).filter(Boolean).length / count;
}

/** The number of bands after which the track sizes repeat. */
function cycleOf(sizes: readonly string[]): number | undefined {
  const agreements = times(Math.min(2 * MOST_SURFACES, Math.floor(sizes.length / 4)), (index) =>
    shareWhere(sizes.length - index - 1, (band) => sizes[band] === sizes[band + index + 1]),
  );
  const best = Math.max(...agreements);
  // Multiples of the cycle agree about as well as the cycle itself.
  return best >= AGREEMENT ? agreements.findIndex((share) => share >= 0.97 * best) + 1 : undefined;
}

/** The share of sweeps after which the sizes come back in reverse, as if the order of surfaces turned round. */
function mirroredShare(sizes: readonly string[], surfaces: number): number {
  const mirrorsAt = (turn: number): boolean =>
    shareWhere(surfaces, (step) => sizes[turn + step] === sizes[turn - 1 - step]) >= MIRROR_AGREEMENT;
  return surfaces * shareWhere(sizes.length - 2 * surfaces, (band) => mirrorsAt(band + surfaces));
}

/** A cycle holds each surface once, or twice if their order reverses. Null if it is not clear which. */
function surfacesIn(sizes: readonly string[], cycle: number): number | null {
  // Few sizes in a long cycle mean that bands were miscounted, not that many surfaces share them.
  const middle = Math.floor(sizes.length / 2);
  if (new Set(sizes.slice(middle, middle + cycle)).size < cycle / 4) return null;
  if (cycle % 2 === 1 || cycle === 2) return cycle;
  const share = mirroredShare(sizes, cycle / 2);
  if (share >= MIRROR_AGREEMENT) return cycle / 2;
  return share <= 1 - MIRROR_AGREEMENT ? cycle : null;
}

/** Joins runs that only the noise of timing has split, so that each is a whole band or cylinder again. */
export function joinRuns<T extends Run>(runs: readonly T[], toleranceTurns: number): T[] {
  const joined: T[] = [];
  for (const run of runs) {
    const last = joined.at(-1);
    const goesOn = (skew: number): boolean =>
      last !== undefined && Math.abs(signedTurn(skew - last.skew)) <= toleranceTurns;
    const isSameSize = last && last.tracks > 1 && last.sectorsPerTrack === run.sectorsPerTrack;
    if (isSameSize && goesOn(run.angle - lastTrackAngle(last)) && (run.tracks === 1 || goesOn(run.skew))) {
      last.tracks += run.tracks;
      last.skew = wrapTurn(
        last.skew + signedTurn(lastTrackAngle(run) - lastTrackAngle(last)) / (last.tracks - 1),
      );
    } else {
      joined.push({ ...run });
    }
  }
  return joined;
}

/** Two surfaces of one density can pass for one band of twice the length, which the other bands then give away. */
function bandTracksOf(runs: readonly Run[]): number {
  const typical = typicalTracks(runs);
  const halves = runs.filter(({ tracks }) => Math.abs((2 * tracks) / typical - 1) < HALF_BAND_TOLERANCE);
  const areCommon = halves.length >= LEAST_HALF_BAND_SHARE * runs.length;
  return areCommon && typical > 2 * MOST_SURFACES ? typicalTracks(halves) : typical;
}

/** Reads the order of tracks off the pattern of skews and track sizes. */
export function arrangementFromPattern(runs: readonly Run[]): Arrangement {
  const bandTracks = bandTracksOf(runs);
  // Neighbouring bands of one density can have merged into one run.
  // Surfaces of one density may still differ in the length of their bands.
  const sizes = runs.flatMap(({ tracks, sectorsPerTrack }) => {
    const count = Math.round(tracks / bandTracks);
    return times(count, () =>
      count === 1 && bandTracks > MOST_SURFACES ? `${tracks} of ${sectorsPerTrack}` : `${sectorsPerTrack}`,
    );
  });
  const cycle = cycleOf(sizes);
  if (sizes.length < MIN_BANDS && !(cycle && cycle > 1)) return UNKNOWN_ARRANGEMENT;
  if (cycle === 1 && bandTracks <= MOST_SURFACES)
    return { order: 'cylinders', surfaces: bandTracks, tracksPerBand: null };
  const surfaces = cycle && cycle > 1 ? surfacesIn(sizes, cycle) : null;
  if (bandTracks > 1)
    return { order: 'serpentine', surfaces, tracksPerBand: bandTracks, reversesOrder: surfaces !== cycle };
  return surfaces ? { order: 'cylinders', surfaces, tracksPerBand: null } : UNKNOWN_ARRANGEMENT;
}

export function arrangementFromAddresses(runs: readonly Run[], isWholeDrive: boolean): Arrangement {
  const heads = new Set<number>();
  const stays = [0];
  let previousHead = runs[0]?.head;
  for (const run of runs) {
    for (let track = 0; track < run.tracks; track++) {
      const head = run.head + track * run.headStep;
      if (head !== previousHead) stays.push(0);
      stays[stays.length - 1] = at(stays, -1) + 1;
      heads.add(head);
      previousHead = head;
    }
  }
  // Part of a drive shows all its surfaces only once it has come back to one.
  if (!isWholeDrive && stays.length <= heads.size) return UNKNOWN_ARRANGEMENT;
  // Where the head order reverses, a head is used twice in a row even with true cylinders.
  const bandTracks = weightedMedian(stays.map((tracks) => [tracks, 1])) ?? 1;
  if (heads.size === 1 || bandTracks <= 2)
    return { order: 'cylinders', surfaces: heads.size, tracksPerBand: null };
  return { order: 'serpentine', surfaces: heads.size, tracksPerBand: bandTracks };
}

/** Without addresses, the arm is taken to move evenly as tracks are used up on all surfaces. */
export function placeEvenly(runs: readonly Run[], surfaces: number, firstCylinder: number): Run[] {
  let tracksBefore = 0;
  return runs.map(({ tracks, sectorsPerTrack, angle, skew }) => {
    const cylinder = firstCylinder + tracksBefore / surfaces;
    tracksBefore += tracks;
    return {
      tracks,
      sectorsPerTrack,
      angle,
      skew,
      cylinder,
      cylinderStep: 1 / surfaces,
      head: 0,
      headStep: 0,
    };
  });
}
