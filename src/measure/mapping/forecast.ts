import { at, lastAtMost } from '../../numbers.js';
import type { AngleFilter, Path, Step } from './filter.js';
import { type Band, type BandShape, type History, isUsual, type TrackSize } from './history.js';
import type { OpenBand } from './open-band.js';

/** Keeps the work between two probes well below the time that one takes. */
const MOST_BANDS = 512;

/** A band, or the rest of one, as it is expected. */
export interface Leg extends BandShape {
  address: number;
  firstTrack: number;
}

export interface ExpectedTrack extends TrackSize {
  /** Counts from the first track that is not yet mapped. */
  index: number;
  address: number;
  /** Of its first sector. */
  angle: number;
}

/** The band that the open one is taken to be, if it is like any seen before. */
export function likelyBand(open: OpenBand, history: History): Band | undefined {
  const fits = (band: Band): boolean => band.format === open.format && band.tracks >= open.tracks;
  const expected = history.expected();
  return (
    (expected && fits(expected) && expected.entry === open.entry ? expected : undefined) ??
    history.find((band) => fits(band) && isUsual(band) && band.entry === open.entry) ??
    history.find((band) => fits(band) && isUsual(band)) ??
    history.find(fits) ??
    history.find(
      (band) => isUsual(band) && band.format.used === open.format.used && band.tracks >= open.tracks,
    )
  );
}

/** The tracks that are expected to follow the open band. */
export class Forecast {
  /** The first is the rest of the open band, and may have no tracks. */
  readonly legs: Leg[] = [];
  tracks = 0;
  /** Whether something unknown or unusual comes straight after it. Otherwise it was just long enough. */
  endsAtUnknown = false;
  /** Whether the open band is like none before, so that its length is anyone's guess. */
  isOpenEnded = false;
  private readonly firstTracks: number[] = [];
  private readonly firstAngles: number[] = [];
  private angle: number;

  constructor(
    private readonly filter: AngleFilter,
    private address: number,
    private readonly endAddress: number,
  ) {
    this.angle = filter.angleAfter(new Map());
  }

  extend(open: OpenBand, history: History, wantedTracks: number): this {
    const { format } = open;
    const likely = likelyBand(open, history);
    this.isOpenEnded = !likely;
    const rest = likely ? likely.tracks - open.tracks : Number.POSITIVE_INFINITY;
    const shape = { format, entry: format.skew, tracks: rest, lastUsed: likely?.lastUsed ?? format.used };
    if (rest === 0) this.push({ ...shape, entry: undefined }, 0);
    else if (!this.add(shape, wantedTracks)) return this;
    // A band that was not the expected one says that the cycle may have been lost.
    const expected = history.expected();
    const isOnCourse = expected?.format === format && expected.tracks === likely?.tracks;
    for (let ahead = 1; this.tracks < wantedTracks && ahead < MOST_BANDS; ahead++) {
      const band = isOnCourse ? history.expected(ahead, likely) : undefined;
      this.endsAtUnknown = !band || !isUsual(band);
      if (!band || this.endsAtUnknown || !this.add(band, wantedTracks)) break;
    }
    return this;
  }

  track(index: number): ExpectedTrack {
    const legIndex = lastAtMost(this.firstTracks, index);
    const { format, tracks, lastUsed, address, firstTrack } = at(this.legs, legIndex);
    const inLeg = index - firstTrack;
    return {
      index,
      address: address + inLeg * format.used,
      angle: at(this.firstAngles, legIndex) + inLeg * (format.skew?.turns ?? 0),
      slots: format.slots,
      used: inLeg === tracks - 1 ? lastUsed : format.used,
    };
  }

  pathTo(index: number): Path {
    const path = new Map<Step, number>();
    const take = (step: Step | undefined, count: number): void => {
      if (step && count > 0) path.set(step, (path.get(step) ?? 0) + count);
    };
    for (const { entry, format, tracks, firstTrack } of this.legs) {
      if (firstTrack > index) break;
      take(entry, Math.min(tracks, 1));
      take(format.skew, Math.min(tracks - 1, index - firstTrack));
    }
    return path;
  }

  /** How far a timing on this track may be expected to stray. */
  doubtTurns(index: number): number {
    return this.filter.doubtTurns(this.pathTo(index));
  }

  /** Returns whether all of the band went in. The last track of the range is left to be measured. */
  private add(shape: BandShape, wantedTracks: number): boolean {
    const room = Math.floor((this.endAddress - 1 - this.address) / shape.format.used);
    const tracks = shape.entry ? Math.min(shape.tracks, wantedTracks - this.tracks, room) : 0;
    this.endsAtUnknown = !shape.entry || tracks === room;
    if (tracks > 0) this.push(shape, tracks);
    return tracks === shape.tracks;
  }

  private push({ format, entry, tracks: allTracks, lastUsed }: BandShape, tracks: number): void {
    const used = tracks === allTracks ? lastUsed : format.used;
    const firstAngle = this.angle + (entry?.turns ?? 0);
    this.legs.push({ format, entry, tracks, lastUsed: used, address: this.address, firstTrack: this.tracks });
    this.firstTracks.push(this.tracks);
    this.firstAngles.push(firstAngle);
    if (tracks === 0) return;
    this.tracks += tracks;
    this.address += (tracks - 1) * format.used + used;
    this.angle = firstAngle + (tracks - 1) * (format.skew?.turns ?? 0);
  }
}
