// Follows tracks of one size and one skew to their end. It checks ever further ahead as the skew becomes better known,
// and bisects once a check fails. A run that is just as guessed costs about seven probes, and one a track longer nine.
import { median } from 'simple-statistics';
import { signedTurn, times } from '../../numbers.js';
import { isNear } from '../angles.js';
import type { BandRun, ExpectedTrack, TrackSize } from './band.js';
import { checkBoundaries, checkEnd, checkInside, spreadOver, wrongTrack } from './check-tracks.js';
import { measureTrack, type TrackHints, type TrackStart } from './measure-track.js';
import { SkewLine } from './skew-line.js';
import type { Timings } from './timings.js';
import { PROBE_CHOICES } from './tuning.js';

/** The lengths that are tried one by one, as differences from the guess. */
const NEAR_LENGTHS = [0, 1, -1, 2, -2];
/** With no end in sight, each check goes this many times as far as the last. */
const GROWTH = 4;
/** A flaw that the search cannot pin down, such as a remapped sector, must not keep it going. */
const INSIDE_TRIES = 3;
/** One timing tells a track from the next where their skew is this many tolerances. */
const CLEAR_SKEW_TOLERANCES = 1.5;
/** No cylinder has more tracks than this. */
const MOST_SURFACES = 32;
/** The median of so many has about half the noise of one. */
const COARSE_SAMPLES = 7;

/** What a run may be like. */
export interface RunGuess extends TrackSize {
  tracks?: number;
  skew: number;
  /** Across how many tracks that skew was timed. At 0 it is unknown. */
  skewTracks: number;
  /** From its last track to the one after. */
  exitSkew?: number;
  isEven?: boolean;
}

export interface MeasuredRun extends BandRun {
  /** Of the first sector. */
  angle: number;
  skew: number;
  /** Of the first sector after the run. Undefined at the end of what may be read. */
  nextAngle: number | undefined;
}

type NumberedTrack = ExpectedTrack & { index: number };

/**
 * Tracks count from 0. Those up to `line.lastTrack` seem to be in the run, and the search ends when no later one is.
 * Always `sure` ≤ `line.lastTrack` < `bad` ≤ `room`, except that the first track is taken even where there is no room.
 * `bothEndsGood` is where the line goes back to if its last track turns out to have another size.
 */
export class RunSearch {
  private readonly line: SkewLine;
  /** The most tracks that the run can have. At first, as many as fit with a sector after them. */
  private room: number;
  /** The last track whose size is certain. */
  private sure = -1;
  /** The first track that seems not to be in the run, or else `room`. */
  private bad: number;
  /** Tracks that are longer than guessed pass a check of their last sectors. Once that may be, both ends are checked. */
  private isWary = false;
  /** The last track that passed a check of both ends. */
  private bothEndsGood = 0;

  constructor(
    private readonly timings: Timings,
    private readonly start: TrackStart,
    private readonly guess: RunGuess,
    private readonly hints: TrackHints,
  ) {
    this.line = new SkewLine(timings.noiseTurns, start.angle, guess.skew, guess.skewTracks);
    this.room = Math.floor((start.endAddress - 1 - start.address) / guess.sectors);
    this.bad = this.room;
  }

  /** Goes straight to the far end of the guess. Undefined if that fails. */
  tryGuess(): MeasuredRun | undefined {
    const { tracks } = this.guess;
    if (tracks === undefined || tracks > this.room) return undefined;
    if (tracks > 1 && !this.checkNext()) return undefined;
    return this.findEnd() ? this.result() : undefined;
  }

  /** For a run whose first track has been measured. */
  follow(): MeasuredRun {
    this.sure = 0;
    this.findEnd();
    return this.result();
  }

  firstTrackAlone(): MeasuredRun {
    return this.result();
  }

  /** Returns false if not even the first track is as guessed. */
  private findEnd(): boolean {
    const { line } = this;
    for (let insideTries = INSIDE_TRIES; ; ) {
      while (line.lastTrack + 1 < this.bad && !this.likelyEnds().includes(line.lastTrack)) this.checkNext();
      const last = line.lastTrack;
      if (last > this.sure && !this.hasGuessedSize(last)) {
        if (last === 0) return false;
        this.reject(last);
        line.cutAt(Math.max(this.sure, Math.min(this.bothEndsGood, last - 1)) + 1);
      } else if (!this.goesOnAfter(last)) {
        const wrong = insideTries-- > 0 ? this.wrongInside(last) : undefined;
        if (wrong === undefined) return true;
        this.reject(wrong);
      }
    }
  }

  /** The tracks near the guessed end that have not been ruled out, the likeliest first. */
  private likelyEnds(): number[] {
    const { tracks } = this.guess;
    const ends = tracks === undefined ? [] : NEAR_LENGTHS.map((more) => tracks - 1 + more);
    return ends.filter((track) => track >= Math.max(this.line.lastTrack, this.sure + 1) && track < this.bad);
  }

  /** Checks one of the tracks that tell most, and moves the line or `bad` to it. Returns whether it held. */
  private checkNext(): boolean {
    const { timings, line } = this;
    const likelyEnd = this.likelyEnds().find((track) => track > line.lastTrack);
    const tracks = this.tracksToCheck(likelyEnd).map((index) => this.trackAt(index));
    const checksBothEnds = !tracks.every(({ index }) =>
      this.isEndEnough(index, index === likelyEnd && tracks.length === 1),
    );
    const toleranceAt = ({ index }: NumberedTrack): number => line.toleranceAt(index);
    const outcomes = checksBothEnds
      ? checkBoundaries(timings, tracks, toleranceAt)
      : [checkEnd(timings, tracks, toleranceAt)];
    const wrong = wrongTrack(outcomes);
    if (wrong) {
      this.bad = wrong.index;
      return false;
    }
    for (const { track, lateTurns } of outcomes) line.add(track.index, track.angle + lateTurns);
    if (checksBothEnds) this.bothEndsGood = line.lastTrack;
    return true;
  }

  /** The likely end, or else tracks halfway to a failure, or else far ahead. None is beyond the line's reach. */
  private tracksToCheck(likelyEnd: number | undefined): number[] {
    const { timings, line, bad } = this;
    const good = line.lastTrack;
    const isBisecting = bad < this.room && likelyEnd === undefined;
    let aim = isBisecting ? Math.floor((good + bad) / 2) : Math.min(GROWTH * good + 1, bad - 1);
    // From afar, any track just short of the end will do. That choice saves a wait, and a miss tells more.
    if (likelyEnd !== undefined)
      aim = likelyEnd - good > 2 * PROBE_CHOICES ? likelyEnd - NEAR_LENGTHS.length : likelyEnd;
    aim = Math.min(aim, line.reach(timings.mostDoubtTurns));
    const choices = aim === likelyEnd ? 1 : Math.min(Math.ceil((aim - good) / 2), PROBE_CHOICES);
    const highest = isBisecting ? Math.min(aim + Math.floor(choices / 2), bad - 1) : aim;
    return times(choices, (back) => highest - back);
  }

  /** Whether the track's last sector alone will do for a check. */
  private isEndEnough(index: number, isLikelyEnd: boolean): boolean {
    const { timings, line, guess } = this;
    // The sector after a likely end is timed next in any case, and shows the end unless no skew follows it.
    if (isLikelyEnd && (line.lastTrack > 0 || !timings.isSame(guess.exitSkew ?? guess.skew, 0))) return true;
    const isSkewClear = Math.abs(signedTurn(line.skew)) > CLEAR_SKEW_TOLERANCES * line.toleranceAt(index);
    return this.bad < this.room && !this.isWary && isSkewClear;
  }

  /** Whether the track's last sector is on the line, and the one after it is on another track. */
  private hasGuessedSize(index: number): boolean {
    const { timings, line } = this;
    const { address, sectors, slots, angle, skew } = this.trackAt(index);
    const expected = angle + (sectors - 1) / slots;
    const lastAngle = timings.believed(address + sectors - 1, [expected], line.toleranceAt(index));
    if (!isNear(lastAngle, expected, line.toleranceAt(index))) return false;
    if (!isNear(this.angleAfter(index), lastAngle + 1 / slots, timings.toleranceBeside(skew))) return true;
    // No end shows. That is no surprise for a whole track without skew, or at the guessed end of checked tracks.
    if (1 - sectors / slots > timings.toleranceTurns) return false;
    return (index > 0 && timings.isSame(skew, 0)) || (this.bothEndsGood > 0 && this.isGuessedEnd(index));
  }

  /** Of the sector after a track. */
  private angleAfter(index: number): number {
    const { timings, line, guess } = this;
    const skews = guess.exitSkew === undefined ? [line.skew] : [line.skew, guess.exitSkew];
    const expected = skews.map((skew) => line.angleAt(index) + skew);
    return timings.believed(this.trackAt(index + 1).address, expected, line.toleranceAt(index));
  }

  private isGuessedEnd(index: number): boolean {
    const { tracks, exitSkew } = this.guess;
    if (index + 1 !== tracks || exitSkew === undefined) return false;
    return this.timings.isSame(this.angleAfter(index), this.line.angleAt(index) + exitSkew);
  }

  /** Whether the next track belongs to the run after all. If so, the search goes on from there. */
  private goesOnAfter(last: number): boolean {
    const { timings } = this;
    const { address, sectors, slots, angle, skew } = this.trackAt(last + 1);
    this.sure = last;
    const nextAngle = this.angleAfter(last);
    const lastStart = timings.once(address - 1) - (sectors - 1) / slots;
    const isInStep = timings.isSame(nextAngle, angle) || timings.isSame(nextAngle, lastStart + skew);
    if (!isInStep || last + 1 >= this.room || this.isGuessedEnd(last)) return false;
    return last + 1 < this.bad || this.takeBack(last + 1, nextAngle);
  }

  /** For a track that starts in step but failed a check. It has another size, unless the line or a timing was out. */
  private takeBack(index: number, startAngle: number): boolean {
    const { timings, line, guess } = this;
    const { address, sectors, slots, angle } = this.trackAt(index);
    const start = { ...this.start, address, angle: startAngle };
    const hints = { ...this.hints, sizes: [guess, ...this.hints.sizes] };
    if (!this.runsIntoNextBand(index) && measureTrack(timings, start, hints).sectors !== sectors)
      return false;
    const lateTurns = signedTurn(timings.repeated(address + sectors - 1) - (sectors - 1) / slots - angle);
    if (Math.abs(lateTurns) > line.toleranceAt(index) / 2) line.dropLikelySkew();
    line.add(index, angle + lateTurns);
    if (!line.fitsAllTimings()) {
      line.cutAt(index);
      return false;
    }
    this.sure = index;
    this.bad = this.room;
    return true;
  }

  /** Whether the track fills its turn and no jump follows, as where the next band begins without a skew. */
  private runsIntoNextBand(index: number): boolean {
    const { timings, line } = this;
    const { address, sectors, slots, angle } = this.trackAt(index);
    const isOnSlope = (sector: number): boolean =>
      address + sector < this.start.endAddress &&
      isNear(timings.once(address + sector), angle + sector / slots, line.toleranceAt(index));
    const clearlyBeyond = sectors + Math.ceil(2 * timings.toleranceTurns * slots);
    return index > 1 && sectors === slots && isOnSlope(sectors - 1) && isOnSlope(clearlyBeyond);
  }

  private wrongInside(last: number): number | undefined {
    const { timings, line, guess } = this;
    if (guess.isEven === false || last < 2) return undefined;
    const isNew = last + 1 !== guess.tracks || guess.isEven === undefined;
    const mayBeCylinders = Math.min(last, guess.skewTracks) < MOST_SURFACES;
    if (timings.areCoarse && isNew && mayBeCylinders && this.hasTwoSkews()) {
      // Single timings must not take this back.
      this.room = 2;
      return this.room;
    }
    return spreadOver(timings, last).find(
      (index) => !checkInside(timings, this.trackAt(index), line.toleranceAt(index)).holds,
    );
  }

  /** Coarse timings can fit a line through small cylinders whose two skews are close. Many timings tell them apart. */
  private hasTwoSkews(): boolean {
    const { timings } = this;
    const lateTurns = (index: number): number =>
      median(times(COARSE_SAMPLES, () => checkInside(timings, this.trackAt(index), 1, false).lateTurns));
    const [first, second, third] = [lateTurns(0), lateTurns(1), lateTurns(2)];
    return !timings.isSame(second - first, third - second);
  }

  private reject(index: number): void {
    this.bad = index;
    this.isWary = true;
    this.sure = Math.min(this.sure, index - 1);
    this.line.cutAt(index);
  }

  private result(): MeasuredRun {
    const { line, guess } = this;
    const { sectors, slots } = guess;
    const tracks = line.lastTrack + 1;
    const isEven = guess.isEven || this.isEven();
    const nextAngle = this.angleAfter(line.lastTrack);
    return { sectors, slots, tracks, isEven, angle: line.angleAt(0), skew: line.skew, nextAngle };
  }

  /** A hole moves a track's middle sector by half its width, wherever it is. One as narrow as this does not show. */
  private isEven(): boolean {
    const { timings, line, guess } = this;
    const [likeliest] = this.hints.sizes;
    if (likeliest && Math.abs(guess.slots / likeliest.slots - 1) <= timings.toleranceTurns) return true;
    const middle = Math.floor(guess.sectors / 2);
    return [line.lastTrack, Math.floor((line.lastTrack + 1) / 2)].some((index) => {
      const { address, angle, slots } = this.trackAt(index);
      const expected = angle + middle / slots;
      return timings.isSame(timings.believed(address + middle, [expected]), expected);
    });
  }

  private trackAt(index: number): NumberedTrack {
    const { sectors, slots } = this.guess;
    const address = this.start.address + index * sectors;
    return { index, address, sectors, slots, angle: this.line.angleAt(index), skew: this.line.skew };
  }
}
