import { at, signedTurn, times } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { MappedEnd, type SeekEnd, UnmappedEnd } from './ends.js';
import { Staircase } from './staircase.js';

/** Where a search starts if nothing is known: about a seek to the next track. */
export const FIRST_GUESS_MS = 1;
/** A search takes about ten. */
const MOST_TRIALS = 48;
/** A sector seen this near its time was caught. Further off, the host was late or the map is wrong there. */
const ON_TIME_MS = 0.25;
/** Ends that are this near each other could step onto each other's tracks. */
const NEAR_TRACKS = 16;
/** So many seeks to the next track, with this many turns to spare, show whether a drive loses turns at random. */
const RETRY_TEST = { trials: 32, byChance: 4, leadTurns: 0.6, mostShare: 0.6 };
/** A miss is repeated until it is this unlikely to be a retry. The search recovers from the odd one that is. */
const FALSE_MISS_CHANCE = 0.04;

export type Pair = readonly [from: number, to: number];

/** One read of a sector that comes round `leadMs` after the read is issued. */
export interface Trial {
  leadMs: number;
  tookMs: number;
  /** Undefined if the read says nothing: it may have been caught and reported late, or the arm was led away. */
  turnsLost: number | undefined;
}

/**
 * Times seeks, from issuing a read until the head can read. Reads go back and forth between two tracks, each
 * for a sector that comes round sooner than the last, until one is missed. This needs no SEEK command, and
 * the host's delays cannot make a result too short. A result is infinite if nothing could be caught.
 */
export class SeekTimer {
  /** Set by the caller, who knows what is still to come. */
  deadlineMs = Number.POSITIVE_INFINITY;
  private tracksGetCached = false;
  private missesNeeded: number | undefined;

  /** Only the angles of the layout are used. */
  constructor(
    readonly lab: Lab,
    readonly meter: AngleMeter,
    private readonly layout: Layout,
  ) {}

  /** Once it is false, experiments take only the samples that they cannot do without. */
  get hasTime(): boolean {
    return this.lab.clock.now() <= this.deadlineMs;
  }

  /** The mean of both ways, in one search. `tilt` is the share by which the way there is known to be slower. */
  timeMs(pair: Pair, guessMs: number, tilt = 0): number {
    const search = new Staircase(guessMs, this.missesToBelieve(pair));
    this.search(pair, [search, search], [1 + tilt, 1 - tilt]);
    return this.resultMs(search, pair[1]);
  }

  timeBothWaysMs(pair: Pair, guessMs: number): [thereMs: number, backMs: number] {
    const misses = this.missesToBelieve(pair);
    const [there, back] = [new Staircase(guessMs, misses), new Staircase(guessMs, misses)];
    this.search(pair, [there, back], [1, 1]);
    return [this.resultMs(there, pair[1]), this.resultMs(back, pair[0])];
  }

  /** A quick look, with one trial each way. A catch proves it, and false may be bad luck. */
  takesAtMost(pair: Pair, limitMs: number): boolean {
    const cross = this.shuttle(pair);
    const isCaught = ({ turnsLost }: Trial): boolean => turnsLost !== undefined && turnsLost <= 0;
    return isCaught(cross(limitMs)) || isCaught(cross(limitMs));
  }

  /** As quick a look at whether the way there takes less than one time, and the way back more than another. */
  liesBetween(pair: Pair, mostThereMs: number, leastBackMs: number): boolean {
    if (this.missesToBelieve(pair) > 1) return false;
    const cross = this.shuttle(pair);
    return cross(mostThereMs).turnsLost === 0 && cross(Math.max(leastBackMs, 0)).turnsLost === 1;
  }

  /** Takes the arm to `from`. Each call of the result then crosses over: there, back, there again. */
  shuttle([from, to]: Pair): (leadMs: number) => Trial {
    const { sampler, periodMs } = this.meter.spin;
    this.meter.anchorIfDue();
    const ends = [to, from].map((lba) => this.endAt(lba, Math.abs(to - from)));
    if (ends[0] instanceof UnmappedEnd) ends[0].visit();
    at(ends, 1).visit();
    let crossings = 0;
    let isReadingOn = false;
    return (wantedLeadMs) => {
      const end = at(ends, crossings++ % 2);
      if (this.tracksGetCached) end.avoidCache();
      const { lba, passMs } = end.aim(wantedLeadMs);
      const doneMs = sampler.sample(lba);
      const { issuedMs, detoured } = sampler;
      this.tracksGetCached ||= detoured && sampler.bypass === 'evict';
      const lateTurns = (doneMs - passMs) / periodMs;
      const isTelling = lateTurns > 1 || Math.abs(signedTurn(lateTurns)) * periodMs <= ON_TIME_MS;
      const turnsLost = isTelling && !detoured && !isReadingOn ? Math.round(lateTurns) : undefined;
      // After a read near the end of a track, read-ahead is on its way to the next when the arm is called back.
      const { contiguous, sectorsPerTrack } = this.layout.locate(lba);
      isReadingOn = sampler.bypass === 'evict' && (periodMs * contiguous) / sectorsPerTrack < ON_TIME_MS;
      return { leadMs: passMs - issuedMs, tookMs: doneMs - issuedMs, turnsLost };
    };
  }

  private search(pair: Pair, searches: readonly Staircase[], scales: readonly number[]): void {
    const cross = this.shuttle(pair);
    const trials = MOST_TRIALS * new Set(searches).size * this.missesToBelieve(pair);
    for (let index = 0; index < trials && !searches.every(({ isDone }) => isDone); index++) {
      const [search, scale] = [at(searches, index % 2), at(scales, index % 2)];
      const trial = cross(search.leadMs * scale);
      if (trial.turnsLost === undefined || search.isDone) continue;
      // With a lead that is far too long, the sector is caught whole turns early.
      if (trial.turnsLost > 0) search.missed();
      else search.caught(trial.tookMs / scale);
    }
  }

  /** Found once, near the first seek that is timed. */
  private missesToBelieve([lba]: Pair): number {
    if (this.missesNeeded) return this.missesNeeded;
    const { sectorsPerTrack } = this.layout.locate(lba);
    const cross = this.shuttle([
      lba,
      lba + (this.layout.covers(lba + sectorsPerTrack) ? 1 : -1) * sectorsPerTrack,
    ]);
    const trials = times(RETRY_TEST.trials, () => cross(RETRY_TEST.leadTurns * this.meter.periodMs));
    const lost = trials.filter(({ turnsLost }) => turnsLost === 1).length;
    const share = lost <= RETRY_TEST.byChance ? 0 : Math.min(lost / trials.length, RETRY_TEST.mostShare);
    this.missesNeeded = Math.max(Math.ceil(Math.log(FALSE_MISS_CHANCE) / Math.log(share)), 1);
    this.lab.log('seek', `${lost} of ${trials.length} easy seeks lost a turn.`);
    return this.missesNeeded;
  }

  private endAt(lba: number, blocksApart: number): SeekEnd {
    const { lab, meter, layout } = this;
    const { mapped, sectorsPerTrack } = layout.locate(lba);
    if (!mapped) return new UnmappedEnd(lab, meter, layout, lba);
    return new MappedEnd(lab, meter, layout, lba, blocksApart < NEAR_TRACKS * sectorsPerTrack ? -3 : -1);
  }

  /** A read ends with its sector, and a seek where that begins. */
  private resultMs({ shortestMs, isDone }: Staircase, lba: number): number {
    const sectorMs = (this.meter.periodMs * this.lab.sectorBlocks) / this.layout.locate(lba).sectorsPerTrack;
    return isDone ? Math.max(shortestMs - sectorMs, 0) : Number.POSITIVE_INFINITY;
  }
}
