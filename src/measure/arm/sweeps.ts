// Places bands that are used in order. A sweep is one band on every surface, and sweeps follow one another
// along the stroke. What the map cannot show is which band begins a sweep, which way each is filled, and at
// times how many surfaces there are. Every such pattern is a candidate. Seeks are timed where the candidates
// disagree, until one is left. That takes some dozens of seeks, however many bands the drive has.
import { linearRegression, median, sum } from 'simple-statistics';
import { at, times } from '../../numbers.js';
import { FIRST_GUESS_MS, type SeekTimer } from '../seek/timer.js';
import { MOST_SURFACES } from './bands.js';
import { type CountedBand, type Cycle, modulo } from './cycle.js';
import { lengthOf, type PlacedTracks, type Tracks } from './tracks.js';

/** Where in a series of bands seeks are timed. A pattern that fits all three was not miscounted between them. */
const SITES = [0, 0.5, 1];
const SEEKS = { firstAtEachSite: 10, most: 108 };
/** Seeks start this many sweeps before a site: past the reach of a head switch, yet where the curve is steep. */
const APPROACH_SWEEPS = 3;
/** A candidate goes when its squared errors exceed the best one's by so many variances: odds of e^8 to 1. */
const RULED_OUT_VARIANCES = 16;
/** The search of one seek ends in steps of about this, so it cannot tell candidates that differ by less. */
const RESOLUTION_MS = 0.03;
/** If even the best candidate is typically off by this much, the bands are not in order. */
const MISFIT_MS = 0.15;
/** Seek time grows as the root of the distance while the arm speeds up, and evenly once it coasts. */
const SEEK_EXPONENT = 0.6;

/** How bands lie. `fills` is undefined for the plainest pattern, in which the arm moves on evenly with every track. */
interface Pattern {
  surfaces: number;
  /** The number of a band that begins a sweep. */
  phase: number;
  /** Whether the band in this turn of this sweep is filled towards higher cylinders. */
  fills: ((turn: number, sweep: number) => boolean) | undefined;
}

const FILLS = [
  () => true,
  (turn: number) => turn % 2 === 0,
  (turn: number, sweep: number) => (turn + sweep) % 2 === 0,
  (_: number, sweep: number) => sweep % 2 === 0,
].flatMap((fills) => [fills, (turn: number, sweep: number) => !fills(turn, sweep)]);

/** A track, as so far through its band. */
interface Spot {
  band: CountedBand;
  share: number;
}

/** Seeks from one track to others in the next few sweeps. */
interface Site {
  from: Spot;
  bands: CountedBand[];
  seeks: { to: Spot; timeMs: number }[];
}

interface Fit {
  pattern: Pattern;
  errorsMs: number[];
  squaredError: number;
  predictMs(site: number, to: Spot): number;
}

export interface SweepPlaces {
  places: PlacedTracks[];
  surfaces: number | undefined;
}

/** Along the stroke, in band widths. */
function positionOf({ surfaces, phase, fills }: Pattern, { band, share }: Spot): number {
  if (!fills) return (band.number + share) / surfaces;
  const [turn, sweep] = [modulo(band.number - phase, surfaces), Math.floor((band.number - phase) / surfaces)];
  return sweep + phase / surfaces + (fills(turn, modulo(sweep, 2)) ? share : 1 - share);
}

/** Undefined if seeks show that the bands are not in order. */
export function placeInSweeps(
  timer: SeekTimer,
  tracks: Tracks,
  cycle: Cycle,
  usualTracks: number,
): SweepPlaces | undefined {
  const patterns = new Map<number, Pattern>();
  let { surfaces } = cycle;
  const series = times(at(cycle.bands, -1).series + 1, (index) =>
    cycle.bands.filter((band) => band.series === index),
  );
  for (const bands of series.sort((a, b) => b.length - a.length)) {
    const mapped = bands.filter((band) => band.sectorsPerTrack !== undefined);
    if (mapped.length < 2 * (surfaces ?? 2) || !timer.hasTime) break;
    // A cycle is one sweep, or two that mirror each other, and an unclear mirror image may have been missed.
    const mayBeHalf =
      patterns.size === 0 && surfaces && surfaces === cycle.length && surfaces % 2 === 0 && surfaces > 2;
    const pattern = findPattern(
      timer,
      tracks,
      mapped,
      surfaces ? [surfaces, ...(mayBeHalf ? [surfaces / 2] : [])] : [],
    );
    if (!pattern && patterns.size === 0) return undefined;
    // Bands that are too narrow for seeks to show in one series are so in the others too.
    if (!pattern?.fills) break;
    patterns.set(at(bands, 0).series, pattern);
    surfaces = pattern.surfaces;
  }
  const even: Pattern = { surfaces: surfaces ?? 1, phase: 0, fills: undefined };
  // Series too short to be timed follow the others, if those all agree.
  const found = [...patterns.values()];
  const isShared = ({ phase, fills }: Pattern): boolean =>
    phase === found[0]?.phase && fills === found[0].fills;
  const usual = (found.length > 1 && found.every(isShared) && found[0]) || even;
  const places = cycle.bands.map((band): PlacedTracks => {
    const isGap = band.sectorsPerTrack === undefined;
    const pattern = isGap ? even : (patterns.get(band.series) ?? usual);
    const cylinderOf = (index: number): number =>
      patterns.size === 0
        ? (band.firstTrack + index) / even.surfaces
        : usualTracks *
          positionOf(pattern, { band, share: (index + 0.5) / (isGap ? usualTracks : lengthOf(band)) });
    const { firstTrack, endTrack } = band;
    const head = (surfaces === cycle.surfaces && cycle.headOf?.(band.number)) || 0;
    return {
      firstTrack,
      endTrack,
      firstCylinder: cylinderOf(0),
      lastCylinder: cylinderOf(lengthOf(band) - 1),
      head,
    };
  });
  return { places, surfaces };
}

/** `counts` are those of surfaces that the map allows, the likeliest first. It is empty if the map shows none. */
function findPattern(
  timer: SeekTimer,
  tracks: Tracks,
  bands: readonly CountedBand[],
  counts: readonly number[],
): Pattern | undefined {
  const [knownSurfaces] = counts;
  const { random } = timer.lab;
  const sites = sitesAmong(bands, knownSurfaces ?? MOST_SURFACES / 2);
  const lbaOf = ({ band, share }: Spot): number =>
    tracks.lbaOf(band.firstTrack + Math.floor(share * lengthOf(band)));
  const time = ({ from, seeks }: Site, to: Spot, guessMs = seeks.at(-1)?.timeMs ?? FIRST_GUESS_MS): void => {
    const timeMs = timer.timeMs([lbaOf(from), lbaOf(to)], guessMs);
    if (Number.isFinite(timeMs)) seeks.push({ to, timeMs });
  };
  const spotIn = (band: CountedBand): Spot => ({ band, share: random.next() });
  const even: Pattern = { surfaces: knownSurfaces ?? 1, phase: 0, fills: undefined };
  const candidates = [even, ...patternsOf(counts)];
  for (const site of sites) {
    times(SEEKS.firstAtEachSite, () =>
      time(site, spotIn(at(site.bands, random.integer(0, site.bands.length)))),
    );
    if (site.seeks.length < SEEKS.firstAtEachSite / 2) return even;
    if (typicalErrorMs(at(bestFits(candidates, [site]), 0)) > MISFIT_MS) {
      timer.lab.log('arm', `No pattern of sweeps fits the seeks from band ${site.from.band.number}.`);
      return undefined;
    }
  }

  let fits = bestFits(candidates, sites);
  for (let seeks = sites.length * SEEKS.firstAtEachSite; seeks < SEEKS.most && timer.hasTime; seeks++) {
    const [best, index] = [at(fits, 0), seeks % sites.length];
    if (fits.length === 1 || typicalErrorMs(best) > MISFIT_MS) break;
    const rival = at(fits, random.integer(1, fits.length));
    const disputes = at(sites, index)
      .bands.map(spotIn)
      .map((to) => {
        const guessMs = best.predictMs(index, to);
        return { to, guessMs, differenceMs: Math.abs(rival.predictMs(index, to) - guessMs) };
      });
    const { to, guessMs } = disputes.reduce((a, b) => (b.differenceMs > a.differenceMs ? b : a));
    time(at(sites, index), to, guessMs);
    fits = bestFits(
      fits.map(({ pattern }) => pattern),
      sites,
    );
  }

  const best = at(fits, 0);
  const left = fits.map(({ pattern }) => pattern);
  const timed = `${best.errorsMs.length} seeks in bands ${at(bands, 0).number} to ${at(bands, -1).number}`;
  const outcome = `${left.length} of ${candidates.length} patterns, the best off by ${typicalErrorMs(best).toFixed(3)} ms`;
  timer.lab.log(
    'arm',
    `${timed} left ${outcome}. It has ${best.pattern.surfaces} surfaces from band ${best.pattern.phase}.`,
  );
  if (typicalErrorMs(best) > MISFIT_MS) return undefined;
  // Known surfaces lie side by side, however little the seeks show of it, and a head switch needs that.
  const expected = left.filter((pattern) => pattern !== even && pattern.surfaces === knownSurfaces);
  const likely = expected.length > 0 ? expected : left;
  if (likely.includes(even) || likely.some(({ surfaces }) => surfaces !== at(likely, 0).surfaces))
    return even;
  // Where seeks cannot tell, the first band most likely begins a sweep.
  return likely.find(({ phase }) => phase === 0) ?? at(likely, 0);
}

function sitesAmong(bands: readonly CountedBand[], surfaces: number): Site[] {
  const length = Math.min(2 * surfaces, bands.length);
  const approach = Math.min(APPROACH_SWEEPS * surfaces, Math.floor((bands.length - length) / 2));
  return SITES.map((share) => {
    const first = approach + Math.floor(share * (bands.length - length - approach));
    const from = { band: at(bands, first - approach), share: 0.5 };
    return { from, bands: bands.slice(first, first + length), seeks: [] };
  });
}

/** One surface filled steadily is the plain pattern, so candidates have two or more. */
function patternsOf(allowed: readonly number[]): Pattern[] {
  const counts = allowed.length > 0 ? allowed : times(MOST_SURFACES - 1, (index) => index + 2);
  return counts.flatMap((surfaces) =>
    times(surfaces, (phase) => FILLS.map((fills) => ({ surfaces, phase, fills }))).flat(),
  );
}

/** The patterns that the seeks have not ruled out, the best first. */
function bestFits(patterns: readonly Pattern[], sites: readonly Site[]): Fit[] {
  const fits = patterns
    .map((pattern) => fitOf(pattern, sites))
    .sort((a, b) => a.squaredError - b.squaredError);
  const { squaredError, errorsMs } = at(fits, 0);
  const variance = Math.max(squaredError / (errorsMs.length - 2 * sites.length), RESOLUTION_MS ** 2);
  return fits.filter((fit) => fit.squaredError <= squaredError + RULED_OUT_VARIANCES * variance);
}

/** At each site, seek time is taken to rise in a straight line with a root of the distance. */
function fitOf(pattern: Pattern, sites: readonly Site[]): Fit {
  const curves = sites.map(({ from, seeks }) => {
    const start = positionOf(pattern, from);
    const rootOf = (to: Spot): number => Math.abs(positionOf(pattern, to) - start) ** SEEK_EXPONENT;
    const { m: slope, b: intercept } = linearRegression(seeks.map(({ to, timeMs }) => [rootOf(to), timeMs]));
    const meanMs = sum(seeks.map(({ timeMs }) => timeMs)) / seeks.length;
    return (to: Spot): number => (slope > 0 ? intercept + slope * rootOf(to) : meanMs);
  });
  const predictMs = (site: number, to: Spot): number => at(curves, site)(to);
  const errorsMs = sites.flatMap(({ seeks }, site) =>
    seeks.map(({ to, timeMs }) => timeMs - predictMs(site, to)),
  );
  return { pattern, errorsMs, squaredError: sum(errorsMs.map((errorMs) => errorMs ** 2)), predictMs };
}

function typicalErrorMs({ errorsMs }: Fit): number {
  return median(errorsMs.map(Math.abs));
}
