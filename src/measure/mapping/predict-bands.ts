// Predicts the next bands to be those of one cycle before. A cycle holds a band of each surface, or two where their
// order reverses. So a new zone on one surface changes one band of the cycle, and leaves the others standing.
import { at, signedTurn } from '../../numbers.js';
import { type Band, fullestOf, haveSameRuns, tracksIn } from './band.js';
import { SkewSum } from './skew-filter.js';
import type { Timings } from './timings.js';
import { CYCLES_TO_TRUST_A_LENGTH, LONGEST_CYCLE_BANDS } from './tuning.js';

/** For choosing the cycle. Bands count by the inverse square of their age, so older ones than these hardly would. */
const BANDS_COMPARED = 32;
/** A band that differs in size from the one a cycle before counts 1 against that cycle. Other differences count this. */
const SAME_SIZE_MISMATCH = 0.3;
/** Multiples of the true cycle fit too, and know less of the latest zones. Each doubling must fit better by this much. */
const DOUBLING_MISMATCH = 0.04;
/** So many odd bands in a row replace an expected one. */
const MOST_CONFIDENCE = 3;

/** A band that has been measured, and may come again. Bands that are the same are one object. */
export interface KnownBand extends Band {
  skewSum: SkewSum;
  timesMeasured: number;
}

/** The candidate that a measured band is, with its skews refined, or else a new one. */
export function recognise(
  timings: Timings,
  measured: Band,
  sumTurns: number,
  candidates: readonly KnownBand[],
): KnownBand {
  const { runs, skew, exitSkew } = measured;
  const band = candidates.find(
    (known) =>
      haveSameRuns(known.runs, runs) &&
      timings.isSameSkew(known.skew, skew, tracksIn(runs)) &&
      timings.isSame(known.skewSum.turns, sumTurns),
  );
  if (!band) return { runs, skew, exitSkew, skewSum: new SkewSum(signedTurn(sumTurns)), timesMeasured: 1 };
  band.timesMeasured++;
  band.skew += signedTurn(skew - band.skew) / band.timesMeasured;
  band.exitSkew += signedTurn(exitSkew - band.exitSkew) / band.timesMeasured;
  return band;
}

/** One band of the drive, and what is expected a cycle after it. As in a branch predictor, one oddity changes nothing. */
interface Entry {
  band: KnownBand;
  sectors: number;
  expected: KnownBand;
  /** Above 0, `expected` has come often enough to be passed without measuring it. */
  confidence: number;
}

export class BandPredictor {
  cycle = 1;
  private entries: Entry[] = [];

  /** The band expected this many after the next one. */
  expected(ahead: number): { band: KnownBand; isTrusted: boolean } | undefined {
    const entry = this.entries.at((ahead % this.cycle) - this.cycle);
    return (
      entry && {
        band: entry.expected,
        isTrusted: entry.confidence > 0 && fullestOf(entry.expected.runs).isEven,
      }
    );
  }

  /** What the next band may be like, the likeliest first. */
  candidates(): KnownBand[] {
    const { entries, cycle } = this;
    const cycleAgo = entries.at(-cycle);
    const recent = entries.slice(-2 * Math.max(cycle, BANDS_COMPARED)).reverse();
    const likeliest = cycleAgo ? [cycleAgo.expected, cycleAgo.band] : [];
    return [
      ...new Set([
        ...likeliest,
        ...recent.map(({ expected }) => expected),
        ...recent.map(({ band }) => band),
      ]),
    ];
  }

  add(band: KnownBand): void {
    if (this.entries.length > 4 * LONGEST_CYCLE_BANDS)
      this.entries = this.entries.slice(-2 * LONGEST_CYCLE_BANDS);
    if (this.completesLast(band)) return;
    const isSurprise = band !== this.expected(0)?.band;
    const entry = { band, sectors: fullestOf(band.runs).sectors, expected: band, confidence: 0 };
    this.entries.push(entry);
    if (isSurprise) this.chooseCycle();
    const cycleAgo = this.entries.at(-1 - this.cycle);
    if (cycleAgo?.sectors !== entry.sectors) return;
    if (band === cycleAgo.expected) {
      entry.confidence = Math.min(cycleAgo.confidence + 1, MOST_CONFIDENCE);
    } else if (tracksIn(band.runs) !== tracksIn(cycleAgo.expected.runs)) {
      entry.confidence = 1 - CYCLES_TO_TRUST_A_LENGTH;
    } else if (cycleAgo.confidence > 0 && (band !== cycleAgo.band || this.cycle === 1)) {
      // A flaw or an odd skew, unless it has now come twice. In a cycle of one, a scratch can do that too.
      entry.expected = cycleAgo.expected;
      entry.confidence = cycleAgo.confidence - 1;
    } else {
      entry.confidence = Math.min(cycleAgo.confidence, 0);
    }
  }

  /** Slipped tracks cut a band in two. The pieces count as one, so that the cycle keeps its length. */
  private completesLast({ runs }: Band): boolean {
    const [last, cycleAgo] = [this.entries.at(-1), this.entries.at(-1 - this.cycle)];
    if (!last || cycleAgo?.sectors !== last.sectors || fullestOf(runs).sectors !== last.sectors) return false;
    if (tracksIn(last.band.runs) + tracksIn(runs) > tracksIn(cycleAgo.expected.runs)) return false;
    Object.assign(last, { expected: cycleAgo.expected, confidence: cycleAgo.confidence });
    return true;
  }

  /** The latest bands count most, so that one band too many or too few is soon allowed for. */
  private chooseCycle(): void {
    const { entries } = this;
    let least = Number.POSITIVE_INFINITY;
    for (let cycle = 1; cycle <= Math.min(LONGEST_CYCLE_BANDS, entries.length - 1); cycle++) {
      let misfit = DOUBLING_MISMATCH * Math.log2(cycle);
      for (let age = 1; age <= Math.min(BANDS_COMPARED, entries.length) && misfit < least; age++)
        misfit += this.mismatch(entries.length - age, cycle) / age ** 2;
      if (misfit < least) [least, this.cycle] = [misfit, cycle];
    }
  }

  /** Track sizes tell surfaces apart. Only where neighbours share one does anything else say more than noise. */
  private mismatch(index: number, cycle: number): number {
    const { entries } = this;
    const [entry, earlier] = [at(entries, index), entries[index - cycle]];
    if (entry.sectors !== earlier?.sectors) return 1;
    if (entry.sectors !== entries[index - 1]?.sectors) return 0;
    // Two like flaws are chance. Three at even intervals are spares.
    const isRegular = earlier.band === earlier.expected || earlier.band === entries[index - 2 * cycle]?.band;
    return entry.band === earlier.band && isRegular ? 0 : SAME_SIZE_MISMATCH;
  }
}
