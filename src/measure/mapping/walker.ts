import type { AngleMeter } from '../angles.js';
import { BlankFinder } from '../blanks.js';
import type { Lab } from '../lab.js';
import type { Stretch } from './draft.js';
import { Forecast, likelyBand } from './forecast.js';
import { Frontier } from './frontier.js';
import { Gauge, type Guess } from './gauge.js';
import { isUsual, type TrackSize } from './history.js';
import { Interpreter, type Sighting } from './interpret.js';
import type { OpenBand } from './open-band.js';
import { Readings } from './readings.js';
import { Scout } from './scout.js';
import { TrackView } from './track-end.js';

/** Even a flawless drive gets about this many checks. */
const FEWEST_STRIDES = 256;
/** A stride ends where a timing is expected to stray by this much, if the noise leaves room to learn from. */
const MOST_DOUBT_MS = 0.075;
const LEAST_DOUBT_IN_NOISES = 1.7;
/** A check that holds takes three probes, and a stride twice as long only one more to bisect. */
const STRIDE_IN_SURPRISES = 2;
const STRIDE_SHRINKING = 0.7;
const MOST_EDGES_TRIED = 16;
const SURPRISES_REMEMBERED = 8;
/** A band of a new format is looked for to end within this much of the length of the one before. */
const BAND_LENGTH_ALLOWANCE = 1.15;
/** Less than the tolerance of the map's check. */
const WIDEST_HOLE_MS = 0.12;
/** A track that fills less of a turn than this is only part of one. */
const WHOLE_TRACK_SHARE = 0.8;
/** Fewer sectors than this can lie on a slope by chance. */
const SHORTEST_FRAGMENT = 32;
/** After this many fragments in a row, tracks are skipped, half as many again each time. */
const FRAGMENTS_BEFORE_SKIPPING = 3;
const FRAGMENTS_BEFORE_FORGETTING = 16;
const SKIP_GROWTH = 1.5;
const FIRST_SKIP_TRACKS = 4;
/** Stands in for the size of a track until one has been measured. */
const NOMINAL_SLOTS = 512;

/**
 * Crosses the drive without visiting most of its tracks. It predicts many bands ahead and checks the far
 * end. Only where that fails does it bisect to the first wrong track and measure it.
 */
export class Walker {
  private readonly readings: Readings;
  private readonly frontier: Frontier;
  private tracksSinceSurprise = 0;
  private tracksBetweenSurprises = 1;
  /** Why the next track must be measured, if it must. */
  private toMeasure: Sighting['cause'] | undefined;
  private fragmentsInRow = 0;
  private fragmentsSinceStride = 0;
  private isMidTrack = false;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    firstLba: number,
    private readonly endLba: number,
    emit: (stretches: Stretch[]) => void,
  ) {
    const scale = { sectorBlocks: lab.sectorBlocks, widestHoleTurns: WIDEST_HOLE_MS / meter.periodMs };
    this.readings = new Readings(lab, meter);
    this.frontier = new Frontier(firstLba / lab.sectorBlocks, meter.noiseTurns, scale, emit);
  }

  /** Everything before this has been dealt with. */
  get lba(): number {
    return this.frontier.address * this.lab.sectorBlocks;
  }

  step(): void {
    const { lab, frontier } = this;
    const [firstWritten, endWritten] = lab.writtenAround(this.lba);
    if (this.lba < firstWritten || this.lba >= endWritten) {
      this.skipTo((this.lba < firstWritten ? firstWritten : this.endLba) / lab.sectorBlocks);
      return;
    }
    const endAddress = Math.min(endWritten, this.endLba) / lab.sectorBlocks;
    if (frontier.open && !frontier.isCutOff && !this.toMeasure) this.stride(frontier.open, endAddress);
    else this.measureTrack(endAddress);
  }

  /** Writes out the tracks still held back. */
  finish(): void {
    this.frontier.cutOffAt(this.frontier.address);
  }

  private stride(open: OpenBand, endAddress: number): void {
    const { frontier, meter } = this;
    const { filter, history } = frontier;
    const forecast = new Forecast(filter, frontier.address, endAddress).extend(
      open,
      history,
      this.strideFrom(open),
    );
    const mostDoubtTurns = Math.max(MOST_DOUBT_MS / meter.periodMs, LEAST_DOUBT_IN_NOISES * meter.noiseTurns);
    let count = forecast.tracks;
    while (count > 1 && forecast.doubtTurns(count - 1) > mostDoubtTurns)
      count = Math.floor(STRIDE_SHRINKING * count);
    this.toMeasure = 'unknown';
    if (count === 0) return;

    const scout = new Scout(
      this.readings,
      forecast,
      Math.max(Math.min(history.bandsOnTrial, MOST_EDGES_TRIED), open.isDisturbed ? 1 : 0),
    );
    const { tracks, isSurprised } = scout.survey(count);
    scout.report(tracks, filter);
    // Steps that are slightly out would otherwise bring the same surprise again and again.
    if (isSurprised) filter.loosen(forecast.pathTo(count - 1), meter.noiseTurns / 2);
    if (tracks > 0) frontier.addForecast(forecast, tracks);
    if (isSurprised) this.toMeasure = 'surprise';
    else if (!forecast.endsAtUnknown || tracks < forecast.tracks) this.toMeasure = undefined;
    this.tracksSinceSurprise += tracks;
    if (tracks > 1) this.fragmentsSinceStride = 0;
    if (!isSurprised) return;
    this.tracksBetweenSurprises +=
      (this.tracksSinceSurprise - this.tracksBetweenSurprises) / SURPRISES_REMEMBERED;
    this.tracksSinceSurprise = 0;
  }

  private strideFrom(open: OpenBand): number {
    const { lab } = this;
    const { history } = this.frontier;
    const allTracks = (lab.endLba - lab.firstLba) / lab.sectorBlocks / open.format.used;
    const likely = likelyBand(open, history);
    const likelyEnd = likely?.tracks ?? BAND_LENGTH_ALLOWANCE * (history.expected()?.tracks ?? 0);
    const wanted = likely
      ? STRIDE_IN_SURPRISES * Math.max(this.tracksBetweenSurprises, this.tracksSinceSurprise)
      : open.tracks / 2;
    return Math.ceil(Math.max(Math.min(wanted, allTracks / FEWEST_STRIDES), likelyEnd - open.tracks, 1));
  }

  private measureTrack(endAddress: number): void {
    const { frontier, readings } = this;
    const { address, open, history } = frontier;
    const entries = [open?.format.skew, history.expected(1)?.entry];
    const angle = readings.believed(address, (seen) => entries.some((step) => frontier.follows(seen, step)));
    const guess = this.guessAt(angle);
    const knownSize: Guess['knownSize'] = (isNear) =>
      history.find((band) => isUsual(band) && isNear(band.format.slots))?.format;
    const track = new Gauge(new TrackView(readings, address, angle, endAddress - address), {
      ...guess,
      knownSize,
    }).measure();
    const isWhole = track.used >= WHOLE_TRACK_SHARE * track.slots && track.used >= SHORTEST_FRAGMENT;
    const isInBand = guess.isInStep && track.slots === open?.format.slots;
    if ((isWhole && !track.hasHole && !this.isMidTrack) || (isInBand && track.used > 1)) {
      new Interpreter(frontier, this.meter.periodMs).take({
        track,
        angle,
        cause: this.toMeasure ?? 'unknown',
      });
      this.fragmentsInRow = 0;
      // A scratch crosses many tracks in a row.
      const band = frontier.open;
      const mayGoOn =
        band && track.used < band.format.used && likelyBand(band, history)?.tracks !== band.tracks;
      this.toMeasure = mayGoOn ? 'unknown' : undefined;
      return;
    }
    if (track.used >= SHORTEST_FRAGMENT && !track.hasHole) frontier.addFragment(track, angle);
    else frontier.skipTo(address + track.used, this.usualSlots);
    this.isMidTrack = false;
    // Trouble that goes on and on may come from a wrong guess that keeps being confirmed.
    if (++this.fragmentsSinceStride % FRAGMENTS_BEFORE_FORGETTING === 0) frontier.forget();
    if (++this.fragmentsInRow >= FRAGMENTS_BEFORE_SKIPPING && this.fragmentsInRow % 2 === 1)
      this.skipTrouble();
  }

  private guessAt(angle: number): Guess {
    const { frontier } = this;
    const { open, history } = frontier;
    if (!open || this.isMidTrack) return { sizes: [], isInStep: false };
    const { format, lastStrip } = open;
    const next = history.expected(1);
    const likely = likelyBand(open, history);
    const hasEnded = likely?.tracks === open.tracks;
    const isInStep = frontier.follows(angle, format.skew);
    if (!isInStep || (hasEnded && frontier.follows(angle, next?.entry))) {
      const sizes = (hasEnded || !likely) && format.skew ? [next?.format, format] : [format, next?.format];
      return { sizes: distinct(sizes), isInStep: false, stepTurns: (sizes[0] ?? format).skew?.turns };
    }
    const isLast = likely?.tracks === open.tracks + 1;
    const lengths = [
      isLast && likely.lastUsed < format.used ? likely.lastUsed : lastStrip?.used,
      format.used,
    ];
    const sizes = lengths.map((used) => ({ slots: format.slots, used: used ?? format.used }));
    return { sizes: distinct(sizes), isInStep, stepTurns: (isLast ? next?.entry : format.skew)?.turns };
  }

  /** Gets past a wide scratch, a stretch that will not hold still, or one that is blank. */
  private skipTrouble(): void {
    const blank = new BlankFinder(this.lab).findFrom(this.lba);
    const tracks = FIRST_SKIP_TRACKS * SKIP_GROWTH ** (this.fragmentsInRow - FRAGMENTS_BEFORE_SKIPPING);
    if (!blank) this.skipTo(this.frontier.address + Math.ceil(tracks * this.usualSlots));
  }

  private skipTo(wanted: number): void {
    const address = Math.min(wanted, this.endLba / this.lab.sectorBlocks);
    if (address > this.frontier.address) this.frontier.skipTo(address, this.usualSlots);
    this.isMidTrack = true;
  }

  private get usualSlots(): number {
    return this.frontier.open?.format.slots ?? NOMINAL_SLOTS;
  }
}

function distinct(sizes: readonly (TrackSize | undefined)[]): TrackSize[] {
  const known = sizes.filter((size) => size !== undefined);
  return known.filter(({ used }, index) => known.findIndex((size) => size.used === used) === index);
}
