// Close-ups of how tracks follow one another.
import { at, clamp, wrapTurn } from '../../numbers.js';
import { Layout, type Place } from '../../profile/layout.js';
import { withoutRanges } from '../../profile/ranges.js';
import type { BlockRange, LayoutData } from '../../profile/schema.js';
import { formatCount } from '../../units.js';
import { BREAK, lineChart, type Point } from './chart.js';
import { type Mapped, qualified, seriesOf } from './named-profile.js';

const TRACKS_IN_ANGLE_CHART = 6;
const SWEEPS_IN_ORDER_CHART = 3;
const LEAST_TRACKS_IN_ORDER_CHART = 12;
const MOST_TRACKS_IN_ORDER_CHART = 60_000;
const LEAST_UNEVEN_CYLINDERS = 0.5;
const MOST_POINTS = 600;

interface Track {
  lba: number;
  place: Place;
}

/** The first block of each of the first whole tracks in the longest stretch that is mapped and not left out. */
function sampleTracks(data: LayoutData, leftOut: readonly BlockRange[], count: number): Track[] {
  const known = withoutRanges(data.range, [...data.unmapped, ...leftOut]);
  const [firstLba, endLba] = known.sort((a, b) => b[1] - b[0] - (a[1] - a[0]))[0] ?? [0, 0];
  const layout = new Layout(data);
  const tracks: Track[] = [];
  let nextSector = 1;
  for (let lba = firstLba; lba < endLba && tracks.length < count; ) {
    const place = layout.locate(lba);
    if (place.sector < nextSector && lba + place.sectorsPerTrack <= endLba) tracks.push({ lba, place });
    nextSector = place.sector + place.contiguous;
    lba += place.contiguous;
  }
  return tracks;
}

/** The angle of every block of a track, counted from `origin`. A slip makes the line jump. */
function trackLine(layout: Layout, firstLba: number, origin: Track): Point[] {
  const line: Point[] = [];
  let nextSector = 0;
  for (let lba = firstLba; layout.covers(lba); ) {
    const { sector, sectorsPerTrack, contiguous, angle } = layout.locate(lba);
    if (sector < nextSector) break;
    const [start, startAngle] = [lba - origin.lba, wrapTurn(angle - origin.place.angle)];
    const endAngle = startAngle + contiguous / sectorsPerTrack;
    const wrap = start + (1 - startAngle) * sectorsPerTrack;
    line.push([start, startAngle]);
    if (endAngle > 1) line.push([wrap, 1], BREAK, [wrap, 0], [start + contiguous, endAngle - 1], BREAK);
    else line.push([start + contiguous, endAngle], BREAK);
    nextSector = sector + contiguous;
    lba += contiguous;
  }
  return line;
}

export function angleChart(maps: readonly Mapped[]): string {
  const series = maps.map((map) => {
    const tracks = sampleTracks(map.layout, [], TRACKS_IN_ANGLE_CHART);
    const markers = tracks.map(({ lba, place }): Point => {
      const origin = at(tracks, 0);
      return [lba - origin.lba, wrapTurn(place.angle - origin.place.angle)];
    });
    const layout = new Layout(map.layout);
    const line = tracks.flatMap(({ lba }) => trackLine(layout, lba, at(tracks, 0)));
    return { ...seriesOf(map), line, markers };
  });
  if (series.every(({ markers }) => markers.length === 0)) return '';
  return lineChart({
    title: 'Track layout: angles',
    note: 'Each marker starts a track, one skew on from where the last one ended. A jump elsewhere is a slip.',
    x: { label: 'Block (from the first shown)' },
    y: { label: 'Angle (revolutions)' },
    series,
  });
}

/** One chart for each profile, since a band can be a thousand times as long as a cylinder. */
export function orderChart(map: Mapped): string {
  const { layout } = map;
  const sweepTracks = (layout.surfaces ?? 1) * (layout.tracksPerBand ?? 1);
  const tracks = sampleTracks(
    layout,
    layout.unplaced ?? [],
    clamp(SWEEPS_IN_ORDER_CHART * sweepTracks, LEAST_TRACKS_IN_ORDER_CHART, MOST_TRACKS_IN_ORDER_CHART),
  );
  const steps = tracks.slice(1).map(({ place }, index) => place.cylinder - at(tracks, index).place.cylinder);
  // An even slope says only that the map does not resolve the order.
  if (steps.every((step) => Math.abs(step - at(steps, 0)) < LEAST_UNEVEN_CYLINDERS)) return '';
  const stride = Math.ceil(tracks.length / MOST_POINTS);
  const origin = Math.min(...tracks.map(({ place }) => place.cylinder));
  const line = tracks
    .map(({ place }, index): Point => [index, place.cylinder - origin])
    .filter((_, index) => index % stride === 0);
  const source = layout.method === 'timing' ? ', estimated from timing' : '';
  return lineChart({
    title: qualified(map, 'Track layout: order'),
    note: `Where the arm stands as tracks are used, from block ${formatCount(at(tracks, 0).lba)} on${source}. Steps are cylinders; a zigzag is one band on each surface in turn.`,
    x: { label: 'Track (in order of use)' },
    y: { label: 'Arm position (cylinders)' },
    series: [{ ...seriesOf(map), line }],
  });
}
