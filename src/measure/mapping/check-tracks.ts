// Tests of whether tracks are where they are expected. Each may choose among several, so that it seldom costs a turn.
import { signedTurn, times } from '../../numbers.js';
import type { ExpectedTrack } from './band.js';
import type { Timings } from './timings.js';
import { MOST_INSIDE_CHECKS, PROBE_CHOICES, TRACKS_PER_INSIDE_CHECK } from './tuning.js';

export interface Outcome<T> {
  track: T;
  lateTurns: number;
  holds: boolean;
}

/** The tolerance for a timing on a track, which grows with the distance from what has been measured. */
type ToleranceAt<T> = (track: T) => number;

function checkSoonest<T extends ExpectedTrack>(
  timings: Timings,
  sectors: readonly { track: T; offset: number }[],
  toleranceAt: ToleranceAt<T>,
  repeatsFailure = timings.lab.host.staysBusy,
): Outcome<T> {
  const { track, address, angle } = timings.soonest(
    sectors.map(({ track, offset }) => ({
      track,
      address: track.address + offset,
      angle: track.angle + offset / track.slots,
    })),
  );
  const toleranceTurns = toleranceAt(track);
  const seen = repeatsFailure ? timings.believed(address, [angle], toleranceTurns) : timings.once(address);
  const lateTurns = signedTurn(seen - angle);
  return { track, lateTurns, holds: Math.abs(lateTurns) <= toleranceTurns };
}

/** Times a last sector. One sector fewer than expected, anywhere before it, puts it on the next track, a skew later. */
export function checkEnd<T extends ExpectedTrack>(
  timings: Timings,
  tracks: readonly T[],
  toleranceAt: ToleranceAt<T>,
): Outcome<T> {
  const sectors = tracks.map((track) => ({ track, offset: track.sectors - 1 }));
  return checkSoonest(timings, sectors, toleranceAt);
}

/**
 * Times a last sector and a first one. Boundaries that have moved either way put just one of the two on the wrong
 * track, so their difference shows even a skew that is smaller than the tolerance. It stops at a failure.
 */
export function checkBoundaries<T extends ExpectedTrack>(
  timings: Timings,
  tracks: readonly T[],
  toleranceAt: ToleranceAt<T>,
): Outcome<T>[] {
  const end = checkEnd(timings, tracks, toleranceAt);
  if (!end.holds) return [end];
  const sectors = tracks.map((track) => ({ track, offset: 0 }));
  const start = checkSoonest(timings, sectors, toleranceAt);
  const skew = Math.abs(signedTurn(start.track.skew));
  const agree = skew <= timings.toleranceTurns || Math.abs(start.lateTurns - end.lateTurns) < skew / 2;
  if (agree || !start.holds) return [end, start];
  return [end, start].map((outcome) => ({ ...outcome, holds: false }));
}

/** Times any sector. It catches a wrong pattern that ends in the right place: 64 tracks of 1,000 end where 80 of 800 do. */
export function checkInside<T extends ExpectedTrack>(
  timings: Timings,
  track: T,
  toleranceTurns: number,
  repeatsFailure = true,
): Outcome<T> {
  const sectors = times(PROBE_CHOICES, () => ({
    track,
    offset: timings.lab.random.integer(0, track.sectors),
  }));
  return checkSoonest(timings, sectors, () => toleranceTurns, repeatsFailure);
}

/** A few random tracks between the first and this one. Only they show a line that is right at both ends alone. */
export function spreadOver({ lab }: Timings, lastTrack: number): number[] {
  const parts =
    lastTrack < 2 ? 0 : Math.min(Math.ceil(lastTrack / TRACKS_PER_INSIDE_CHECK), MOST_INSIDE_CHECKS);
  return times(parts, (part) => 1 + Math.floor(((part + lab.random.next()) * (lastTrack - 1)) / parts));
}

/** A track that is surely wrong. Where two timings disagree with each other, that is the further of the two. */
export function wrongTrack<T extends ExpectedTrack>(outcomes: readonly Outcome<T>[]): T | undefined {
  const failed = outcomes.filter(({ holds }) => !holds).map(({ track }) => track);
  return failed.sort((a, b) => a.address - b.address).at(-1);
}
