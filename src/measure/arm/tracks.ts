// Numbers the tracks of a map from its first block, and gives them cylinders.
import { at, lastAtMost, runningStarts, wrapTurn } from '../../numbers.js';
import type { Run } from '../../profile/runs.js';
import { middleOfTrack, type Stretch } from '../mapping/draft.js';

export interface TrackRange {
  firstTrack: number;
  endTrack: number;
}

/** Tracks over which the arm moves evenly. */
export interface PlacedTracks extends TrackRange {
  firstCylinder: number;
  lastCylinder: number;
  head: number;
}

export function lengthOf({ firstTrack, endTrack }: TrackRange): number {
  return endTrack - firstTrack;
}

export class Tracks {
  private readonly firstTracks: number[];

  constructor(readonly stretches: readonly Stretch[]) {
    this.firstTracks = runningStarts(stretches.map(({ tracks }) => tracks));
  }

  get count(): number {
    return at(this.firstTracks, -1);
  }

  stretchOf(track: number): Stretch {
    return at(this.stretches, lastAtMost(this.firstTracks, track));
  }

  /** A block in the middle of the track. */
  lbaOf(track: number): number {
    const index = lastAtMost(this.firstTracks, track);
    return middleOfTrack(at(this.stretches, index), track - at(this.firstTracks, index));
  }

  firstLbaOf(track: number): number {
    const { firstLba, sectorsPerTrack } = this.stretchOf(track);
    return this.firstTracks.includes(track) ? firstLba : this.lbaOf(track) - Math.floor(sectorsPerTrack / 2);
  }

  /** The map's runs, cut where these places are. Tracks that have none stay where the last one ended. */
  runsAt(places: readonly PlacedTracks[]): Run[] {
    const starts = places.map(({ firstTrack }) => firstTrack);
    const runs: Run[] = [];
    let track = 0;
    for (const { tracks: total, sectorsPerTrack, angle: firstAngle, skew } of this.stretches) {
      for (let done = 0; done < total; ) {
        const index = lastAtMost(starts, track);
        const place = at(places, Math.max(index, 0));
        const isInside = index >= 0 && track < place.endTrack;
        const tracks = Math.min(
          total - done,
          (isInside ? place.endTrack : (starts[index + 1] ?? this.count)) - track,
        );
        const step = (place.lastCylinder - place.firstCylinder) / Math.max(lengthOf(place) - 1, 1);
        const steps = Math.min(Math.max(track, place.firstTrack), place.endTrack - 1) - place.firstTrack;
        runs.push({
          tracks,
          sectorsPerTrack,
          angle: wrapTurn(firstAngle + done * skew),
          skew,
          cylinder: place.firstCylinder + steps * step,
          cylinderStep: isInside ? step : 0,
          head: place.head,
          headStep: 0,
        });
        done += tracks;
        track += tracks;
      }
    }
    return runs;
  }
}
