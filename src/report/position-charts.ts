// Charts of what changes from the start of a drive to its end.
import { times } from '../numbers.js';
import type { LayoutData, Zone } from '../profile/schema.js';
import { megabytesPerSecond } from '../units.js';
import { BREAK, lineChart, type Point, type Series } from './chart.js';
import { mappedRanges, shareWithin } from './coverage.js';
import { type Mapped, type NamedProfile, qualified } from './named-profile.js';

const GIGABYTE = 1e9;
const COVERAGE_COLUMNS = 200;
const PLACE_AXIS = { label: 'Place on the drive (GB)' };

function gigabytes({ profile }: NamedProfile, lba: number): number {
  return (lba * profile.drive.blockBytes) / GIGABYTE;
}

/** One step for each zone, broken wherever blocks are not mapped. */
function zoneSteps(map: Mapped, name: string, figure: (zone: Zone) => number | null): Series {
  const { zones } = map.layout;
  const line = mappedRanges(map.layout).flatMap(([first, end]) => [
    ...zones.flatMap((zone, index): Point[] => {
      const [from, to] = [Math.max(zone.firstLba, first), Math.min(zones[index + 1]?.firstLba ?? end, end)];
      return from < to ? [from, to].map((lba) => [gigabytes(map, lba), figure(zone) ?? Number.NaN]) : [];
    }),
    BREAK,
  ]);
  return { name, line };
}

/** The turns that reading a track takes, with the move to the next. */
function turnsPerTrack(
  { surfaces, tracksPerBand, order }: LayoutData,
  { trackSkew, cylinderSkew }: Zone,
): number {
  const tracksPerLongMove = (order === 'serpentine' ? tracksPerBand : surfaces) ?? Number.POSITIVE_INFINITY;
  const [shortMove, longMove] = [
    trackSkew ?? cylinderSkew ?? Number.NaN,
    cylinderSkew ?? trackSkew ?? Number.NaN,
  ];
  return 1 + shortMove + (longMove - shortMove) / tracksPerLongMove;
}

export function rateChart(maps: readonly Mapped[]): string {
  const series = maps.map((map) =>
    zoneSteps(map, map.name, (zone) => {
      const { drive, rotation } = map.profile;
      const trackMs = turnsPerTrack(map.layout, zone) * (rotation?.periodMs ?? Number.NaN);
      return megabytesPerSecond(zone.sectorsPerTrack * drive.blockBytes, trackMs) || null;
    }),
  );
  return lineChart({
    title: 'Sequential speed against position',
    note: 'What the platters can deliver, worked out from track size, skew and rotation. Outer tracks are longer, and so faster.',
    x: PLACE_AXIS,
    y: { label: 'Throughput (MB/s)' },
    series,
  });
}

export function coverageChart(profiles: readonly NamedProfile[]): string {
  const series = profiles.flatMap((named): Series[] => {
    const { drive, layout, badBlocks } = named.profile;
    const shareMapped = shareWithin(layout ? mappedRanges(layout) : []);
    const columnBlocks = drive.blocks / COVERAGE_COLUMNS;
    const line = times(COVERAGE_COLUMNS, (column) => {
      const edges = [column * columnBlocks, (column + 1) * columnBlocks] as const;
      return edges.map((lba): Point => [gigabytes(named, lba), 100 * shareMapped(...edges)]);
    }).flat();
    const mapped = { name: qualified(profiles, named, 'mapped'), line, isFilled: true };
    if (badBlocks.length === 0) return [mapped];
    const markers = badBlocks.map((lba): Point => [gigabytes(named, lba), 50]);
    const name = qualified(profiles, named, `bad blocks (${badBlocks.length})`);
    return [mapped, { name, line: [], markers }];
  });
  const bad = series.length > profiles.length ? 'Markers show where reads failed.' : 'No bad block was met.';
  return lineChart({
    title: 'Where the map holds',
    note: `vio can time its commands only where the line is high. ${bad} Profiling reads only a sample of the blocks.`,
    x: PLACE_AXIS,
    y: { label: 'Blocks mapped (%)', atLeastTo: 100 },
    series,
  });
}

export function zoneChart(maps: readonly Mapped[]): string {
  const series = maps.flatMap((map) => {
    const mean = zoneSteps(map, maps.length > 1 ? map.name : 'mean', (zone) => zone.sectorsPerTrack);
    if (maps.length > 1 || map.layout.order !== 'serpentine') return [mean];
    return [
      mean,
      zoneSteps(map, 'densest surface', (zone) => zone.maxSectorsPerTrack),
      zoneSteps(map, 'sparsest surface', (zone) => zone.minSectorsPerTrack),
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
      zoneSteps(map, qualified(maps, map, 'track skew'), (zone) => zone.trackSkew),
      zoneSteps(map, qualified(maps, map, `${between} skew`), (zone) => zone.cylinderSkew),
    ];
  });
  return lineChart({
    title: 'Skew',
    note: 'The part of a turn that the drive allows for getting to the next track. Sequential transfers lose that much.',
    x: PLACE_AXIS,
    y: { label: 'Skew (revolutions)' },
    series,
  });
}
