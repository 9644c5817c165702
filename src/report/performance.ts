// The figures that a disk benchmark reports, worked out from a profile: sequential speed and access time.
import { mean, sum } from 'simple-statistics';
import { times } from '../numbers.js';
import { Layout, type Place } from '../profile/layout.js';
import { blocksIn, nthBlock, withoutRanges } from '../profile/ranges.js';
import type { BlockRange, LayoutData, Profile, Zone } from '../profile/schema.js';
import { SeekCurve } from '../profile/seek-curve.js';
import { Random } from '../random.js';
import { megabytesPerSecond } from '../units.js';

/** Seeks between random blocks scatter by about 4 ms, so the mean of this many is good to 0.03 ms. */
const RANDOM_SEEKS = 20_000;

export interface ZonePart {
  zone: Zone;
  blocks: BlockRange;
}

export function mappedRanges({ range, unmapped }: LayoutData): BlockRange[] {
  return withoutRanges(range, unmapped);
}

/** The zones that a range of blocks passes through, each cut to that range. */
export function zonesWithin({ zones }: LayoutData, [first, end]: BlockRange): ZonePart[] {
  return zones.flatMap((zone, index): ZonePart[] => {
    const from = Math.max(zone.firstLba, first);
    const to = Math.min(zones[index + 1]?.firstLba ?? end, end);
    return from < to ? [{ zone, blocks: [from, to] }] : [];
  });
}

/** A track takes one turn to read, and the skew to reach the next. Null if the zone's skews are not known. */
export function zoneSpeedMBps({ drive, rotation, layout }: Profile, zone: Zone): number | null {
  const shortSkew = zone.trackSkew ?? zone.cylinderSkew;
  if (!rotation || !layout || shortSkew === null) return null;
  const longSkew = zone.cylinderSkew ?? shortSkew;
  const tracksPerLongSkew = layout.order === 'serpentine' ? layout.tracksPerBand : layout.surfaces;
  const turns = 1 + shortSkew + (longSkew - shortSkew) / (tracksPerLongSkew ?? Number.POSITIVE_INFINITY);
  return megabytesPerSecond(zone.sectorsPerTrack * drive.blockBytes, turns * rotation.periodMs);
}

/** Over the mapped blocks. The mean gives every block the same weight, as a benchmark that samples evenly does. */
export function sequentialSpeed(
  profile: Profile,
): { leastMBps: number; meanMBps: number; greatestMBps: number } | undefined {
  const { layout } = profile;
  if (!layout) return undefined;
  const parts = mappedRanges(layout)
    .flatMap((range) => zonesWithin(layout, range))
    .flatMap(({ zone, blocks }) => {
      const speedMBps = zoneSpeedMBps(profile, zone);
      return speedMBps === null ? [] : [{ speedMBps, blocks: blocksIn([blocks]) }];
    });
  if (parts.length === 0) return undefined;
  const speeds = [...new Set(parts.map(({ speedMBps }) => speedMBps))];
  return {
    leastMBps: Math.min(...speeds),
    meanMBps: sum(parts.map((part) => part.speedMBps * part.blocks)) / sum(parts.map((part) => part.blocks)),
    greatestMBps: Math.max(...speeds),
  };
}

/** The mean seek to a random block, among those whose place is known. Each actuator starts from its own last block. */
export function meanSeekMs({ layout: data, seek }: Profile): number | undefined {
  if (!data || !seek) return undefined;
  const placed = withoutRanges(data.range, data.unplaced ?? []);
  const blocks = blocksIn(placed);
  if (blocks === 0) return undefined;
  const [layout, curve, random] = [new Layout(data), new SeekCurve(seek), new Random(1)];
  const arms = new Map<number, Place>();
  const seeksMs = times(RANDOM_SEEKS, () => {
    const to = layout.locate(nthBlock(placed, Math.floor(random.next() * blocks)));
    const from = arms.get(to.actuator);
    arms.set(to.actuator, to);
    return from ? [curve.betweenMs(from, to)] : [];
  });
  return mean(seeksMs.flat());
}
