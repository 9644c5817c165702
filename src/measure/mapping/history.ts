// The vocabulary of mapping. Addresses here count physical sectors, and angles are of trailing edges.
import { at, signedTurn } from '../../numbers.js';
import type { Step } from './filter.js';

/** The longest cycle of bands: 24 surfaces in both directions, or a large group of cylinders with its spares. */
const LONGEST_CYCLE = 256;
const BANDS_COMPARED = 32;
/** A longer cycle must fit the recent bands better by this much, since multiples of the true one fit too. */
const CLEAR_GAIN = 0.05;
/** The mismatch between bands of one track size when one of them has been seen only once. */
const ODDITY_MISMATCH = 0.3;

export interface TrackSize {
  /** Sectors that would fit on the track. */
  slots: number;
  /** Those that hold data. */
  used: number;
}

/** What the tracks of one surface have in common within a zone. */
export interface Format extends TrackSize {
  /** Undefined until a second track has been seen. */
  skew: Step | undefined;
}

/**
 * Tracks of one format, each a skew after the last: a band of a serpentine drive, or a true cylinder.
 * Equal bands are one object.
 */
export interface Band {
  format: Format;
  /** From the last track of the band before. Undefined where that is not known. */
  entry: Step | undefined;
  tracks: number;
  /** Spares make the last track shorter. */
  lastUsed: number;
  timesSeen: number;
  /** After how many tracks its angles jumped when it was last seen. */
  lastBreak?: number;
}

export type BandShape = Omit<Band, 'timesSeen' | 'lastBreak'>;

/** A band seen only once may be an oddity, so nothing is predicted past it without a look. */
export function isUsual(band: Band): boolean {
  return band.timesSeen > 1;
}

function mismatch(a: Band, b: Band | undefined): number {
  if (a === b) return 0;
  if (a.format.used !== b?.format.used || (isUsual(a) && isUsual(b))) return 1;
  return a.tracks === b.tracks && a.lastUsed === b.lastUsed ? 0 : ODDITY_MISMATCH;
}

/**
 * The recent bands, from which the next are predicted to be those of one cycle before. A new zone on one
 * surface then changes one band of the cycle and leaves the others standing.
 */
export class History {
  private bands: Band[] = [];
  private cycle = 1;
  /** For how many more bands the cycle is new. A wrong one can have the right bands in the wrong order. */
  bandsOnTrial = 0;

  constructor(
    /** Bands whose angles differ by no more than this are the same. */
    private readonly toleranceTurns: number,
  ) {}

  /** The band expected this many after the next one. `next` is what that one has turned out to be. */
  expected(ahead = 0, next?: Band): Band | undefined {
    const place = ahead % this.cycle;
    const [latest, second, third] = [1, 2, 3].map(
      (cycles) => this.bands[this.bands.length - cycles * this.cycle + place],
    );
    if (place === 0 && next && (next.format !== latest?.format || !second)) return next;
    // A new format lasts. Any other change is taken for a flaw until it has happened twice.
    return second && second === third && second.format === latest?.format ? second : latest;
  }

  /** The expected band if it will do, or else the latest that will. */
  find(willDo: (band: Band) => boolean): Band | undefined {
    const expected = this.expected();
    return expected && willDo(expected) ? expected : this.bands.findLast(willDo);
  }

  clear(): void {
    this.bands = [];
    this.cycle = 1;
  }

  add(shape: BandShape, firstBreak: number | undefined): void {
    const expected = this.expected();
    const band: Band = this.find((known) => this.isAlike(known, shape)) ?? { ...shape, timesSeen: 0 };
    band.timesSeen++;
    band.lastBreak = firstBreak;
    this.bands.push(band);
    if (this.bands.length > 4 * LONGEST_CYCLE) this.bands = this.bands.slice(-3 * LONGEST_CYCLE);
    const { cycle } = this;
    if (mismatch(band, expected) === 1 && !this.isChanceFlaw(band, expected)) this.chooseCycle();
    this.bandsOnTrial = this.cycle === cycle ? Math.max(this.bandsOnTrial - 1, 0) : this.cycle;
  }

  private isAlike(a: BandShape, b: BandShape): boolean {
    const agree = (x: Step | undefined, y: Step | undefined, count: number): boolean =>
      x === y ||
      count === 0 ||
      Math.abs(signedTurn((x?.turns ?? Number.NaN) - (y?.turns ?? Number.NaN))) * count <=
        this.toleranceTurns;
    const hasSameSize = a.format.used === b.format.used && a.format.slots === b.format.slots;
    const hasSameLength = a.tracks === b.tracks && a.lastUsed === b.lastUsed;
    return (
      hasSameSize &&
      hasSameLength &&
      agree(a.entry, b.entry, 1) &&
      agree(a.format.skew, b.format.skew, a.tracks - 1)
    );
  }

  /** Spares come at even intervals. Other short last tracks say nothing about the cycle, however alike they are. */
  private isChanceFlaw(band: Band, expected: Band | undefined): boolean {
    const { bands } = this;
    if (!expected || !this.isAlike(band, { ...expected, lastUsed: band.lastUsed })) return false;
    const interval = bands.length - 1 - bands.lastIndexOf(band, -2);
    return bands[bands.length - 1 - 2 * interval] !== band;
  }

  private chooseCycle(): void {
    const { bands } = this;
    let least = Number.POSITIVE_INFINITY;
    for (let cycle = 1; cycle <= Math.min(LONGEST_CYCLE, bands.length); cycle++) {
      let misfit = 0;
      // The latest bands count most, so that one band too many or too few is soon allowed for.
      for (let age = 1; age <= Math.min(BANDS_COMPARED, bands.length) && misfit < least; age++) {
        misfit += mismatch(at(bands, -age), bands[bands.length - age - cycle]) / age ** 2;
      }
      if (misfit < least - CLEAR_GAIN) [least, this.cycle] = [misfit, cycle];
    }
  }
}
