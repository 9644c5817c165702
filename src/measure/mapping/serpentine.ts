// Finds where a serpentine drive's bands lie along the arm's travel, which angles cannot show but seeks can.
import { linearRegression, sum } from 'simple-statistics';
import { at, lastAtMost, runningStarts, times, wrapTurn } from '../../numbers.js';
import type { Run } from '../../profile/runs.js';
import type { Lab } from '../lab.js';
import type { Spin } from '../rotation.js';
import { shortestReadMs } from '../seek-timer.js';
import type { Arrangement } from './arrangement.js';
import { type Draft, runStarts } from './draft.js';

/** Where on the drive seeks are timed. All must agree, which shows that no band was miscounted between. */
const PLACES = [0.05, 0.5, 0.9];
const SEEKS_PER_PLACE = 36;
/** Seeks start this many sweeps back: past the reach of a head switch, yet where the curve is steep. */
const APPROACH_SWEEPS = 3;
/** A folding must leave at most this share of the scatter that even placement leaves. */
const CONVINCING_SHARE = 0.65;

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
  private readonly width: number;

  constructor(
    runs: readonly Run[],
    tracksPerBand: number,
    private readonly surfaces: number,
    private readonly reversesOrder: boolean,
  ) {
    let [tracks, size] = [0, 0];
    const closeBands = (): void => {
      // Neighbouring surfaces of one density look like one long band.
      const count = Math.round(tracks / tracksPerBand);
      if (count === 0) return;
      const first = at(this.edges, -1);
      this.edges.push(...times(count, (band) => first + Math.round(((band + 1) * tracks) / count)));
      tracks = 0;
    };
    for (const run of runs) {
      if (run.tracks > 1 && run.sectorsPerTrack !== size) {
        closeBands();
        size = run.sectorsPerTrack;
      }
      tracks += run.tracks;
    }
    closeBands();
    if (tracks > 0) this.edges.push(at(this.edges, -1) + tracks);
    this.width = tracksPerBand;
  }

  /** The direction that explains seek times, if one does so clearly better than even placement. */
  findDirection(lab: Lab, spin: Spin, draft: Draft): Direction | undefined {
    const sweeps = Math.floor((this.edges.length - 1) / this.surfaces);
    if (sweeps < 10 * APPROACH_SWEEPS) return undefined;
    const middleLbaOf = trackMiddles(lab, draft);
    const places = PLACES.map((share) =>
      this.timeTwoSweeps(lab, spin, middleLbaOf, Math.max(Math.floor(share * sweeps), APPROACH_SWEEPS)),
    );
    const scatters = (cylinderOf: (track: number) => number): number[] =>
      places.map((timed) => scatterAboutLine(timed, cylinderOf));
    const even = scatters((track) => track);
    const fits = DIRECTIONS.map((direction) => ({
      direction,
      scatters: scatters((track) => this.place(track, direction).cylinder),
    }));
    const best = fits.reduce((a, b) => (sum(b.scatters) < sum(a.scatters) ? b : a));
    const helpsEverywhere = best.scatters.every((scatter, place) => scatter < at(even, place));
    return helpsEverywhere && sum(best.scatters) < CONVINCING_SHARE * sum(even) ? best.direction : undefined;
  }

  /** Cuts runs at the bands' edges, and gives each its cylinders and a number for its surface. */
  fold(runs: readonly Run[], direction: Direction): Run[] {
    const folded: Run[] = [];
    let track = 0;
    for (const run of runs) {
      for (let done = 0; done < run.tracks; ) {
        const tracks = Math.min(run.tracks - done, at(this.edges, lastAtMost(this.edges, track) + 1) - track);
        folded.push({
          ...run,
          ...this.place(track, direction),
          tracks,
          angle: wrapTurn(run.angle + done * run.skew),
        });
        done += tracks;
        track += tracks;
      }
    }
    return folded;
  }

  private place(track: number, direction: Direction): Pick<Run, 'cylinder' | 'cylinderStep' | 'head'> {
    const { edges, surfaces, width } = this;
    const index = lastAtMost(edges, track);
    const [sweep, band] = [Math.floor(index / surfaces), index % surfaces];
    const [first, end] = [at(edges, index), at(edges, index + 1)];
    const pitch = width / (end - first);
    const isForward = direction(band, sweep);
    return {
      cylinder: sweep * width + pitch * (isForward ? track - first : end - 1 - track),
      cylinderStep: isForward ? pitch : -pitch,
      head: this.reversesOrder && sweep % 2 === 1 ? surfaces - 1 - band : band,
    };
  }

  private timeTwoSweeps(
    lab: Lab,
    spin: Spin,
    middleLbaOf: (track: number) => number,
    sweep: number,
  ): TimedTrack[] {
    const firstTrackOf = (number: number): number => at(this.edges, number * this.surfaces);
    const from = middleLbaOf(firstTrackOf(sweep - APPROACH_SWEEPS));
    let guessMs = 1;
    const timed = times(SEEKS_PER_PLACE, () => {
      const track = lab.random.integer(firstTrackOf(sweep), firstTrackOf(sweep + 2));
      const seekMs = shortestReadMs(lab, spin, [from, middleLbaOf(track)], guessMs);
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
  return order === 'serpentine' && surfaces && tracksPerBand
    ? new Bands(runs, tracksPerBand, surfaces, reversesOrder)
    : undefined;
}

/** Gives a block in the middle of a track, which slips since the start of its run cannot push off it. */
function trackMiddles(lab: Lab, draft: Draft): (track: number) => number {
  const startLbas = runStarts(draft, lab.firstLba);
  const firstTracks = runningStarts(draft.runs.map(({ tracks }) => tracks));
  return (track) => {
    const index = lastAtMost(firstTracks, track);
    return lab.aligned(
      at(startLbas, index) + (track - at(firstTracks, index) + 0.5) * at(draft.runs, index).sectorsPerTrack,
    );
  };
}

/** The sum of squared errors that is left when seek time rises in a straight line with the cylinder. */
function scatterAboutLine(timed: readonly TimedTrack[], cylinderOf: (track: number) => number): number {
  const points = timed.map(({ track, seekMs }) => [cylinderOf(track), seekMs]);
  const { m: slope, b: intercept } = linearRegression(points);
  return sum(points.map((point) => (at(point, 1) - intercept - slope * at(point, 0)) ** 2));
}
