// Charts of what changes from the start of a drive to its end.
import { round, times } from '../numbers.js';
import type { BlockRange, LayoutData, Zone } from '../profile/schema.js';
import { megabytesPerSecond } from '../units.js';
import { BREAK, lineChart, type Point, type Series } from './chart.js';
import { mappedRanges, shareWithin } from './coverage.js';
import { type Mapped, type NamedProfile, seriesOf } from './named-profile.js';

const GIGABYTE = 1e9;
const COVERAGE_COLUMNS = 200;
const BAD_BLOCK_HEIGHT_PERCENT = 50;
const PLACE_AXIS = { label: 'Place on the drive (GB)' };

function gigabytes({ profile }: NamedProfile, lba: number): number {
  return (lba * profile.drive.blockBytes) / GIGABYTE;
}

/** One step for each zone, broken wherever blocks are not mapped. */
function zoneSteps(map: Mapped, figure: (zone: Zone) => number | null): Point[] {
  const { zones } = map.layout;
  return mappedRanges(map.layout).flatMap(([first, end]) => [
    ...zones.flatMap((zone, index): Point[] => {
      const [from, to] = [Math.max(zone.firstLba, first), Math.min(zones[index + 1]?.firstLba ?? end, end)];
      return from < to ? [from, to].map((lba) => [gigabytes(map, lba), figure(zone) ?? Number.NaN]) : [];
    }),
    BREAK,
  ]);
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
  const series = maps.map((map) => ({
    ...seriesOf(map),
    line: zoneSteps(map, (zone) => {
      const { drive, rotation } = map.profile;
      const trackMs = turnsPerTrack(map.layout, zone) * (rotation?.periodMs ?? Number.NaN);
      return megabytesPerSecond(zone.sectorsPerTrack * drive.blockBytes, trackMs) || null;
    }),
  }));
  return lineChart({
    title: 'Sequential speed against position',
    note: 'What the platters can deliver, worked out from track size, skew and rotation. Outer tracks are longer, and so faster.',
    x: PLACE_AXIS,
    y: { label: 'Throughput (MB/s)' },
    series,
  });
}

/** The percentage of each column of the drive that lies in these ranges. */
function coverageLine(named: NamedProfile, ranges: readonly BlockRange[]): Point[] {
  const share = shareWithin(ranges);
  const columnBlocks = named.profile.drive.blocks / COVERAGE_COLUMNS;
  return times(COVERAGE_COLUMNS, (column) => {
    const edges = [column * columnBlocks, (column + 1) * columnBlocks] as const;
    return edges.map((lba): Point => [gigabytes(named, lba), round(100 * share(...edges), 2)]);
  }).flat();
}

export function coverageChart(profiles: readonly NamedProfile[]): string {
  const series = profiles.flatMap((named) => {
    const { layout, badBlocks } = named.profile;
    const own: Series[] = [
      {
        ...seriesOf(named, 'mapped'),
        line: coverageLine(named, layout ? mappedRanges(layout) : []),
        isFilled: true,
      },
    ];
    if (layout?.blank?.length)
      own.push({ ...seriesOf(named, 'never written', 1), line: coverageLine(named, layout.blank) });
    if (badBlocks.length > 0) {
      const markers = badBlocks.map((lba): Point => [gigabytes(named, lba), BAD_BLOCK_HEIGHT_PERCENT]);
      own.push({ ...seriesOf(named, `bad blocks (${badBlocks.length})`, 1), line: [], markers });
    }
    return own;
  });
  const hasBadBlocks = profiles.some(({ profile }) => profile.badBlocks.length > 0);
  const bad = hasBadBlocks ? 'Markers show where reads failed.' : 'No bad block was met.';
  return lineChart({
    title: 'Where the map holds',
    note: `vio can time its commands only in the shaded part. ${bad} Profiling reads only a sample of the blocks.`,
    x: PLACE_AXIS,
    y: { label: 'Share of the blocks there (%)', atLeastTo: 100 },
    series,
  });
}

export function zoneChart(maps: readonly Mapped[]): string {
  const series = maps.flatMap((map) => {
    const mean = { ...seriesOf(map, 'mean'), line: zoneSteps(map, (zone) => zone.sectorsPerTrack) };
    if (map.layer !== undefined || map.layout.order !== 'serpentine') return [mean];
    return [
      mean,
      { name: 'densest surface', line: zoneSteps(map, (zone) => zone.maxSectorsPerTrack) },
      { name: 'sparsest surface', line: zoneSteps(map, (zone) => zone.minSectorsPerTrack) },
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
      { ...seriesOf(map, 'track skew'), line: zoneSteps(map, (zone) => zone.trackSkew) },
      { ...seriesOf(map, `${between} skew`, 1), line: zoneSteps(map, (zone) => zone.cylinderSkew) },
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
