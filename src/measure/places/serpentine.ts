// Lays out narrow bands that come in a regular cycle. Angles cannot show their directions, but seeks can.
import { linearRegression, sum } from 'simple-statistics';
import { at, lastAtMost, times } from '../../numbers.js';
import type { Run } from '../../profile/runs.js';
import type { Lab } from '../lab.js';
import { FIRST_GUESS_MS } from '../seek/curve.js';
import type { SeekTimer } from '../seek/timer.js';
import type { Arrangement } from './arrangement.js';
import type { PlacedPiece, TrackIndex } from './pieces.js';

/** Where on the drive seeks are timed. All must agree, which shows that no band was miscounted between. */
const PLACES = [0.05, 0.5, 0.9];
const SEEKS_PER_PLACE = 36;
/** Seeks start this many sweeps back: past the reach of a head switch, yet where the curve is steep. */
const APPROACH_SWEEPS = 3;
const FEWEST_SWEEPS = 30;
/** A folding must leave at most this share of the scatter that even placement leaves. */
const CONVINCING_SHARE = 0.65;
/** A band is taken to be miscounted if this share of the next few fit the cycle only when shifted by one. */
const SHIFT_AGREEMENT = 0.75;
const WHOLE_BAND_SHARE = 0.8;
const SHIFTS = [1, -1, 2, -2];
/** Zone edges and flaws make the others differ from the band before on their surface. */
const LEAST_ALIKE_SHARE = 0.75;
const BANDS_COMPARED = 12;

/** Whether the band that is number `band` in sweep number `sweep` is filled towards higher cylinders. */
export type Direction = (band: number, sweep: number) => boolean;

const FORWARD_DIRECTIONS: readonly Direction[] = [
  () => true,
  (band) => band % 2 === 0,
  (band, sweep) => (band + sweep) % 2 === 0,
  (_, sweep) => sweep % 2 === 0,
];
const DIRECTIONS = FORWARD_DIRECTIONS.flatMap((forward): Direction[] => [
  forward,
  (...args) => !forward(...args),
]);

interface TimedTrack {
  track: number;
  seekMs: number;
}

/** The bands of a drive, numbered from its first block. A sweep is one band on every surface. */
export class Bands {
  /** The first track of each band, followed by the total. */
  private readonly edges = [0];
  private readonly numbers: number[];
  /** Whether the bands that were given one surface do look alike. */
  readonly isRegular: boolean;

  constructor(
    runs: readonly Run[],
    private readonly width: number,
    private readonly surfaces: number,
    private readonly reversesOrder: boolean,
  ) {
    const sizes: number[] = [];
    let [tracks, size] = [0, 0];
    const closeBands = (count: number): void => {
      if (count === 0) {
        // What slipped tracks have cut off the end of a band goes back to it.
        if (sizes.at(-1) === size) [this.edges[sizes.length], tracks] = [at(this.edges, -1) + tracks, 0];
        return;
      }
      const first = at(this.edges, -1);
      this.edges.push(...times(count, (band) => first + Math.round(((band + 1) * tracks) / count)));
      sizes.push(...times(count, () => size));
      tracks = 0;
    };
    for (const run of runs) {
      if (run.tracks > 1 && (run.sectorsPerTrack !== size || tracks >= WHOLE_BAND_SHARE * width)) {
        // Where the step between them is like a skew, surfaces of one density look like one long band.
        closeBands(Math.round(tracks / width));
        size = run.sectorsPerTrack;
      }
      tracks += run.tracks;
    }
    closeBands(Math.max(Math.round(tracks / width), 1));
    const looks = sizes.map(
      (sectors, band) => `${at(this.edges, band + 1) - at(this.edges, band)} of ${sectors}`,
    );
    const { numbers, alikeShare } = numberBands(looks, (number) => this.headOf(number));
    this.numbers = numbers;
    this.isRegular = alikeShare >= LEAST_ALIKE_SHARE;
  }

  /** The direction that explains seek times, if one does so clearly better than even placement. */
  findDirection(lab: Lab, timer: SeekTimer, index: TrackIndex): Direction | undefined {
    const sweeps = Math.floor((this.edges.length - 1) / this.surfaces);
    if (sweeps < FEWEST_SWEEPS) return undefined;
    let candidates = DIRECTIONS.map((direction) => ({ direction, scatter: 0 }));
    let evenScatter = 0;
    for (const share of PLACES) {
      const timed = this.timeTwoSweeps(
        lab,
        timer,
        index,
        Math.max(Math.floor(share * sweeps), APPROACH_SWEEPS),
      );
      const even = scatterAboutLine(timed, (track) => track);
      evenScatter += even;
      candidates = candidates.flatMap(({ direction, scatter }) => {
        const here = scatterAboutLine(timed, (track) => this.cylinderOf(track, direction));
        return here < even ? [{ direction, scatter: scatter + here }] : [];
      });
      if (candidates.length === 0) return undefined;
    }
    const best = candidates.reduce((a, b) => (b.scatter < a.scatter ? b : a));
    return best.scatter < CONVINCING_SHARE * evenScatter ? best.direction : undefined;
  }

  /** Without a direction, the bands get their surfaces, and the arm is taken to move evenly. */
  pieces(direction: Direction | undefined): PlacedPiece[] {
    return this.numbers.map((_, band) => this.piece(band, direction));
  }

  private headOf(number: number): number {
    const { surfaces } = this;
    const band = number % surfaces;
    return this.reversesOrder && Math.floor(number / surfaces) % 2 === 1 ? surfaces - 1 - band : band;
  }

  private piece(index: number, direction: Direction | undefined): PlacedPiece {
    const { edges, surfaces, width } = this;
    const number = at(this.numbers, index);
    const [sweep, band] = [Math.floor(number / surfaces), number % surfaces];
    const [firstTrack, endTrack] = [at(edges, index), at(edges, index + 1)];
    const head = this.headOf(number);
    const [low, high] = direction
      ? [sweep * width, (sweep + 1) * width - width / (endTrack - firstTrack)]
      : [firstTrack / surfaces, (endTrack - 1) / surfaces];
    const [firstCylinder, lastCylinder] = direction?.(band, sweep) === false ? [high, low] : [low, high];
    return { firstTrack, endTrack, firstCylinder, lastCylinder, head };
  }

  private cylinderOf(track: number, direction: Direction): number {
    const { firstTrack, endTrack, firstCylinder, lastCylinder } = this.piece(
      lastAtMost(this.edges, track),
      direction,
    );
    return firstCylinder + ((lastCylinder - firstCylinder) * (track - firstTrack)) / (endTrack - firstTrack);
  }

  private timeTwoSweeps(lab: Lab, timer: SeekTimer, index: TrackIndex, sweep: number): TimedTrack[] {
    const firstTrackOf = (number: number): number => at(this.edges, number * this.surfaces);
    const from = index.lbaOf(firstTrackOf(sweep - APPROACH_SWEEPS));
    let guessMs = FIRST_GUESS_MS;
    const timed = times(SEEKS_PER_PLACE, () => {
      const track = lab.random.integer(firstTrackOf(sweep), firstTrackOf(sweep + 2));
      const seekMs = timer.timeMs([from, index.lbaOf(track)], guessMs);
      if (Number.isFinite(seekMs)) guessMs = seekMs;
      return { track, seekMs };
    });
    return timed.filter(({ seekMs }) => Number.isFinite(seekMs));
  }
}

/** Undefined unless the pattern has shown serpentine bands and how many surfaces they lie on. */
export function bandsOf(
  runs: readonly Run[],
  { order, surfaces, tracksPerBand, reversesOrder = false }: Arrangement,
): Bands | undefined {
  if (order !== 'serpentine' || !surfaces || !tracksPerBand) return undefined;
  const bands = new Bands(runs, tracksPerBand, surfaces, reversesOrder);
  return bands.isRegular ? bands : undefined;
}

/** Counts bands. A surface's bands are alike within a zone, which shows where slipped tracks have hidden one. */
function numberBands(
  looks: readonly string[],
  headOf: (number: number) => number,
): { numbers: number[]; alikeShare: number } {
  const lookOnHead = new Map<number, string>();
  let [number, alike] = [-1, 0];
  const numbers = looks.map((look, index) => {
    const coming = looks.slice(index, index + BANDS_COMPARED);
    const fits = (first: number): boolean =>
      coming.filter((other, ahead) => lookOnHead.get(headOf(first + ahead)) === other).length >=
      SHIFT_AGREEMENT * BANDS_COMPARED;
    number++;
    if (lookOnHead.get(headOf(number)) === look) alike++;
    else if (!fits(number)) number = SHIFTS.map((shift) => number + shift).find(fits) ?? number;
    // One odd band must not make its surface forget what its bands look like.
    if (coming.lastIndexOf(look) > 0 || !fits(number)) lookOnHead.set(headOf(number), look);
    return number;
  });
  return { numbers, alikeShare: alike / looks.length };
}

/** The sum of squared errors that is left when seek time rises in a straight line with the cylinder. */
function scatterAboutLine(timed: readonly TimedTrack[], cylinderOf: (track: number) => number): number {
  const points = timed.map(({ track, seekMs }) => [cylinderOf(track), seekMs]);
  const { m: slope, b: intercept } = linearRegression(points);
  return sum(points.map((point) => (at(point, 1) - intercept - slope * at(point, 0)) ** 2));
}
