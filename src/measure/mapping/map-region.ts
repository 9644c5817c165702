// Maps onward from an address, a step at a time. A step passes as many bands as can be predicted, or else measures one
// band, or else skips tracks that make no sense.
import { ifSupported } from '../../errors.js';
import { at } from '../../numbers.js';
import type { BlockRange } from '../../profile/schema.js';
import type { AngleMeter } from '../angles.js';
import { BlankFinder } from '../blanks.js';
import type { Lab } from '../lab.js';
import { type Band, describeBand, fullestOf, type MeasuredBand, sectorsIn } from './band.js';
import { filler, type Stretch } from './draft.js';
import { findMismatch } from './find-mismatch.js';
import { measureBand } from './measure-band.js';
import { BandPredictor, type KnownBand, recognise } from './predict-bands.js';
import { SkewFilter } from './skew-filter.js';
import { stretchesOfBand } from './stretches-of-band.js';
import { Stride } from './stride.js';
import { Timings } from './timings.js';
import { askBand } from './translation/ask-band.js';
import type { TrackAsker } from './translation/track-asker.js';
import { FEWEST_CHECKS, MOST_SIZE_CHANGE, SECTORS_PER_TRACK } from './tuning.js';

/** A fragment is less than a whole track. One wide hole leaves two of them. */
const FRAGMENTS_BEFORE_SKIPPING = 3;

/** What it has learned in one region is still a good guess in the next, so one serves the whole drive. */
export class RegionMapper {
  private readonly timings: Timings;
  private readonly filter: SkewFilter;
  private readonly predictor = new BandPredictor();
  private readonly stride = new Stride();
  /** Where the last step ended. The filter has the angle there, unless `isAngleKnown` is false. */
  private address = -1;
  private isAngleKnown = false;
  private fragmentsInRow = 0;
  private fragmentsBeforeSkip = FRAGMENTS_BEFORE_SKIPPING;
  /** Of the last whole track. */
  private slots = SECTORS_PER_TRACK.nominal;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    /** Given if the drive is to be asked where its tracks are. */
    private readonly asker: TrackAsker | undefined,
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
    if (firstLba < firstWritten) return this.skipTo(Math.min(firstWritten, endLba) / lab.sectorBlocks);
    if (firstLba >= endWritten) return this.skipTo(endLba / lab.sectorBlocks);
    const endAddress = Math.min(endWritten, endLba) / lab.sectorBlocks;
    if (this.fragmentsInRow >= this.fragmentsBeforeSkip) return this.skipTrouble(endAddress);
    const passed = this.isAngleKnown ? this.passPredicted(endAddress) : [];
    return passed.length > 0 ? passed : this.measureNext(endAddress);
  }

  private passPredicted(endAddress: number): Stretch[] {
    const { filter, predictor, stride, timings, address } = this;
    const bands = this.predict(endAddress);
    if (bands.length < 2) return [];
    const verdict = findMismatch(timings, filter, { address, bands, checksEachBand: stride.checksEachBand });
    const { count, mismatch } = verdict;
    const outcome = mismatch === 'none' ? `${count} held.` : `Only ${count} held: a ${mismatch} mismatch.`;
    this.log(`predicted ${bands.length - 1} bands from a cycle of ${predictor.cycle}. ${outcome}`);
    stride.afterPrediction(verdict);
    // Skews that are slightly out would otherwise fail again and again.
    if (mismatch !== 'none' && count > 0) filter.loosen(bands.slice(0, count + 1), timings.noiseTurns / 2);
    const held = bands.slice(0, count);
    let angle = filter.angleAfter([]);
    filter.advance(held);
    return held.flatMap((band) => {
      const stretches = this.append(band, angle);
      angle += band.skewSum.turns;
      predictor.add(band);
      return stretches;
    });
  }

  /** The trusted bands ahead and one more, as far as their angles are known well enough. */
  private predict(endAddress: number): KnownBand[] {
    const { lab, filter, predictor, stride, timings } = this;
    const farEnough = this.address + (lab.endLba - lab.firstLba) / lab.sectorBlocks / FEWEST_CHECKS;
    const bands: KnownBand[] = [];
    for (let address = this.address; bands.length <= stride.bands; ) {
      const next = predictor.expected(bands.length);
      if (!next || address + sectorsIn(next.band.runs) >= endAddress) break;
      bands.push(next.band);
      if (!next.isTrusted || address > farEnough) break;
      address += sectorsIn(next.band.runs);
    }
    while (bands.length > 2 && filter.doubtTurns(bands.slice(0, -1)) > timings.mostDoubtTurns)
      bands.length -= Math.ceil(bands.length / 4);
    return bands;
  }

  private measureNext(endAddress: number): Stretch[] {
    const { asker, filter, predictor, timings, address } = this;
    const angle = timings.believed(address, this.isAngleKnown ? [filter.angleAfter([])] : []);
    if (!this.isAngleKnown || !timings.isSame(angle, filter.angleAfter([]))) filter.restart(angle);
    const candidates = predictor.candidates();
    const start = { address, angle, endAddress };
    const asked = asker && ifSupported(() => askBand(timings, asker, start, candidates));
    const measured = asked ?? measureBand(timings, start, candidates);

    const [sectors, { slots }] = [sectorsIn(measured.runs), fullestOf(measured.runs)];
    if (sectors < Math.max((1 - MOST_SIZE_CHANGE) * slots, SECTORS_PER_TRACK.fewest)) {
      this.log(`found only ${sectors} sectors before a jump.`);
      this.fragmentsInRow++;
      this.isAngleKnown = false;
      if (sectors < SECTORS_PER_TRACK.fewest) return this.skipTo(address + sectors);
    } else {
      this.fragmentsInRow = 0;
      this.fragmentsBeforeSkip = FRAGMENTS_BEFORE_SKIPPING;
      this.slots = slots;
      this.learn(measured, candidates);
    }
    return this.append(measured, measured.angle);
  }

  private learn(measured: MeasuredBand, candidates: readonly KnownBand[]): void {
    const { filter, predictor, stride } = this;
    const { nextAngle } = measured;
    this.isAngleKnown = nextAngle !== undefined;
    if (nextAngle === undefined) return;
    const band = recognise(this.timings, measured, nextAngle - measured.angle, candidates);
    filter.passTo(band, nextAngle);
    const [[expected], { cycle }] = [candidates, predictor];
    predictor.add(band);
    if (band === expected) stride.afterExpectedBand();
    else stride.afterSurprise(predictor.cycle !== cycle);
    const surprise = `where ${expected ? describeBand(expected) : 'nothing'} was expected`;
    this.log(`measured ${describeBand(measured)}, ${band === expected ? 'as expected' : surprise}.`);
  }

  private append(band: Band, angle: number): Stretch[] {
    const { lab, address } = this;
    const stretches = stretchesOfBand(band, { address, angle }, lab.sectorBlocks, this.meter.periodMs);
    this.address = at(stretches, -1).endLba / lab.sectorBlocks;
    return stretches;
  }

  /** Gets past a wide scratch, a stretch that will not hold still, or a blank one. Each skip is twice the last. */
  private skipTrouble(endAddress: number): Stretch[] {
    new BlankFinder(this.lab).findFrom(this.address * this.lab.sectorBlocks);
    // A skip ends in the midst of a track, whose rest is one more fragment.
    this.fragmentsBeforeSkip = this.fragmentsInRow + 2;
    const sectors = Math.ceil(2 ** (this.fragmentsInRow / 2) * this.slots);
    this.log(`no whole track was found. Skipping ${sectors} sectors.`);
    return this.skipTo(Math.min(this.address + sectors, endAddress));
  }

  private skipTo(endAddress: number): Stretch[] {
    const { sectorBlocks } = this.lab;
    const gap = filler([this.address * sectorBlocks, endAddress * sectorBlocks], this.slots * sectorBlocks);
    this.address = endAddress;
    this.isAngleKnown = false;
    return [gap];
  }

  private log(text: string): void {
    this.lab.log('map', `Block ${this.address * this.lab.sectorBlocks}: ${text}`);
  }
}
