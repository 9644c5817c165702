// Measures one band, run by run. Short tracks are taken for a part of the band while that is the simpler account.
// Either account gives right angles, so no cause has to be known: a wrong choice costs only time.
import { at, signedTurn } from '../../numbers.js';
import {
  type Band,
  fullestOf,
  haveSameRuns,
  type MeasuredBand,
  type Run,
  sectorsIn,
  tracksIn,
} from './band.js';
import { measureRun } from './measure-run.js';
import type { TrackStart } from './measure-track.js';
import type { MeasuredRun, RunGuess } from './run-search.js';
import { SkewLine } from './skew-line.js';
import type { Timings } from './timings.js';
import { MOST_RUNS_IN_BAND, PLACEMENT_TOLERANCE_MS } from './tuning.js';

/** `candidates` are bands that it may be like, the likeliest first. */
export function measureBand(timings: Timings, start: TrackStart, candidates: readonly Band[]): MeasuredBand {
  const firstGuesses = candidates.map((band) => guessFrom(band, 0));
  let runs = [measureRun(timings, start, firstGuesses)];
  let band = bandOf(timings, runs) as MeasuredBand;
  while (
    band.nextAngle !== undefined &&
    runs.length < MOST_RUNS_IN_BAND &&
    mayGoOn(timings, band, candidates)
  ) {
    const next = { ...start, address: start.address + sectorsIn(runs), angle: band.nextAngle };
    const longer = [
      ...runs,
      measureRun(timings, next, guessesWithin(timings, band, candidates), at(runs, -1).sectors),
    ];
    const joined = areFlaws(timings, longer, candidates) && bandOf(timings, longer);
    if (!joined) break;
    [runs, band] = [longer, joined];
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

function guessesWithin(timings: Timings, band: Band, candidates: readonly Band[]): RunGuess[] {
  const tracks = tracksIn(band.runs);
  const { sectors, slots, isEven } = fullestOf(band.runs);
  const longer = candidates.filter(({ runs }) => tracksIn(runs) > tracks);
  const alike = longer.filter(({ runs }) => fullestOf(runs).sectors === sectors);
  const sameSkew = ({ skew }: Band): boolean =>
    tracks === 1
      ? timings.isSame(skew, band.exitSkew)
      : Math.abs(signedTurn(skew - band.skew)) * (tracks - 1) <= timings.toleranceTurns;
  const own = {
    sectors,
    slots,
    skew: tracks > 1 ? band.skew : band.exitSkew,
    skewTracks: Math.max(tracks - 1, 1),
  };
  const guesses = (bands: readonly Band[]): RunGuess[] =>
    bands.filter(sameSkew).map((one) => guessFrom(one, tracks));
  const [likeliest] = guesses(longer);
  return [...guesses(alike), { ...own, isEven, tracks: likeliest?.tracks }, ...guesses(longer)];
}

/** Whether the next track starts in step, and the band is not already one that is known. */
function mayGoOn(timings: Timings, band: Band, candidates: readonly Band[]): boolean {
  const [likeliest] = candidates;
  const hasEnded = ({ runs, exitSkew }: Band): boolean =>
    haveSameRuns(runs, band.runs) && timings.isSame(exitSkew, band.exitSkew);
  if (likeliest && hasEnded(likeliest)) return false;
  const skews = (tracksIn(band.runs) > 1 ? [band] : candidates.filter(({ runs }) => tracksIn(runs) > 1)).map(
    ({ skew }) => skew,
  );
  return skews.length === 0 || skews.some((skew) => timings.isSame(band.exitSkew, skew));
}

/** Whether the short tracks are better taken for flaws or spares than for a surface of lower density. */
function areFlaws(timings: Timings, runs: readonly Run[], candidates: readonly Band[]): boolean {
  const { sectors, slots } = fullestOf(runs);
  const isAlike = (size: number): boolean => size >= sectors && timings.isSame(sectors / size, 1);
  const lengths = candidates
    .filter((band) => isAlike(fullestOf(band.runs).sectors))
    .map((band) => tracksIn(band.runs));
  const expected = Math.max(0, ...lengths.slice(0, 3));
  const wholeTracks = tracksIn(runs.filter((run) => run.sectors === sectors));
  return runs.every((run) => {
    if (run.sectors === sectors || !run.isEven) return true;
    const shortTurns = (slots - run.slots) / slots;
    // A narrow hole looks even too.
    if (tracksIn(runs) <= expected) return shortTurns <= 2 * timings.toleranceTurns;
    return (
      shortTurns * timings.meter.periodMs <= PLACEMENT_TOLERANCE_MS &&
      run.tracks <= Math.max(wholeTracks / 4, 1)
    );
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
  const runs: Run[] = [];
  for (const { tracks, sectors, slots, isEven } of measured) {
    if (runs.at(-1)?.sectors === sectors) at(runs, -1).tracks += tracks;
    else runs.push({ tracks, sectors, slots, isEven });
  }
  return {
    runs,
    skew: signedTurn(line.skew),
    exitSkew: signedTurn((last.nextAngle ?? 0) - line.angleAt(tracks - 1)),
    angle: line.angleAt(0),
    nextAngle: last.nextAngle,
  };
}
