// The speed of undisturbed reads, by position and by surface. The tables are of one size on any drive.
import { at, lastAtMost, round, times } from '../numbers.js';
import type { BlockRange } from '../profile/schema.js';
import type { Geometry } from './geometry.js';
import type { Scan } from './schema.js';

/** Enough points for a chart. */
const SLICES = 200;

export function emptySlices([first, end]: BlockRange): Scan['speed'] {
  const count = Math.min(SLICES, end - first);
  return times(count, (index) => ({
    lba: first + Math.floor((index * (end - first)) / count),
    blocks: 0,
    ms: 0,
  }));
}

export class Speeds {
  private readonly slices: Scan['speed'];
  private readonly sliceStarts: number[];
  private readonly surfaces: Map<number, Scan['surfaces'][number]>;

  constructor(
    scan: Scan,
    private readonly geometry: Geometry | undefined,
  ) {
    this.slices = structuredClone(scan.speed);
    this.sliceStarts = this.slices.map(({ lba }) => lba);
    this.surfaces = new Map(scan.surfaces.map((totals) => [totals.surface, { ...totals }]));
  }

  add(lba: number, blocks: number, durationMs: number): void {
    const slice = at(this.slices, Math.max(lastAtMost(this.sliceStarts, lba), 0));
    slice.blocks += blocks;
    slice.ms += durationMs;
    const track = this.geometry?.trackOf(lba);
    if (!track || track.surface === null) return;
    const totals = this.surfaces.get(track.surface) ?? { surface: track.surface, ms: 0, expectedMs: 0 };
    totals.ms += durationMs;
    totals.expectedMs += blocks * track.msPerBlock;
    this.surfaces.set(track.surface, totals);
  }

  tables(): Pick<Scan, 'speed' | 'surfaces'> {
    return {
      speed: this.slices.map((slice) => ({ ...slice, ms: round(slice.ms, 2) })),
      surfaces: [...this.surfaces.values()]
        .map(({ surface, ms, expectedMs }) => ({
          surface,
          ms: round(ms, 1),
          expectedMs: round(expectedMs, 1),
        }))
        .sort((a, b) => a.surface - b.surface),
    };
  }
}
