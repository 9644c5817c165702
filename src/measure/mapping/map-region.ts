// Maps onward from an address, a step at a time. A step passes the bands that can be predicted, or measures one band.

import { ifSupported } from '../../errors.js';
import { at, signedTurn } from '../../numbers.js';
import type { BlockRange } from '../../profile/schema.js';
import { type AngleMeter, isNear, TOLERANCE_IN_DEVIATIONS } from '../angles.js';
import { BlankFinder } from '../blanks.js';
import type { Lab } from '../lab.js';
import { askBand } from './addresses/ask-band.js';
import {
  type Band,
  describeBand,
  fullestOf,
  haveSameRuns,
  type MeasuredBand,
  sectorsIn,
  tracksIn,
} from './band.js';
import { filler, type Stretch } from './draft.js';
import { findMismatch, type KnownBand, pathOver } from './find-mismatch.js';
import { stretchesOfBand } from './map-builder.js';
import { measureBand } from './measure-band.js';
import { BandPredictor } from './predict-bands.js';
import { NO_STEPS, SkewFilter, Step } from './skew-filter.js';
import { Timings } from './timings.js';
import {
  FEWEST_CHECKS,
  FEWEST_SECTORS_PER_TRACK,
  LONGEST_CYCLE_BANDS,
  MOST_SIZE_CHANGE,
  NOMINAL_SECTORS_PER_TRACK,
} from './tuning.js';

const BANDS_CHECKED_AFTER_HIDDEN = 512;
const SURPRISES_REMEMBERED = 8;
/** A track with one wide hole leaves two fragments. */
const FRAGMENTS_BEFORE_SKIPPING = 3;

/** What it has learned in one region is still a good guess in the next, so one serves the whole drive. */
export class RegionMapper {
  private readonly timings: Timings;
  private readonly filter: SkewFilter;
  private readonly predictor = new BandPredictor<KnownBand>();
  /** Where the last step ended. The filter has the angle there, unless `isAngleKnown` is false. */
  private address = -1;
  private isAngleKnown = false;
  /** How many bands are measured before any more are predicted, unless one of them is a surprise. */
  private bandsToMeasure = 0;
  private bandsToCheck = 0;
  private bandsSinceSurprise = 0;
  private bandsBetweenSurprises = 1;
  private fragmentsInRow = 0;
  private fragmentsBeforeSkip = FRAGMENTS_BEFORE_SKIPPING;
  private slots = NOMINAL_SECTORS_PER_TRACK;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    /** Whether the drive is asked for the addresses of tracks. */
    private readonly asksDrive: boolean,
  ) {
    this.timings = new Timings(lab, meter);
    this.filter = new SkewFilter(meter.noiseTurns);
  }

  /** Returns stretches that begin with the range and lie within it: one at least. */
  step([firstLba, endLba]: BlockRange): Stretch[] {
    const { lab } = this;
    if (firstLba !== this.address * lab.sectorBlocks) {
      this.address = firstLba / lab.sectorBlocks;
      this.isAngleKnown = false;
      this.fragmentsInRow = 0;
    }
    const [firstWritten, endWritten] = lab.writtenAround(firstLba);
    if (firstLba < firstWritten) return this.skipTo(Math.min(firstWritten, endLba));
    if (firstLba >= endWritten) return this.skipTo(endLba);
    const endAddress = Math.min(endWritten, endLba) / lab.sectorBlocks;
    if (this.fragmentsInRow >= this.fragmentsBeforeSkip) return this.skipTrouble(endAddress);
    const passed = this.isAngleKnown && this.bandsToMeasure === 0 ? this.passPredicted(endAddress) : [];
    return passed.length > 0 ? passed : this.measureNext(endAddress);
  }

  private passPredicted(endAddress: number): Stretch[] {
    const { lab, filter, timings, address } = this;
    const bands = this.predict(endAddress);
    if (bands.length < 2) return [];
    const checksEachBand = this.bandsToCheck > 0;
    const { count, mismatch } = findMismatch(timings, filter, { address, bands, checksEachBand });
    const hasFailed = mismatch !== 'none';
    this.bandsToCheck = mismatch === 'hidden' ? BANDS_CHECKED_AFTER_HIDDEN : this.bandsToCheck - count;
    const outcome = hasFailed ? `Only ${count} held.` : `${count} held.`;
    lab.log(
      'map',
      `Block ${address * lab.sectorBlocks}: predicted ${bands.length - 1} bands from a cycle of ${this.predictor.cycle}. ${outcome}`,
    );
    // Steps that are slightly out would otherwise fail again and again.
    if (hasFailed && count > 0) filter.loosen(pathOver(bands.slice(0, count + 1)), timings.noiseTurns / 2);
    const held = bands.slice(0, count);
    let angle = filter.angleAfter(NO_STEPS);
    filter.advance(pathOver(held));
    // The fault is in the next band, or in the first tracks of the one after.
    this.bandsToMeasure = hasFailed ? 2 : 0;
    this.bandsSinceSurprise += count;
    if (hasFailed) {
      this.bandsBetweenSurprises +=
        (this.bandsSinceSurprise - this.bandsBetweenSurprises) / SURPRISES_REMEMBERED;
      this.bandsSinceSurprise = 0;
    }
    return held.flatMap((band) => {
      const stretches = this.append(band, angle);
      angle += band.step.turns;
      this.predictor.add(band);
      return stretches;
    });
  }

  /** The trusted bands ahead and one more, as far as their angles are known well enough. */
  private predict(endAddress: number): KnownBand[] {
    const { lab, filter, predictor } = this;
    // A check that holds takes three probes, and going twice as far takes only one or two more to bisect.
    const wanted = Math.min(
      2 * Math.max(this.bandsBetweenSurprises, this.bandsSinceSurprise, 1),
      2 * LONGEST_CYCLE_BANDS,
    );
    const farEnough = this.address + (lab.endLba - lab.firstLba) / lab.sectorBlocks / FEWEST_CHECKS;
    const bands: KnownBand[] = [];
    for (let address = this.address; bands.length <= wanted; ) {
      const next = predictor.expected(bands.length);
      if (!next || address + sectorsIn(next.band.runs) >= endAddress) break;
      bands.push(next.band);
      if (!next.isTrusted || address > farEnough) break;
      address += sectorsIn(next.band.runs);
    }
    while (bands.length > 2 && filter.doubtTurns(pathOver(bands.slice(0, -1))) > this.timings.mostDoubtTurns)
      bands.length -= Math.ceil(bands.length / 4);
    return bands;
  }

  private measureNext(endAddress: number): Stretch[] {
    const { lab, filter, predictor, timings, address } = this;
    const angle = timings.believed(address, this.isAngleKnown ? [filter.angleAfter(NO_STEPS)] : []);
    if (!this.isAngleKnown || !timings.isSame(angle, filter.angleAfter(NO_STEPS))) filter.restart(angle);
    const candidates = predictor.candidates();
    const start = { address, angle, endAddress };
    const asked = this.asksDrive ? ifSupported(() => askBand(timings, start, candidates)) : undefined;
    const measured = asked ?? measureBand(timings, start, candidates);
    const { runs, nextAngle } = measured;
    const isFragment =
      sectorsIn(runs) < Math.max((1 - MOST_SIZE_CHANGE) * fullestOf(runs).slots, FEWEST_SECTORS_PER_TRACK);
    this.fragmentsInRow = isFragment ? this.fragmentsInRow + 1 : 0;
    if (!isFragment) this.fragmentsBeforeSkip = FRAGMENTS_BEFORE_SKIPPING;
    const band =
      isFragment || nextAngle === undefined ? undefined : this.recognise(measured, nextAngle, candidates);
    const [expected] = candidates;
    const verdict =
      band === expected
        ? 'as expected'
        : `where ${expected ? describeBand(expected) : 'nothing'} was expected`;
    lab.log('map', `Block ${address * lab.sectorBlocks}: measured ${describeBand(measured)}, ${verdict}.`);

    const { cycle } = predictor;
    if (band) predictor.add(band);
    // A wrong cycle can have the right bands in the wrong order, so a new one has to foretell a band first.
    this.bandsToMeasure =
      band === expected
        ? Math.max(this.bandsToMeasure - 1, 0)
        : Number(predictor.cycle !== cycle || this.bandsBetweenSurprises < 2);
    this.isAngleKnown = band !== undefined;
    if (sectorsIn(runs) < FEWEST_SECTORS_PER_TRACK)
      return this.skipTo((address + sectorsIn(runs)) * lab.sectorBlocks);
    if (!isFragment) this.slots = fullestOf(runs).slots;
    return this.append(measured, measured.angle);
  }

  /** The candidate that a measured band is, or else a new one. The filter moves on past it. */
  private recognise(measured: MeasuredBand, nextAngle: number, candidates: readonly KnownBand[]): KnownBand {
    const { filter, timings } = this;
    const { runs, skew, exitSkew } = measured;
    const isSame = (known: KnownBand): boolean =>
      haveSameRuns(known.runs, runs) &&
      Math.abs(signedTurn(known.skew - skew)) * (tracksIn(runs) - 1) <= timings.toleranceTurns &&
      timings.isSame(known.step.turns, nextAngle - measured.angle);
    const band = candidates.find(isSame) ?? {
      ...{ runs, skew, exitSkew },
      step: new Step(signedTurn(nextAngle - measured.angle)),
      timesMeasured: 0,
    };
    band.timesMeasured++;
    band.skew += signedTurn(skew - band.skew) / band.timesMeasured;
    band.exitSkew += signedTurn(exitSkew - band.exitSkew) / band.timesMeasured;
    const path = pathOver([band]);
    if (isNear(nextAngle, filter.angleAfter(path), TOLERANCE_IN_DEVIATIONS * filter.doubtTurns(path))) {
      filter.observe(path, signedTurn(nextAngle - filter.angleAfter(path)));
      filter.advance(path);
    } else {
      filter.restart(nextAngle);
    }
    return band;
  }

  private append(band: Band, angle: number): Stretch[] {
    const { lab, address } = this;
    const stretches = stretchesOfBand(band, { address, angle }, lab.sectorBlocks, this.meter.periodMs);
    this.address = at(stretches, -1).endLba / lab.sectorBlocks;
    return stretches;
  }

  /** Gets past a wide scratch, a stretch that will not hold still, or a blank one. Each skip is longer than the last. */
  private skipTrouble(endAddress: number): Stretch[] {
    const { lab } = this;
    new BlankFinder(lab).findFrom(this.address * lab.sectorBlocks);
    // A skip ends in the midst of a track, whose rest is one more fragment.
    this.fragmentsBeforeSkip = this.fragmentsInRow + 2;
    const tracks = 2 ** (this.fragmentsInRow / 2);
    lab.log(
      'map',
      `Block ${this.address * lab.sectorBlocks}: no whole track was found. Skipping ${Math.round(tracks)}.`,
    );
    return this.skipTo(
      Math.min(this.address + Math.ceil(tracks * this.slots), endAddress) * lab.sectorBlocks,
    );
  }

  private skipTo(endLba: number): Stretch[] {
    const { sectorBlocks } = this.lab;
    const gap = filler([this.address * sectorBlocks, endLba], this.slots * sectorBlocks);
    this.address = endLba / sectorBlocks;
    this.isAngleKnown = false;
    return [gap];
  }
}
