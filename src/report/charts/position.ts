// Charts of what changes from the start of a drive to its end.
import { at } from '../../numbers.js';
import { withoutRanges } from '../../profile/ranges.js';
import type { BlockRange, LayoutData, Zone } from '../../profile/schema.js';
import { zoneSpeedMBps, zonesWithin } from '../performance.js';
import { BREAK, lineChart, type Point } from './chart.js';
import { plainNumber } from './figure.js';
import { type Mapped, type NamedProfile, seriesOf } from './named-profile.js';

export const GIGABYTE = 1e9;
export const PLACE_AXIS = { label: 'Place on the drive (GB)' };

export function gigabytes({ profile }: NamedProfile, lba: number): number {
  return (lba * profile.drive.blockBytes) / GIGABYTE;
}

/** One step for each zone within a range, broken wherever blocks are not mapped. */
export function zoneSteps(
  layout: LayoutData,
  [first, end]: BlockRange,
  across: (lba: number) => number,
  figure: (zone: Zone) => number | null,
): Point[] {
  const range: BlockRange = [Math.max(first, layout.range[0]), Math.min(end, layout.range[1])];
  return withoutRanges(range, layout.unmapped).flatMap((mapped) => [
    ...zonesWithin(layout, mapped).flatMap(({ zone, blocks }) =>
      blocks.map((lba): Point => [across(lba), figure(zone) ?? Number.NaN]),
    ),
    BREAK,
  ]);
}

function stepsOf(map: Mapped, figure: (zone: Zone) => number | null): Point[] {
  return zoneSteps(map.layout, map.layout.range, (lba) => gigabytes(map, lba), figure);
}

function actuatorNote(map: Mapped): string {
  const starts = (map.layout.actuators ?? []).slice(1).map(([first]) => plainNumber(gigabytes(map, first)));
  return starts.length > 0 ? ` Another actuator takes over at ${starts.join(' and ')} GB.` : '';
}

export function speedChart(maps: readonly Mapped[]): string {
  const series = maps.map((map) => ({
    ...seriesOf(map),
    line: stepsOf(map, (zone) => zoneSpeedMBps(map.profile, zone)),
  }));
  return lineChart({
    title: 'Sequential speed against position',
    note: `What the platters can deliver, worked out from track size, skew and rotation. Outer tracks are longer, and so faster.${actuatorNote(at(maps, 0))}`,
    x: PLACE_AXIS,
    y: { label: 'Throughput (MB/s)' },
    series,
  });
}

export function zoneChart(maps: readonly Mapped[]): string {
  const series = maps.flatMap((map) => {
    const mean = { ...seriesOf(map, 'mean'), line: stepsOf(map, (zone) => zone.sectorsPerTrack) };
    if (map.layer !== undefined || map.layout.order !== 'serpentine') return [mean];
    return [
      mean,
      { name: 'densest surface', line: stepsOf(map, (zone) => zone.maxSectorsPerTrack) },
      { name: 'sparsest surface', line: stepsOf(map, (zone) => zone.minSectorsPerTrack) },
    ];
  });
  return lineChart({
    title: 'Zones',
    note: 'Each step is a zone: a stretch in which the size of tracks stays the same.',
    x: PLACE_AXIS,
    y: { label: 'Track size (blocks)' },
    series,
  });
}

export function skewChart(maps: readonly Mapped[]): string {
  const series = maps.flatMap((map) => {
    const between = map.layout.order === 'serpentine' ? 'band' : 'cylinder';
    return [
      { ...seriesOf(map, 'track skew'), line: stepsOf(map, (zone) => zone.trackSkew) },
      { ...seriesOf(map, `${between} skew`, 1), line: stepsOf(map, (zone) => zone.cylinderSkew) },
    ];
  });
  return lineChart({
    title: 'Skew',
    note: 'The part of a turn that the drive allows for getting to the next track. Sequential transfers lose that much.',
    x: PLACE_AXIS,
    y: { label: 'Skew (revolutions)' },
    ifLevel: (name, skew) => `The ${name} is ${skew.toFixed(3)} of a turn in every zone.`,
    series,
  });
}
