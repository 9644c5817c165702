// Passes many predicted bands at once. It checks the start of the last one, which any change on the way would have
// moved. If that fails, it bisects to the last band that starts where it should. Changes that cancel out move nothing
// beyond them, so it also checks sectors on the way.
import { at, runningStarts, times } from '../../numbers.js';
import { TOLERANCE_IN_DEVIATIONS } from '../angles.js';
import { type ExpectedTrack, findTrack, sectorsIn, tracksIn } from './band.js';
import { checkBoundaries, checkInside, type Outcome, wrongTrack } from './check-tracks.js';
import type { KnownBand } from './predict-bands.js';
import type { SkewFilter } from './skew-filter.js';
import type { Timings } from './timings.js';
import { PROBE_CHOICES } from './tuning.js';

export interface Prediction {
  /** Where the first band begins. The filter has its angle. */
  address: number;
  /** The last one only serves for checking those before. */
  bands: readonly KnownBand[];
  /** Whether a sector of each band is checked, or just of one. */
  checksEachBand: boolean;
}

export interface Verdict {
  /** How many bands are as predicted. */
  count: number;
  /** `hidden` is one that moved nothing beyond it. */
  mismatch: 'none' | 'plain' | 'hidden';
}

type TrackOfBand = ExpectedTrack & { band: number };

/** The filter learns from the timings that held. */
export function findMismatch(timings: Timings, filter: SkewFilter, prediction: Prediction): Verdict {
  return new MismatchSearch(timings, filter, prediction).run();
}

class MismatchSearch {
  private readonly bands: readonly KnownBand[];
  private readonly addresses: number[];
  private readonly angles: number[];
  /** The checks that held, each a few timings. */
  private passed: Outcome<TrackOfBand>[][] = [];
  /** The first band that is known to start in the wrong place. */
  private bad: number;

  constructor(
    private readonly timings: Timings,
    private readonly filter: SkewFilter,
    private readonly prediction: Prediction,
  ) {
    const { address, bands } = prediction;
    const origin = filter.angleAfter([]);
    this.bands = bands;
    this.addresses = runningStarts(bands.map(({ runs }) => sectorsIn(runs))).map(
      (offset) => address + offset,
    );
    this.angles = runningStarts(bands.map(({ skewSum }) => skewSum.turns)).map((turns) => origin + turns);
    this.bad = bands.length;
  }

  run(): Verdict {
    let mismatch: Verdict['mismatch'] = 'none';
    this.checkStart(this.bands.length - 1);
    if (this.bad < this.bands.length) {
      mismatch = 'plain';
      this.bisect();
    }
    for (let wrong = this.wrongInside(); wrong !== undefined; wrong = this.wrongInside()) {
      mismatch = 'hidden';
      this.bad = wrong + 1;
      this.passed = this.passed.filter((outcomes) => lowestBandOf(outcomes) <= wrong);
      this.bisect();
    }
    for (const { track, lateTurns } of this.passed.flat())
      this.filter.observe(this.bands.slice(0, track.band), at(this.angles, track.band) + lateTurns);
    return { count: this.good, mismatch };
  }

  /** The last band that is known to start in the right place. */
  private get good(): number {
    return Math.max(0, ...this.passed.map(lowestBandOf));
  }

  private bisect(): void {
    while (this.bad - this.good > 1) this.checkStart(Math.floor((this.good + this.bad) / 2));
  }

  /** A band with few tracks gives a probe little choice, so one up to a quarter of the way back may stand in for it. */
  private checkStart(aim: number): void {
    const lowest = aim - Math.floor((aim - this.good) / 4);
    const tracks: TrackOfBand[] = [];
    for (let band = aim; band >= lowest && tracks.length < PROBE_CHOICES; band--) {
      const count = Math.min(tracksIn(at(this.bands, band).runs), PROBE_CHOICES);
      tracks.push(...times(count, (track) => this.trackAt(band, track)));
    }
    const outcomes = checkBoundaries(this.timings, tracks, ({ band }) => this.toleranceAt(band));
    const wrong = wrongTrack(outcomes);
    if (wrong) this.bad = wrong.band;
    else this.passed.push(outcomes);
  }

  private wrongInside(): number | undefined {
    const { timings, good } = this;
    const { random } = timings.lab;
    if (good === 0) return undefined;
    const chosen = this.prediction.checksEachBand ? times(good, (band) => band) : [random.integer(0, good)];
    return chosen.find((band) => {
      const { runs } = at(this.bands, band);
      const track = random.integer(0, tracksIn(runs));
      if (!findTrack(runs, track).run.isEven) return false;
      const toleranceTurns = Math.max(this.toleranceAt(band), timings.toleranceTurns);
      return !checkInside(timings, this.trackAt(band, track), toleranceTurns).holds;
    });
  }

  private trackAt(band: number, track: number): TrackOfBand {
    const { runs, skew } = at(this.bands, band);
    const { run, offset } = findTrack(runs, track);
    const [address, angle] = [at(this.addresses, band) + offset, at(this.angles, band) + track * skew];
    return { band, address, sectors: run.sectors, slots: run.slots, angle, skew };
  }

  private toleranceAt(band: number): number {
    return TOLERANCE_IN_DEVIATIONS * this.filter.doubtTurns(this.bands.slice(0, band));
  }
}

function lowestBandOf(outcomes: readonly Outcome<TrackOfBand>[]): number {
  return Math.min(...outcomes.map(({ track }) => track.band));
}
