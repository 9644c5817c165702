// Cuts a map into bands: the tracks that one surface gives before the next takes over. In a map, a band is a
// row of tracks with one size and one skew, but flaws cut some in two, and alike neighbours run together.
import { at, times, weightedMedian } from '../../numbers.js';
import type { Stretch } from '../mapping/draft.js';
import { lengthOf, type TrackRange } from './tracks.js';

/** No drive has more under one actuator. Rows of this few equal tracks are cylinders. */
export const MOST_SURFACES = 24;
/** Surfaces differ in track pitch by less than this share, and so their bands in length. */
const LENGTH_SPREAD = 0.2;

export interface TrackBand extends TrackRange {
  /** Undefined for a gap in the map, which may hold many bands. */
  sectorsPerTrack: number | undefined;
}

/** The length of the row that a random track lies in. */
export function usualLength(rows: readonly Stretch[]): number {
  return weightedMedian(rows.filter((row) => row.mapped).map(({ tracks }) => [tracks, tracks])) ?? 1;
}

export function cutIntoBands(rows: readonly Stretch[], length: number): TrackBand[] {
  const bands: TrackBand[] = [];
  const open: TrackBand = { firstTrack: 0, endTrack: 0, sectorsPerTrack: undefined };
  const close = (): void => {
    const { firstTrack, endTrack, sectorsPerTrack } = open;
    const [tracks, last] = [lengthOf(open), bands.at(-1)];
    const count = Math.round(tracks / length);
    if (count === 0 && last && last.sectorsPerTrack === sectorsPerTrack) {
      // What slipped tracks have cut off the end of a band goes back to it.
      last.endTrack = endTrack;
    } else if (count > 0 || tracks > MOST_SURFACES) {
      const parts = sectorsPerTrack === undefined ? 1 : Math.max(count, 1);
      const edge = (part: number): number => firstTrack + Math.round((part * tracks) / parts);
      bands.push(
        ...times(parts, (part) => ({ firstTrack: edge(part), endTrack: edge(part + 1), sectorsPerTrack })),
      );
    } else {
      return;
    }
    open.firstTrack = endTrack;
  };
  /** Whether the open band's size comes back before the band is due to end. */
  const resumesAfter = (index: number): boolean => {
    let tracks = lengthOf(open);
    for (let next = index; next + 1 < rows.length; next++) {
      tracks += at(rows, next).tracks;
      if (tracks >= (1 - LENGTH_SPREAD) * length) break;
      if (at(rows, next + 1).sectorsPerTrack === open.sectorsPerTrack) return true;
    }
    return false;
  };
  for (const [index, { tracks, mapped, sectorsPerTrack }] of rows.entries()) {
    const size = mapped ? sectorsPerTrack : undefined;
    const isFlaw =
      tracks < length / 2 &&
      (!mapped || tracks === 1 || (size !== open.sectorsPerTrack && resumesAfter(index)));
    if (!isFlaw && (size !== open.sectorsPerTrack || lengthOf(open) >= (1 - LENGTH_SPREAD) * length)) {
      close();
      open.sectorsPerTrack = size;
    }
    open.endTrack += tracks;
  }
  close();
  if (bands.length === 0) return [open];
  at(bands, -1).endTrack = open.endTrack;
  return bands;
}

/** The stretches of mapped bands. */
export function betweenGaps(bands: readonly TrackBand[]): TrackBand[][] {
  const stretches: TrackBand[][] = [[]];
  for (const band of bands) {
    if (band.sectorsPerTrack === undefined) stretches.push([]);
    else at(stretches, -1).push(band);
  }
  return stretches.filter((some) => some.length > 0);
}
