// Watches the tracks that a drive has told for cylinders that repeat, so that not each has to be asked about.
import { at } from '../../../numbers.js';
import type { Track } from './track-joiner.js';

/** Two cylinders of 24 surfaces, since the order of heads may reverse from one to the next. */
const LONGEST_CYCLE = 48;

/** Tracks of one size that come again with the same heads, a fixed number of cylinders further on. */
export interface CylinderCycle {
  tracks: Track[];
  sectors: number;
  cylinderStep: number;
}

export class CycleWatch {
  /** The latest tracks that have one size and no holes. Spares in a cylinder, which can hide a slip, break it. */
  private alike: Track[] = [];

  add(track: Track): void {
    if (track.holes.length > 0 || track.used !== this.alike[0]?.used) this.alike = [];
    if (track.holes.length === 0) this.alike.push(track);
    if (this.alike.length > 2 * LONGEST_CYCLE) this.alike.shift();
  }

  forget(): void {
    this.alike = [];
  }

  /** The shortest cycle over several heads that the latest tracks have gone through twice. */
  cycle(): CylinderCycle | undefined {
    const { alike } = this;
    for (let length = 2; 2 * length <= alike.length; length++) {
      const cylinderStep = at(alike, -1).cylinder - at(alike, -1 - length).cylinder;
      if (cylinderStep === 0 || at(alike, -1).head !== at(alike, -1 - length).head) continue;
      const tracks = alike.slice(-length);
      const repeats = tracks.every(({ cylinder, head }, index) => {
        const earlier = at(alike, index - 2 * length);
        return head === earlier.head && cylinder === earlier.cylinder + cylinderStep;
      });
      if (!repeats) continue;
      const isBand = tracks.every(({ head }) => head === at(tracks, 0).head);
      return isBand ? undefined : { tracks, sectors: length * at(tracks, 0).used, cylinderStep };
    }
    return undefined;
  }
}
