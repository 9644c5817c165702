import { at, signedTurn } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { type End, MappedEnd, UnmappedEnd } from './ends.js';
import { Staircase } from './staircase.js';

const MOST_TRIALS = 48;
/** A sector seen this near its time was caught. Further off, the host was late or the map is wrong there. */
const ON_TIME_MS = 0.25;

const NEAR_TRACKS = 16;

export type Pair = readonly [from: number, to: number];

/**
 * Times seeks, from issuing a read until the head can read. Reads go back and forth between two tracks, each
 * for a sector that comes round sooner than the last, until one is missed. This needs no SEEK command, and
 * the host's delays cannot make a result too short. A result is infinite if nothing could be caught.
 */
export class SeekTimer {
  /** See `tilt` in the profile. With it, the two directions can share one search. */
  tilt = 0;
  private tracksGetCached = false;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    private readonly layout: Layout,
  ) {}

  /** The mean of the two directions. `tilt` is the share by which the way there is known to be slower. */
  timeMs(pair: Pair, guessMs: number, tilt = this.tilt * this.directionOf(pair)): number {
    const search = new Staircase(guessMs);
    this.shuttle(pair, [search, search], [1 + tilt, 1 - tilt]);
    return this.lessSectorMs(search, pair[1]);
  }

  /** The share by which the way there is slower than the mean, and that mean. NaN if they could not be timed. */
  compareWays(pair: Pair, guessMs: number): { tilt: number; meanMs: number } {
    const [there, back] = [new Staircase(guessMs), new Staircase(guessMs)];
    this.shuttle(pair, [there, back], [1, 1]);
    const [thereMs, backMs] = [this.lessSectorMs(there, pair[1]), this.lessSectorMs(back, pair[0])];
    const meanMs = Number.isFinite(thereMs + backMs) ? (thereMs + backMs) / 2 : Number.NaN;
    return { tilt: thereMs / meanMs - 1, meanMs };
  }

  /** 1 towards higher cylinders, and -1 back. */
  directionOf([from, to]: Pair): number {
    return Math.sign(this.layout.locate(to).cylinder - this.layout.locate(from).cylinder);
  }

  private shuttle([from, to]: Pair, searches: readonly Staircase[], scales: readonly number[]): void {
    const { sampler, periodMs } = this.meter.spin;
    this.meter.anchorIfDue();
    const ends = [to, from].map((lba) => this.endAt(lba, Math.abs(to - from)));
    if (ends[0] instanceof UnmappedEnd) ends[0].visit();
    at(ends, 1).visit();
    const trials = MOST_TRIALS * new Set(searches).size;
    for (let trial = 0; trial < trials && !searches.every(({ isDone }) => isDone); trial++) {
      const [end, search, scale] = [at(ends, trial % 2), at(searches, trial % 2), at(scales, trial % 2)];
      if (this.tracksGetCached) end.avoidCache();
      const { lba, passMs } = end.aim(search.leadMs * scale);
      const doneMs = sampler.sample(lba);
      this.tracksGetCached ||= sampler.detoured && sampler.bypass === 'evict';
      if (sampler.detoured || search.isDone) continue;
      // With a lead that is far too long, the sector is caught whole turns early.
      const lateMs = doneMs - passMs;
      const isOnTime = Math.abs(signedTurn(lateMs / periodMs)) * periodMs <= ON_TIME_MS;
      if (lateMs >= periodMs - ON_TIME_MS) search.missed();
      else if (isOnTime) search.caught((doneMs - sampler.issuedMs) / scale);
    }
  }

  private endAt(lba: number, blocksApart: number): End {
    const { lab, meter, layout } = this;
    const { mapped, sectorsPerTrack } = layout.locate(lba);
    if (!mapped) return new UnmappedEnd(lab, meter, layout, lba);
    // The ends of a very short seek take longer steps, so as not to land on each other's tracks.
    return new MappedEnd(lab, meter, layout, lba, blocksApart < NEAR_TRACKS * sectorsPerTrack ? 3 : 1);
  }

  private lessSectorMs({ shortestMs, isDone }: Staircase, lba: number): number {
    const sectorMs = (this.meter.periodMs * this.lab.sectorBlocks) / this.layout.locate(lba).sectorsPerTrack;
    return isDone ? Math.max(shortestMs - sectorMs, 0) : Number.POSITIVE_INFINITY;
  }
}
