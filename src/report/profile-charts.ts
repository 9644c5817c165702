import { at, clamp, wrapTurn } from '../numbers.js';
import { Layout, type Place } from '../profile/layout.js';
import type { LayoutData, Profile, Zone } from '../profile/schema.js';
import { KIB } from '../units.js';
import { lineChart, type Point, type Series } from './chart.js';

const TRACKS_IN_ANGLE_CHART = 6;
const SWEEPS_IN_ORDER_CHART = 3;
const LEAST_TRACKS_IN_ORDER_CHART = 12;
const MOST_TRACKS_IN_ORDER_CHART = 30_000;
const MOST_POINTS = 600;
const GIGABYTE = 1e9;
const BREAK: Point = [Number.NaN, Number.NaN];
const PLACE_LABEL = 'Place on the drive (GB)';

export interface NamedProfile {
  name: string;
  profile: Profile;
}

interface Mapped extends NamedProfile {
  layout: LayoutData;
}

function seekChart(profiles: readonly NamedProfile[]): string {
  const series = profiles.flatMap(({ name, profile: { seek } }) => {
    if (!seek) return [];
    const [stroke] = at(seek.curve, -1);
    const inPercent = ([distance, timeMs]: Point): Point => [(100 * distance) / stroke, timeMs];
    return [{ name, line: seek.curve.map(inPercent), markers: seek.samples.map(inPercent) }];
  });
  if (series.length === 0) return '';
  const note = 'From issuing a command until the head can read. Markers are the samples.';
  return lineChart({
    title: 'Seek curve',
    note,
    xLabel: 'Distance (% of the longest seek)',
    yLabel: 'Seek time (ms)',
    series,
  });
}

function chunkChart(profiles: readonly NamedProfile[]): string {
  const series = profiles.map(({ name, profile: { chunk } }): Series => {
    const line = chunk.samples.map(([sizeBytes, rateMBps]): Point => [sizeBytes / KIB, rateMBps]);
    return { name, line, markers: line, span: [chunk.minBytes / KIB, chunk.maxBytes / KIB] };
  });
  const note = "Sequential reads. The shaded range is optimal (the paper's figure 1).";
  return lineChart({
    title: 'Throughput against chunk size',
    note,
    xLabel: 'Chunk size (KiB)',
    xLogBase: 2,
    yLabel: 'Throughput (MB/s)',
    series,
  });
}

/** One step for each zone, the last carried on to the end of what was mapped. */
function zoneSteps({ layout, profile }: Mapped, name: string, figure: (zone: Zone) => number | null): Series {
  const gigabytes = (lba: number): number => (lba * profile.drive.blockBytes) / GIGABYTE;
  const line = layout.zones.map((zone): Point => [gigabytes(zone.firstLba), figure(zone) ?? Number.NaN]);
  const [tailFirst, tailEnd] = layout.unmapped.at(-1) ?? [];
  const endLba = tailFirst !== undefined && tailEnd === layout.range[1] ? tailFirst : layout.range[1];
  const last = line.at(-1);
  return {
    name,
    isStepped: true,
    line: last ? [...line, [Math.max(gigabytes(endLba), last[0]), last[1]]] : [],
  };
}

function qualified(maps: readonly Mapped[], map: Mapped, name: string): string {
  return maps.length > 1 ? `${map.name}: ${name}` : name;
}

function zoneChart(maps: readonly Mapped[]): string {
  const series = maps.flatMap((map) => {
    const mean = zoneSteps(map, maps.length > 1 ? map.name : 'mean', (zone) => zone.sectorsPerTrack);
    if (maps.length > 1 || map.layout.order !== 'serpentine') return [mean];
    return [
      mean,
      zoneSteps(map, 'densest surface', (zone) => zone.maxSectorsPerTrack),
      zoneSteps(map, 'sparsest surface', (zone) => zone.minSectorsPerTrack),
    ];
  });
  return lineChart({ title: 'Zones', xLabel: PLACE_LABEL, yLabel: 'Track size (blocks)', series });
}

function skewChart(maps: readonly Mapped[]): string {
  const series = maps.flatMap((map) => [
    zoneSteps(map, qualified(maps, map, 'track skew'), (zone) => zone.trackSkew),
    zoneSteps(
      map,
      qualified(maps, map, map.layout.order === 'serpentine' ? 'band skew' : 'cylinder skew'),
      (zone) => zone.cylinderSkew,
    ),
  ]);
  return lineChart({ title: 'Skew', xLabel: PLACE_LABEL, yLabel: 'Skew (revolutions)', series });
}

/** The first block of each of the first tracks. */
function firstTracks(data: LayoutData, count: number): { lba: number; place: Place }[] {
  const layout = new Layout(data);
  const tracks: { lba: number; place: Place }[] = [];
  let previousSector = Number.POSITIVE_INFINITY;
  for (let lba = layout.firstLba; layout.covers(lba) && tracks.length < count; ) {
    const place = layout.locate(lba);
    if (place.sector < previousSector) tracks.push({ lba: lba - layout.firstLba, place });
    previousSector = place.sector + place.contiguous;
    lba += place.contiguous;
  }
  return tracks;
}

function angleChart(maps: readonly Mapped[]): string {
  const series = maps.map(({ name, layout }) => {
    const tracks = firstTracks(layout, TRACKS_IN_ANGLE_CHART);
    const line = tracks.flatMap(({ lba, place: { angle, sectorsPerTrack } }): Point[] => {
      const start = wrapTurn(angle - at(tracks, 0).place.angle);
      const wrapLba = lba + (1 - start) * sectorsPerTrack;
      return [[lba, start], [wrapLba, 1], BREAK, [wrapLba, 0], [lba + sectorsPerTrack, start], BREAK];
    });
    return {
      name,
      line,
      markers: tracks.map(
        ({ lba, place }): Point => [lba, wrapTurn(place.angle - at(tracks, 0).place.angle)],
      ),
    };
  });
  const note = 'Each marker starts a track, one skew on from where the last one ended.';
  return lineChart({
    title: 'Track layout: angles',
    note,
    xLabel: 'Block (from the first)',
    yLabel: 'Angle (revolutions)',
    series,
  });
}

/** One chart for each profile, since a band can be a thousand times as long as a cylinder. */
function orderChart(maps: readonly Mapped[], map: Mapped): string {
  const { layout } = map;
  const sweepTracks = (layout.surfaces ?? 1) * (layout.tracksPerBand ?? 1);
  const tracks = firstTracks(
    layout,
    clamp(SWEEPS_IN_ORDER_CHART * sweepTracks, LEAST_TRACKS_IN_ORDER_CHART, MOST_TRACKS_IN_ORDER_CHART),
  );
  const stride = Math.ceil(tracks.length / MOST_POINTS);
  const origin = Math.min(...tracks.map(({ place }) => place.cylinder));
  const line = tracks
    .map(({ place }, index): Point => [index, place.cylinder - origin])
    .filter((_, index) => index % stride === 0);
  return lineChart({
    title: qualified(maps, map, 'Track layout: order'),
    note: `Where the arm stands as the first tracks are used${layout.method === 'timing' ? ', estimated from timing' : ''}.`,
    xLabel: 'Track (in order of use)',
    yLabel: 'Arm position (cylinders)',
    series: [{ name: map.name, line }],
  });
}

export function profileCharts(profiles: readonly NamedProfile[]): string[] {
  const maps = profiles.flatMap((named) =>
    named.profile.layout ? [{ ...named, layout: named.profile.layout }] : [],
  );
  const layoutCharts =
    maps.length > 0
      ? [zoneChart(maps), skewChart(maps), ...maps.map((map) => orderChart(maps, map)), angleChart(maps)]
      : [];
  return [seekChart(profiles), chunkChart(profiles), ...layoutCharts].filter(Boolean);
}
