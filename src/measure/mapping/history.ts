import { at, signedTurn } from '../../numbers.js';
import {
  missingSectors,
  NO_HOLES,
  startAfter,
  type Track,
  type TrackShape,
  type TrackStart,
  trackAt,
} from './track.js';

/** Room for two cycles of 20 surfaces with bands of 400 tracks, taken in both directions. */
const WINDOW_TRACKS = 32_768;
/** A shortfall on this many tracks in a row is the surface's density, not a defect. */
const TRACKS_THAT_SET_DENSITY = 3;
/** A scratch takes up to this many sectors from each of several tracks, so such a shortfall must last longer. */
const SCRATCH_SECTORS = 4;
const TRACKS_THAT_OUTLAST_SCRATCH = 16;
const LONGEST_SPARE_CYCLE = 64;

/** Sectors unused at the end of a track, as spares are. Holes elsewhere are defects, and do not repeat. */
function spareSectors(track: Track | undefined): number {
  return track && track.holes.length === 0 ? missingSectors(track) : 0;
}

/**
 * The recent tracks, used as a dictionary compressor uses its window: what comes next is predicted to be
 * what followed the last time the drive looked like this. That covers cylinders, serpentine bands in any
 * order and a density for each surface, without a model of any of them.
 */
export class History {
  /** How many recent tracks agree with the stretch being copied. */
  matchedTracks = 0;
  private tracks: Track[] = [];
  /** Each track is predicted to be like the one this many before it. */
  private lag = 1;
  private readonly matchLengths = new Int32Array(WINDOW_TRACKS);

  constructor(
    private readonly toleranceTurns: number,
    /** Gets each track, in order, once it can no longer be revised. */
    private readonly retire: (track: Track) => void,
  ) {}

  /** Up to `count` tracks from `start` on, each of which ends before `endAddress`. */
  predict(start: TrackStart, count: number, endAddress: number): Track[] {
    const predicted: Track[] = [];
    const earlier = (lag: number): Track | undefined => {
      const index = predicted.length - lag;
      return index >= 0 ? predicted[index] : this.tracks[this.tracks.length + index];
    };
    let next = start;
    for (let source = earlier(this.lag); source && predicted.length < count; source = earlier(this.lag)) {
      const track = trackAt(next, source);
      const spares = spareSectors(source);
      // With a lag of 1 it may be a lower density instead, which only measuring brings out.
      const recurs =
        (this.lag > 1 || !this.mayBeDensity(source)) &&
        spares < source.length &&
        spares === spareSectors(earlier(2 * this.lag));
      track.holes = NO_HOLES;
      track.length = track.sectorsPerTrack - (recurs ? spares : 0);
      next = startAfter(track);
      if (next.address >= endAddress) break;
      predicted.push(track);
    }
    return predicted;
  }

  addPredicted(tracks: readonly Track[]): void {
    for (const track of tracks) this.add(track);
    this.matchedTracks += tracks.length;
    if (this.reviseDensity()) this.chooseLag();
  }

  addMeasured(track: Track, guess: TrackShape | undefined): void {
    this.add(track);
    const revised = this.reviseDensity();
    if (revised || !guess || !this.isAlike(track, guess)) this.chooseLag();
    if (spareSectors(track) > 0) this.followSpares(track);
  }

  retireAll(): void {
    for (const track of this.tracks.splice(0)) this.retire(track);
  }

  private add(track: Track): void {
    if (this.tracks.length >= 2 * WINDOW_TRACKS) {
      for (const old of this.tracks.splice(0, WINDOW_TRACKS)) this.retire(old);
    }
    this.tracks.push(track);
  }

  private isAlike(a: TrackShape, b: TrackShape): boolean {
    return (
      a.sectorsPerTrack === b.sectorsPerTrack &&
      a.cylinderStep === b.cylinderStep &&
      a.headStep === b.headStep &&
      Math.abs(signedTurn(a.skew - b.skew)) <= this.toleranceTurns
    );
  }

  /** A lower density makes a track's last sector late, as a hole does. Spares at its end do not. */
  private mayBeDensity(track: Track): boolean {
    if (track.holes.length > 0) return !track.holes.some((hole) => hole.certain);
    return (
      missingSectors(track) > 0 && missingSectors(track) / track.sectorsPerTrack <= 2 * this.toleranceTurns
    );
  }

  private reviseDensity(): boolean {
    const newest = at(this.tracks, -1);
    const isAsShort = (track: Track): boolean => track.length === newest.length && this.mayBeDensity(track);
    const short = this.tracks.slice(this.tracks.findLastIndex((track) => !isAsShort(track)) + 1);
    const needed =
      missingSectors(newest) > SCRATCH_SECTORS ? TRACKS_THAT_SET_DENSITY : TRACKS_THAT_OUTLAST_SCRATCH;
    if (short.length < needed) return false;
    for (const track of short) Object.assign(track, { sectorsPerTrack: track.length, holes: NO_HOLES });
    return true;
  }

  /** Spares at the end of each cylinder repeat even where skews show no cycle. */
  private followSpares(track: Track): void {
    const isSame = (back: number): boolean => {
      const other = this.tracks.at(-1 - back);
      return other !== undefined && spareSectors(other) === spareSectors(track) && this.isAlike(other, track);
    };
    if (this.lag > 1) return;
    for (let lag = 1; lag <= LONGEST_SPARE_CYCLE; lag++) {
      if (!isSame(lag)) continue;
      if (isSame(2 * lag)) this.lag = lag;
      return;
    }
  }

  /** Finds the longest earlier match for the latest tracks, by the Z algorithm run backwards in time. */
  private chooseLag(): void {
    const { tracks, matchLengths } = this;
    const newest = tracks.length - 1;
    const size = Math.min(tracks.length, WINDOW_TRACKS);
    let [boxStart, boxEnd] = [0, 0];
    [this.lag, this.matchedTracks] = [1, 0];
    for (let lag = 1; lag < size; lag++) {
      let length = lag < boxEnd ? Math.min(boxEnd - lag, at(matchLengths, lag - boxStart)) : 0;
      while (
        lag + length < size &&
        this.isAlike(at(tracks, newest - length), at(tracks, newest - lag - length))
      )
        length++;
      matchLengths[lag] = length;
      if (lag + length > boxEnd) [boxStart, boxEnd] = [lag, lag + length];
      if (length > this.matchedTracks) [this.lag, this.matchedTracks] = [lag, length];
      // A cycle seen three times over beats a longer match, which may only be leading up to an old defect.
      if (length >= 2 * lag && length > at(matchLengths, 1) + 1) {
        [this.lag, this.matchedTracks] = [lag, length];
        return;
      }
    }
    // A match that lies wholly within a row of equal tracks says nothing about where the row ends.
    const equalInRow = size > 1 ? at(matchLengths, 1) + 1 : 1;
    if (equalInRow > 1 && this.matchedTracks <= equalInRow) this.lag = 1;
  }
}
