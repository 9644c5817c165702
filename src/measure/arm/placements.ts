// The ways in which the tracks under one actuator can be given cylinders, the cheapest first.
import { sum } from 'simple-statistics';
import { ifSupported } from '../../errors.js';
import { at, weightedMedian } from '../../numbers.js';
import { type Run, slotsIn } from '../../profile/runs.js';
import type { BlockRange } from '../../profile/schema.js';
import type { Arrangement } from '../../profile/zones.js';
import { filler, type Stretch } from '../mapping/draft.js';
import type { SeekTimer } from '../seek/timer.js';
import { betweenGaps, cutIntoBands, MOST_SURFACES, usualLength } from './bands.js';
import { findCycle } from './cycle.js';
import { placeByLandmarks } from './landmarks.js';
import { linkSurfaces } from './surfaces.js';
import { placeInSweeps } from './sweeps.js';
import { lengthOf, type PlacedTracks, Tracks } from './tracks.js';

/** Fewer rows of tracks than this, with no cycle among them, may be zones as well as bands or cylinders. */
const FEWEST_BANDS = 100;
const NEARLY_ALL = 0.9;

export const UNKNOWN_ARRANGEMENT: Arrangement = { order: null, surfaces: null, tracksPerBand: null };

export interface Placement {
  method: string;
  stretches: readonly Stretch[];
  runs: Run[];
  arrangement: Arrangement;
  headsAreSurfaces: boolean;
  /** Apart from blank ones, the blocks that it has no place for. */
  unplaced: BlockRange[];
}

/** The drive has told the cylinders of the mapped tracks, and is asked for those at the ends of each gap. */
export function* byAddress(timer: SeekTimer, stretches: readonly Stretch[]): Generator<Placement> {
  const { lab } = timer;
  const known = stretches.filter(({ mapped, tracks }) => mapped || tracks <= MOST_SURFACES);
  let cylinder = known[0]?.cylinder ?? 0;
  const runs = stretches.map((run): Run => {
    const ask = (lba: number): number => ifSupported(() => lab.disk.translate(lba).cylinder) ?? cylinder;
    const isGap = !run.mapped && run.tracks > MOST_SURFACES;
    const [first, last] =
      isGap && !isBlank(timer, run) ? [ask(run.firstLba), ask(run.endLba - 1)] : [cylinder, cylinder];
    const placed = isGap ? { ...run, cylinder: first, cylinderStep: (last - first) / run.tracks } : run;
    cylinder = placed.cylinder + (placed.tracks - 1) * placed.cylinderStep;
    return placed;
  });
  const isWholeDrive = lab.firstLba === 0 && lab.endLba >= lab.aligned(lab.disk.info.blocks);
  const arrangement = arrangementOfAddresses(known, isWholeDrive && known.length === stretches.length);
  const placement = {
    method: 'by address',
    stretches,
    runs,
    arrangement,
    headsAreSurfaces: false,
    unplaced: [],
  };
  // Addresses leave nothing else to try, but a curve can fail by bad luck.
  yield* [placement, placement];
}

function arrangementOfAddresses(runs: readonly Run[], isWhole: boolean): Arrangement {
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
  if (heads.size === 0 || (!isWhole && stays.length <= heads.size)) return UNKNOWN_ARRANGEMENT;
  // Where the head order reverses, a head is used twice in a row even with true cylinders.
  const bandTracks = weightedMedian(stays.map((tracks) => [tracks, 1])) ?? 1;
  if (heads.size === 1 || bandTracks <= 2)
    return { order: 'cylinders', surfaces: heads.size, tracksPerBand: null };
  return { order: 'serpentine', surfaces: heads.size, tracksPerBand: bandTracks };
}

/** Tracks are first taken to be used in order along the stroke. If seeks deny that, they are timed from its ends. */
export function* byTiming(timer: SeekTimer, given: readonly Stretch[]): Generator<Placement> {
  const stretches = withLikelyGaps(given);
  const tracks = new Tracks(stretches);
  const usualTracks = usualLength(stretches);
  const bands = cutIntoBands(stretches, usualTracks);
  const cycle = findCycle(bands, usualTracks);
  timer.lab.log(
    'arm',
    `${bands.length} bands of about ${usualTracks} tracks. Their cycle: ${cycle.length ?? 'none'}.`,
  );
  const placement = (method: string, places: PlacedTracks[], arrangement: Arrangement): Placement => {
    const written = places.filter(({ firstTrack }) => !isBlank(timer, tracks.stretchOf(firstTrack)));
    const runs = tracks.runsAt(written.length > 0 ? written : places);
    const headsAreSurfaces = arrangement.surfaces !== null && places.some(({ head }) => head > 0);
    const unplaced = blocksBetween(tracks, places);
    return { method, stretches, runs, arrangement, headsAreSurfaces, unplaced };
  };
  const tracksPerBand =
    weightedMedian(bands.map((band) => [lengthOf(band), band.sectorsPerTrack ? 1 : 0])) ?? null;
  // Pieces of a map that are shorter than a few sweeps can seem to have a cycle that the drive has not.
  const pieces = betweenGaps(bands);
  const showsSurfaces =
    pieces.some(({ length }) => length >= FEWEST_BANDS) ||
    sum(pieces.flat().map(lengthOf)) >= NEARLY_ALL * tracks.count;
  const serpentine = (surfaces: number | undefined): Arrangement =>
    usualTracks > 1 && (surfaces || bands.length >= FEWEST_BANDS)
      ? { order: 'serpentine', surfaces: (showsSurfaces && surfaces) || null, tracksPerBand }
      : UNKNOWN_ARRANGEMENT;

  const rowIsCylinder = usualTracks <= MOST_SURFACES && cycle.length === 1 && bands.length >= FEWEST_BANDS;
  const perCylinder = rowIsCylinder ? usualTracks : usualTracks === 1 && cycle.surfaces;
  const cylinders: Arrangement = { order: 'cylinders', surfaces: perCylinder || null, tracksPerBand: null };
  if (perCylinder) {
    yield placement('in cylinders', placeEvenly(stretches, perCylinder), cylinders);
  } else {
    const sweeps = placeInSweeps(timer, tracks, cycle, usualTracks);
    if (sweeps) yield placement('in sweeps', sweeps.places, serpentine(sweeps.surfaces));
  }

  const places = placeByLandmarks(timer, tracks, bands);
  if (places.length === 0) return;
  const surfaces =
    blocksBetween(tracks, places).length === 0 ? linkSurfaces(timer, tracks, places) : undefined;
  const found = placement(
    'from landmarks',
    places,
    perCylinder ? { ...cylinders, surfaces: null } : serpentine(surfaces),
  );
  // Between bands of one track size a flaw can pass for the edge, and then two surfaces are linked as one.
  const sizeOf = ({ firstTrack }: PlacedTracks): number => tracks.stretchOf(firstTrack).sectorsPerTrack;
  const isInDoubt = (place: PlacedTracks, index: number): boolean =>
    place.head === at(places, index).head && sizeOf(place) === sizeOf(at(places, index));
  yield { ...found, headsAreSurfaces: found.headsAreSurfaces && !places.slice(1).some(isInDoubt) };
}

/** What is left when no placement holds. Even the cycle of the bands may be that of one actuator among several. */
export function nowhere(stretches: readonly Stretch[], known = UNKNOWN_ARRANGEMENT): Placement {
  const tracks = new Tracks(stretches);
  const runs = tracks.runsAt(placeEvenly(stretches, 1));
  const [arrangement, unplaced] = [{ ...known, surfaces: null }, blocksBetween(tracks, [])];
  return { method: 'nowhere', stretches, runs, arrangement, headsAreSurfaces: false, unplaced };
}

/** The arm moves on by one cylinder for so many tracks. */
function placeEvenly(stretches: readonly Stretch[], surfaces: number): PlacedTracks[] {
  let endTrack = 0;
  return stretches.map(({ tracks }) => {
    const firstTrack = endTrack;
    endTrack += tracks;
    return {
      firstTrack,
      endTrack,
      firstCylinder: firstTrack / surfaces,
      lastCylinder: (endTrack - 1) / surfaces,
      head: 0,
    };
  });
}

/** Gives each long gap the mean track size of the sweeps on either side, since its tracks stand for its width. */
function withLikelyGaps(stretches: readonly Stretch[]): Stretch[] {
  return stretches.map((stretch, index) => {
    if (stretch.mapped || stretch.tracks <= MOST_SURFACES) return stretch;
    const before = stretches.slice(Math.max(index - MOST_SURFACES, 0), index);
    const sides = [before, stretches.slice(index + 1, index + 1 + MOST_SURFACES)]
      .map((side) => side.filter(({ mapped }) => mapped))
      .filter((side) => side.length > 0)
      .map((side) => slotsIn(side) / side.reduce((total, { tracks }) => total + tracks, 0));
    if (sides.length === 0) return stretch;
    return filler([stretch.firstLba, stretch.endLba], Math.round((at(sides, 0) + at(sides, -1)) / 2));
  });
}

function isBlank({ lab }: SeekTimer, { firstLba, endLba, mapped }: Stretch): boolean {
  const middle = (firstLba + endLba) / 2;
  return !mapped && lab.blanks.some(([first, end]) => first <= middle && middle < end);
}

function blocksBetween(tracks: Tracks, places: readonly PlacedTracks[]): BlockRange[] {
  const lbaAt = (track: number): number =>
    track < tracks.count ? tracks.firstLbaOf(track) : at(tracks.stretches, -1).endLba;
  const ends = [0, ...places.map(({ endTrack }) => endTrack)];
  return ends.flatMap((end, index): BlockRange[] => {
    const next = places[index]?.firstTrack ?? tracks.count;
    return end < next ? [[lbaAt(end), lbaAt(next)]] : [];
  });
}
