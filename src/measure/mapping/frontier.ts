import { signedTurn } from '../../numbers.js';
import { isNear, TOLERANCE_IN_DEVIATIONS } from '../angles.js';
import { filler, type Stretch } from './draft.js';
import { AngleFilter, NO_STEPS, Step } from './filter.js';
import type { Forecast } from './forecast.js';
import type { Measured } from './gauge.js';
import { type Format, History } from './history.js';
import { OpenBand, type Scale } from './open-band.js';

/** Well within the tolerance of a forecast. */
const SAME_BAND_IN_NOISES = 2;

/** The edge of the mapped part: the band that it is in, and those before. It writes out finished bands. */
export class Frontier {
  readonly filter: AngleFilter;
  readonly history: History;
  open: OpenBand | undefined;
  /** Whether something other than a track of the open band came last, so that no step leads on from it. */
  isCutOff = true;

  constructor(
    /** Everything before this is mapped. */
    public address: number,
    readonly noiseTurns: number,
    private readonly scale: Scale,
    private readonly emit: (stretches: Stretch[]) => void,
  ) {
    this.filter = new AngleFilter(noiseTurns);
    this.history = new History(SAME_BAND_IN_NOISES * noiseTurns);
  }

  /** Whether a track at this angle is that step on from the last one. */
  follows(angle: number, step: Step | undefined, slackTurns = 0): boolean {
    if (!step || this.isCutOff) return false;
    const path = new Map([[step, 1]]);
    const toleranceTurns = TOLERANCE_IN_DEVIATIONS * this.filter.doubtTurns(path) + slackTurns;
    return isNear(angle, this.filter.angleAfter(path), toleranceTurns);
  }

  /** A new step, from the last track to one at this angle. */
  stepTo(angle: number): Step {
    return new Step(signedTurn(angle - this.filter.angleAfter(NO_STEPS)));
  }

  /** Takes in the first `count` tracks of a forecast. */
  addForecast(forecast: Forecast, count: number): void {
    let angle = this.filter.angleAfter(NO_STEPS);
    for (const [
      index,
      { format, entry, tracks: allTracks, lastUsed, firstTrack },
    ] of forecast.legs.entries()) {
      const tracks = Math.min(allTracks, count - firstTrack);
      if (tracks <= 0) continue;
      const open = (index === 0 && this.open) || this.begin(format, entry);
      const used = tracks === allTracks ? lastUsed : format.used;
      const skew = format.skew?.turns ?? 0;
      angle += (entry?.turns ?? 0) + (tracks - 1) * skew;
      open.add({ tracks: tracks - 1, used: format.used, hasHole: false }, angle - skew);
      open.add({ tracks: 1, used, hasHole: false }, angle);
      this.address += (tracks - 1) * format.used + used;
    }
    this.filter.advance(forecast.pathTo(count - 1));
  }

  /** Adds a measured track to the open band. Without a step that leads to it, the angles start afresh. */
  addTrack(open: OpenBand, { slots, used, hasHole }: Measured, angle: number, step: Step | undefined): void {
    const { filter } = this;
    if (step) {
      const path = new Map([[step, 1]]);
      filter.observe(path, signedTurn(angle - filter.angleAfter(path)));
      filter.advance(path);
    } else {
      filter.restart(angle);
    }
    // A track that fills its turn with fewer sectors than its band's has a hole.
    open.add({ tracks: 1, used, hasHole: hasHole || slots < open.format.slots }, filter.angleAfter(NO_STEPS));
    open.isDisturbed = true;
    this.address += used;
    this.isCutOff = false;
  }

  /** Takes in part of a track, which belongs to no band. */
  addFragment({ slots, used }: Measured, angle: number): void {
    const fragment = new OpenBand({ slots, used, skew: undefined }, undefined, this.address);
    fragment.add({ tracks: 1, used, hasHole: false }, angle);
    this.cutOffAt(this.address + used);
    this.emit(fragment.flush(this.address, this.scale));
  }

  /** Leaves the sectors up to `address` unmapped. */
  skipTo(address: number, slots: number): void {
    const { sectorBlocks } = this.scale;
    const gap = filler([this.address * sectorBlocks, address * sectorBlocks], slots * sectorBlocks);
    this.cutOffAt(address);
    this.emit([gap]);
  }

  /** Writes out the open band so far, so that what follows is fitted with a line of its own. */
  endLine(): void {
    this.emit(this.open?.flush(this.address, this.scale) ?? []);
  }

  /** Writes out what is still held back. Any more tracks begin at `address`. */
  cutOffAt(address: number): void {
    this.emit(this.open?.flush(address, this.scale) ?? []);
    this.address = address;
    this.isCutOff = true;
  }

  begin(format: Format, entry: Step | undefined): OpenBand {
    this.close();
    this.open = new OpenBand(format, entry, this.address);
    return this.open;
  }

  /** Makes the open band's last strip a band of its own. */
  splitOffLastStrip(open: OpenBand, format: Format): void {
    const { address } = this;
    const { strip, lastAngle } = open.takeLastStrip();
    this.address -= strip.tracks * strip.used;
    this.begin(format, new Step(open.format.skew?.turns ?? 0)).add({ ...strip, hasHole: false }, lastAngle);
    this.address = address;
  }

  /** Starts afresh, as if nothing had been seen. */
  forget(): void {
    this.close();
    this.history.clear();
    this.isCutOff = true;
  }

  close(): void {
    if (!this.open) return;
    this.history.add(this.open.shape, this.open.firstBreak);
    this.endLine();
    this.open = undefined;
  }
}
