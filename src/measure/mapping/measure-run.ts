// Measures a run: tracks of one size and one skew. Earlier runs are guesses, never facts. The likeliest is tried as a
// whole. If that fails, the size, the skew and the length are found one by one, since most often just one has changed.
import { signedTurn } from '../../numbers.js';
import type { TrackSize } from './band.js';
import { measureTrack, type TrackStart } from './measure-track.js';
import { type MeasuredRun, type RunGuess, RunSearch } from './run-search.js';
import type { Timings } from './timings.js';
import { SECTORS_PER_TRACK } from './tuning.js';

/**
 * The likeliest guess comes first. Wrong guesses cost only time. `before` is the size of the tracks just before,
 * if the run goes on from them at the same skew.
 */
export function measureRun(
  timings: Timings,
  start: TrackStart,
  guesses: readonly RunGuess[],
  before?: TrackSize,
): MeasuredRun {
  const [likeliest] = guesses;
  const skews = [likeliest?.tracks === 1 ? undefined : likeliest?.skew, likeliest?.exitSkew];
  const hints = { sizes: guesses, skews: skews.filter((skew) => skew !== undefined) };
  const search = (guess: RunGuess): RunSearch => new RunSearch(timings, start, guess, hints);
  const guessed = likeliest && likeliest.sectors !== before?.sectors && search(likeliest).tryGuess();
  if (guessed) return guessed;

  // After a short track, the scratch most likely goes on.
  const isInScratch = before && likeliest && before.sectors < likeliest.sectors;
  const size = measureTrack(timings, start, isInScratch ? { ...hints, sizes: [before, ...guesses] } : hints);
  const nextAddress = start.address + size.sectors;
  if (nextAddress >= start.endAddress || size.sectors < SECTORS_PER_TRACK.fewest)
    return { ...size, tracks: 1, isEven: true, angle: start.angle, skew: 0, nextAngle: undefined };

  const alike = guesses.filter(({ sectors }) => sectors === size.sectors);
  const likelySkews = [...hints.skews, ...alike.slice(0, 1).map(({ skew }) => skew)];
  const expected = likelySkews.map((skew) => start.angle + skew);
  const firstSkew = signedTurn(timings.believed(nextAddress, expected) - start.angle);
  const goesOn = before !== undefined;
  const hasSkew = (guess: RunGuess): boolean =>
    goesOn ||
    (guess.skewTracks > 0 && timings.isSame(firstSkew, guess.skew)) ||
    (guess === likeliest && guess.tracks === 1 && timings.isSame(firstSkew, guess.exitSkew ?? guess.skew));
  const known = alike.find(hasSkew);
  if (known) return search({ ...known, ...size }).follow();

  // A new zone is most like the one before, and its skew is often one that has been timed across a whole band.
  const { tracks, exitSkew } = alike[0] ?? likeliest ?? {};
  const lender = guesses.find(hasSkew);
  const skewTracks = lender && !goesOn ? lendableTracks(timings, lender, guesses) : (lender?.skewTracks ?? 1);
  const skew = lender?.skew ?? firstSkew;
  const fresh = search({ ...size, tracks: goesOn ? undefined : tracks, skew, skewTracks, exitSkew });
  // Most flaws spoil one track. If the next is short too, it begins a run of its own.
  return before && size.sectors < before.sectors ? fresh.firstTrackAlone() : fresh.follow();
}

/** Skews of whole sectors change with the size. Unless the next two sizes share this one, it is only roughly right. */
function lendableTracks(timings: Timings, lender: RunGuess, guesses: readonly RunGuess[]): number {
  const { sectors, slots, skew, skewTracks } = lender;
  const others = guesses.filter((guess) => guess.sectors !== sectors && guess.skewTracks > 0).slice(0, 2);
  const isShared = others.every((guess) =>
    timings.isSameSkew(guess.skew, skew, Math.min(guess.skewTracks, skewTracks)),
  );
  return isShared ? skewTracks : Math.min(skewTracks, Math.ceil(timings.toleranceTurns * slots));
}
