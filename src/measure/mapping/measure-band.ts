// Measures one band, run by run. Short tracks are taken for a part of the band while that is the simpler account.
// Either account gives right angles, so no cause has to be known: a wrong choice costs only time.
import { at, signedTurn } from '../../numbers.js';
import {
  type Band,
  type BandRun,
  fullestOf,
  haveSameRuns,
  type MeasuredBand,
  sectorsIn,
  tracksIn,
  withRun,
} from './band.js';
import { measureRun } from './measure-run.js';
import type { TrackStart } from './measure-track.js';
import type { MeasuredRun, RunGuess } from './run-search.js';
import { SkewLine } from './skew-line.js';
import type { Timings } from './timings.js';
import { MOST_RUNS_IN_BAND, PLACEMENT_TOLERANCE_MS } from './tuning.js';

/** Any one of the latest bands of a size may have been cut short, so the lengths of this many count. */
const LENGTHS_EXPECTED = 3;
/** Beyond the expected length, more short tracks than this share of the whole ones are another band. */
const MOST_FLAWED_SHARE = 0.25;

/** `candidates` are bands that it may be like, the likeliest first. */
export function measureBand(timings: Timings, start: TrackStart, candidates: readonly Band[]): MeasuredBand {
  const firstGuesses = candidates.map((band) => guessFrom(band, 0));
  const runs = [measureRun(timings, start, firstGuesses)];
  let band = bandOf(timings, runs) as MeasuredBand;
  while (band.nextAngle !== undefined && mayGoOn(timings, band, candidates)) {
    const next = { ...start, address: start.address + sectorsIn(runs), angle: band.nextAngle };
    const guesses = guessesWithin(timings, band, candidates);
    runs.push(measureRun(timings, next, guesses, at(runs, -1)));
    const joined = areFlaws(timings, runs, candidates) && bandOf(timings, runs);
    if (!joined) break;
    band = joined;
    if (runs.length === MOST_RUNS_IN_BAND) break;
  }
  return band;
}

/** A band like this one, from this track on. Spares at its end may come again, but flaws will not. */
function guessFrom({ runs, skew, exitSkew }: Band, track: number): RunGuess {
  const [fullest, last] = [fullestOf(runs), at(runs, -1)];
  const left = tracksIn(runs) - track;
  const skewTracks = tracksIn(runs) - 1;
  if (last.tracks > 1 || last.sectors === fullest.sectors)
    return { ...fullest, tracks: left, skew, skewTracks, exitSkew };
  return left === 1
    ? { ...last, skew, skewTracks, exitSkew }
    : { ...fullest, tracks: left - 1, skew, skewTracks, exitSkew: skew };
}

/** How the band may go on: as longer ones of its size do, or just with more tracks, or as any longer one does. */
function guessesWithin(timings: Timings, band: Band, candidates: readonly Band[]): RunGuess[] {
  const tracks = tracksIn(band.runs);
  const skew = tracks > 1 ? band.skew : band.exitSkew;
  const skewTracks = Math.max(tracks - 1, 1);
  const fullest = fullestOf(band.runs);
  const longer = candidates.filter(
    (other) => tracksIn(other.runs) > tracks && timings.isSameSkew(other.skew, skew, skewTracks + 1),
  );
  const alike = longer.filter(({ runs }) => fullestOf(runs).sectors === fullest.sectors);
  const guesses = (bands: readonly Band[]): RunGuess[] => bands.map((other) => guessFrom(other, tracks));
  const more = { ...fullest, tracks: guesses(longer)[0]?.tracks, skew, skewTracks };
  return [...guesses(alike), more, ...guesses(longer)];
}

/** Whether the next track starts in step, and the band is not already one that is known. */
function mayGoOn(timings: Timings, band: Band, candidates: readonly Band[]): boolean {
  const [likeliest] = candidates;
  const hasEnded = ({ runs, exitSkew }: Band): boolean =>
    haveSameRuns(runs, band.runs) && timings.isSame(exitSkew, band.exitSkew);
  if (likeliest && hasEnded(likeliest)) return false;
  const withSkews = (tracksIn(band.runs) > 1 ? [band] : candidates).filter(({ runs }) => tracksIn(runs) > 1);
  return withSkews.length === 0 || withSkews.some(({ skew }) => timings.isSame(band.exitSkew, skew));
}

/** Whether the short tracks are better taken for flaws or spares than for a surface of lower density. */
function areFlaws(timings: Timings, runs: readonly BandRun[], candidates: readonly Band[]): boolean {
  const { sectors, slots } = fullestOf(runs);
  const isAlike = (size: number): boolean => size >= sectors && timings.isSame(sectors / size, 1);
  const alike = candidates.filter((band) => isAlike(fullestOf(band.runs).sectors)).slice(0, LENGTHS_EXPECTED);
  const isWithinBand = alike.some((band) => tracksIn(runs) <= tracksIn(band.runs));
  const wholeTracks = tracksIn(runs.filter((run) => run.sectors === sectors));
  return runs.every((run) => {
    if (run.sectors === sectors || !run.isEven) return true;
    // A hole looks even unless half its width shows.
    const shortTurns = (slots - run.slots) / slots;
    const isLesserPart = alike.some((band) => run.tracks <= tracksIn(band.runs) / 2);
    if (isWithinBand && isLesserPart) return shortTurns <= 2 * timings.toleranceTurns;
    const areFew = run.tracks <= Math.max(MOST_FLAWED_SHARE * wholeTracks, 1);
    return areFew && shortTurns * timings.meter.periodMs <= PLACEMENT_TOLERANCE_MS;
  });
}

/** Undefined unless one skew leads through all the runs. */
function bandOf(timings: Timings, measured: readonly MeasuredRun[]): MeasuredBand | undefined {
  const [first, last] = [at(measured, 0), at(measured, -1)];
  const longest = measured.reduce((a, b) => (b.tracks > a.tracks ? b : a));
  const roughSkew = longest.tracks > 1 ? longest.skew : (first.nextAngle ?? first.angle) - first.angle;
  const line = new SkewLine(timings.noiseTurns, first.angle, roughSkew, longest.tracks - 1);
  let tracks = 0;
  for (const run of measured) {
    if (tracks > 0) line.add(tracks, run.angle);
    tracks += run.tracks;
    if (run.tracks > 1) line.add(tracks - 1, run.angle + (run.tracks - 1) * run.skew);
  }
  if (!line.fitsAllTimings()) return undefined;
  const runs = measured.map(({ tracks, sectors, slots, isEven }) => ({ tracks, sectors, slots, isEven }));
  return {
    runs: runs.reduce<BandRun[]>(withRun, []),
    skew: signedTurn(line.skew),
    exitSkew: signedTurn((last.nextAngle ?? 0) - line.angleAt(tracks - 1)),
    angle: line.angleAt(0),
    nextAngle: last.nextAngle,
  };
}
