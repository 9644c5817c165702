// Places bands in any order, from the time of a seek to each end of the stroke. It costs a third of a second
// for each track that is timed, so a stretch of bands is cut up only until the arm moves evenly within its parts.
import { sum } from 'simple-statistics';
import { at, interpolate, runningStarts, times } from '../../numbers.js';
import { FIRST_GUESS_MS, type Pair, type SeekTimer } from '../seek/timer.js';
import { betweenGaps, type TrackBand } from './bands.js';
import { lengthOf, type PlacedTracks, type TrackRange, type Tracks } from './tracks.js';

/** The drive is first cut into so many parts, and a part that is not straight into so many more. */
const PARTS = { first: 16, further: 4 };
/** A stretch is straight if its parts lie this near their line, as a share of the stroke: three times the noise. */
const STRAIGHT_SHARE = 0.015;
/** Tracks of one size are not cut finer than this share of all, or erratic seeks would take the whole budget. */
const FINEST_SHARE = 1 / 200;
/** A landmark gives way only to a track that is further off by more than the scatter of a seek. */
const CLEARLY_FURTHER_MS = 0.05;
/** A map may give the last few tracks of a band to its neighbour, which lies far away. */
const INSET_TRACKS = 8;
/** Bands that ran together in the map were cut evenly, so they are timed this share of a band from each edge. */
const INSET_SHARE = 0.05;
/** The scale from shares of the stroke to cylinders is straight within each of so many steps. */
const SCALE_STEPS = 48;

/** Tracks, with the shares of the stroke at which the first and the last lie. */
interface Part extends TrackRange {
  firstShare: number;
  lastShare: number;
}

/** The tracks that stand for the two ends of these. */
export function endsOf(range: TrackRange): [first: number, last: number] {
  const inset = Math.min(INSET_TRACKS, Math.floor(lengthOf(range) / 4));
  return [range.firstTrack + inset, range.endTrack - 1 - inset];
}

/** What the time did not suffice for, or could not be timed, is left out. Cylinders count tracks. */
export function placeByLandmarks(
  timer: SeekTimer,
  tracks: Tracks,
  bands: readonly TrackBand[],
): PlacedTracks[] {
  const first = betweenGaps(bands).flatMap((some) =>
    cut(some, Math.ceil((PARTS.first * some.length) / bands.length)),
  );
  if (first.length === 0) return [];
  const shareOf = shareFinder(
    timer,
    tracks,
    first.flatMap((some) => endsOf(rangeOf(some))),
  );
  const time = (some: readonly TrackBand[]): Part => {
    const range = rangeOf(some);
    const inset = Math.floor(INSET_SHARE * Math.min(lengthOf(at(some, 0)), lengthOf(at(some, -1))));
    const [near, far] = [shareOf(range.firstTrack + inset), shareOf(range.endTrack - 1 - inset)];
    const beyond = ((far - near) * inset) / Math.max(lengthOf(range) - 1 - 2 * inset, 1);
    return { ...range, firstShare: near - beyond, lastShare: far + beyond };
  };
  const place = (some: readonly TrackBand[]): Part[] => {
    if (!timer.hasTime) return [];
    const whole = time(some);
    const isOneSize = some.every((band) => band.sectorsPerTrack === at(some, 0).sectorsPerTrack);
    if (some.length === 1 || (isOneSize && lengthOf(whole) < FINEST_SHARE * tracks.count)) return [whole];
    const pieces = cut(some, PARTS.further);
    const parts = pieces.map(time);
    const isStraight = pieces.length === PARTS.further && parts.every((part) => liesOn(whole, part));
    return isStraight ? [whole] : pieces.flatMap(place);
  };
  const parts = first.flatMap(place).filter((part) => Number.isFinite(part.firstShare + part.lastShare));
  timer.lab.log('arm', `Timed ${parts.length} parts of ${bands.length} bands from both ends of the stroke.`);
  const cylinderAt = scaleOf(parts);
  if (!(cylinderAt(1) > 0)) return [];
  return parts.map(({ firstTrack, endTrack, firstShare, lastShare }) => ({
    firstTrack,
    endTrack,
    firstCylinder: cylinderAt(firstShare),
    lastCylinder: cylinderAt(lastShare),
    head: 0,
  }));
}

function rangeOf(bands: readonly TrackBand[]): TrackRange {
  return { firstTrack: at(bands, 0).firstTrack, endTrack: at(bands, -1).endTrack };
}

/** Into this many parts or fewer. Cuts go where the track size changes, if it does, since jumps are likeliest there. */
function cut(bands: readonly TrackBand[], parts: number): TrackBand[][] {
  const all = times(bands.length - 1, (index) => index + 1);
  const changes = all.filter(
    (index) => at(bands, index).sectorsPerTrack !== at(bands, index - 1).sectorsPerTrack,
  );
  const possible = [0, ...(changes.length > 0 ? changes : all)];
  const cuts = [
    ...new Set(times(parts, (part) => at(possible, Math.floor((part * possible.length) / parts)))),
  ];
  return cuts.map((first, index) => bands.slice(first, cuts[index + 1]));
}

function liesOn(whole: Part, { firstTrack, endTrack, firstShare, lastShare }: Part): boolean {
  const isOnLine = (track: number, share: number): boolean =>
    Math.abs(
      interpolate([whole.firstTrack, whole.endTrack], [whole.firstShare, whole.lastShare], track) - share,
    ) <= STRAIGHT_SHARE;
  return isOnLine(firstTrack, firstShare) && isOnLine(endTrack, lastShare);
}

/**
 * Takes the two candidates that lie furthest apart as landmarks. The result tells where a track lies between
 * them, with 0 and 1 at the landmarks, or NaN. Seek time grows about as the root of distance, so squaring makes that scale nearly
 * even, and gives the nearer landmark the most say.
 */
function shareFinder(
  timer: SeekTimer,
  tracks: Tracks,
  candidates: readonly number[],
): (track: number) => number {
  const pairOf = (from: number, to: number): Pair => [tracks.lbaOf(from), tracks.lbaOf(to)];
  const furthestFrom = (from: number, others: readonly number[]): { track: number; timeMs: number } =>
    others.reduce(
      (best, track) => {
        if (timer.takesAtMost(pairOf(from, track), best.timeMs + CLEARLY_FURTHER_MS)) return best;
        const timeMs = timer.timeMs(pairOf(from, track), best.timeMs);
        return Number.isFinite(timeMs) && timeMs > best.timeMs ? { track, timeMs } : best;
      },
      { track: from, timeMs: 0 },
    );
  // The first blocks tend to be outermost and the last innermost, and then few candidates need timing.
  const start = at(candidates, 0);
  const inner = furthestFrom(start, candidates.slice(1).toReversed()).track;
  const outer = furthestFrom(
    inner,
    candidates.filter((track) => track !== inner),
  );
  const shortestMs = timer.timeMs(pairOf(start, start + 1), FIRST_GUESS_MS);
  const [inwardMs, outwardMs] = timer.timeBothWaysMs(pairOf(outer.track, inner), outer.timeMs);
  const longestMs = (inwardMs + outwardMs) / 2;
  const tilt = inwardMs / longestMs - 1;
  if (!Number.isFinite(shortestMs + tilt)) return () => Number.NaN;

  const squared = (timeMs: number): number => Math.max(timeMs - shortestMs, 0) ** 2;
  const guessMs = (share: number): number => shortestMs + Math.sqrt(Math.max(share, 0) * squared(longestMs));
  const known = new Map([
    [outer.track, 0],
    [inner, 1],
  ]);
  let lastShare = 0;
  return (track) => {
    let share = known.get(track);
    if (share === undefined) {
      const fromOuter = squared(timer.timeMs(pairOf(outer.track, track), guessMs(lastShare), tilt));
      const rest = 1 - fromOuter / squared(longestMs);
      const toInner = squared(timer.timeMs(pairOf(track, inner), guessMs(rest), tilt));
      // Further from one landmark than the other is, a track lies beyond that other.
      const outside = toInner > Math.max(squared(longestMs), fromOuter) ? -1 : 1;
      const inside = outside > 0 && fromOuter > squared(longestMs) ? -1 : 1;
      share = (outside * fromOuter) / (outside * fromOuter + inside * toInner);
      if (!Number.isFinite(fromOuter + toInner + share)) share = Number.NaN;
    }
    known.set(track, share);
    lastShare = share || 0;
    return share;
  };
}

/** Turns shares into cylinders. Each part says how many tracks lie between two shares. */
function scaleOf(parts: readonly Part[]): (share: number) => number {
  const shares = parts.flatMap((part) => [part.firstShare, part.lastShare]);
  const least = Math.min(0, ...shares);
  const stepShare = (Math.max(1, ...shares) - least) / SCALE_STEPS;
  const edges = times(SCALE_STEPS + 1, (step) => least + step * stepShare);
  const travelOf = (part: Part): number => Math.abs(part.lastShare - part.firstShare);
  const widths = times(SCALE_STEPS, (step) => {
    // The parts that cover this step count fully, and others only where there are none.
    const weightOf = (part: Part): number => {
      const away = Math.abs((part.firstShare + part.lastShare) / 2 - at(edges, step) - stepShare / 2);
      return (1 + Math.max(away - travelOf(part) / 2, 0) / stepShare) ** -4;
    };
    const weighted = (amountOf: (part: Part) => number): number =>
      sum(parts.map((part) => weightOf(part) * amountOf(part)));
    return (stepShare * weighted(lengthOf)) / weighted(travelOf);
  });
  const cylinders = runningStarts(widths);
  return (share) => interpolate(edges, cylinders, share);
}
