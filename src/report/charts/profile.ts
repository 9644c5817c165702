import { at } from '../../numbers.js';
import type { SeekData } from '../../profile/schema.js';
import { formatSize, KIB } from '../../units.js';
import { eachActuator } from '../actuators.js';
import { mappedRanges } from '../performance.js';
import { lineChart, type Point, type Series } from './chart.js';
import { coverageChart } from './coverage.js';
import { sentence } from './figure.js';
import { type NamedProfile, seriesOf } from './named-profile.js';
import { skewChart, speedChart, zoneChart } from './position.js';
import { angleChart, orderChart } from './tracks.js';

function seekChart(profiles: readonly NamedProfile[]): string {
  const series = profiles.flatMap((named) => {
    const { seek } = named.profile;
    if (!seek) return [];
    return eachActuator<SeekData>(seek).map(({ actuator, own: { curve, samples } }): Series => {
      const [stroke] = at(curve, -1);
      const inPercent = ([distance, timeMs]: Point): Point => [(100 * distance) / stroke, timeMs];
      const look =
        actuator === undefined ? seriesOf(named) : seriesOf(named, `actuator ${actuator}`, actuator);
      return { ...look, line: curve.map(inPercent), markers: samples.map(inPercent) };
    });
  });
  const reason = at(profiles, 0).profile.notMeasured.seek;
  if (series.length === 0 && reason) return sentence('Seek curve', `It was not measured. ${reason}`);
  return lineChart({
    title: 'Seek curve',
    note: 'From issuing a command until the head can read. The closer the samples keep to the line, the better vio can time a seek.',
    x: { label: 'Distance (% of the longest seek)' },
    y: { label: 'Seek time (ms)' },
    series,
  });
}

function chunkChart(profiles: readonly NamedProfile[]): string {
  const series = profiles.map((named): Series => {
    const { chunk } = named.profile;
    const line = chunk.samples.map(([sizeBytes, rateMBps]): Point => [sizeBytes / KIB, rateMBps]);
    return { ...seriesOf(named), line, markers: line, span: [chunk.minBytes / KIB, chunk.maxBytes / KIB] };
  });
  return lineChart({
    title: 'Throughput against chunk size',
    note: "Sequential reads keep their full speed in the shaded range. Its left edge is how finely vio can cut a transfer (the paper's figure 1).",
    x: { label: 'Chunk size (KiB)', scale: 'doubling' },
    y: { label: 'Throughput (MB/s)' },
    series,
  });
}

function readAheadChart(profiles: readonly NamedProfile[]): string {
  const series = profiles.flatMap((named) => {
    const lineOf = (part: string, index: number, points: readonly Point[] = []): Series[] => {
      const line = points.map(([readBytes, aheadBytes]): Point => [readBytes / KIB, aheadBytes / KIB]);
      return line.length > 0 ? [{ ...seriesOf(named, part, index), line, markers: line }] : [];
    };
    const { readCache } = named.profile;
    return [
      ...lineOf('after one random read', 0, readCache?.aheadOfRandomRead),
      ...lineOf('after a sequential run', 1, readCache?.aheadOfSequentialRun),
    ];
  });
  return lineChart({
    title: 'Read-ahead',
    note: 'How far the drive reads on by itself. Where that is far, vio can pause between chunks without losing a turn.',
    x: { label: 'Read so far (KiB)', scale: 'doubling' },
    y: { label: 'Read ahead (KiB)' },
    ifLevel: (name, aheadKiB) =>
      `The drive reads ${aheadKiB > 0 ? formatSize(aheadKiB * KIB) : 'nothing'} ahead ${name}, whatever its size.`,
    series,
  });
}

/** Charts that do not apply to the drive, as those of platters do not to an SSD, are empty. */
export function profileCharts(given: readonly NamedProfile[]): string[] {
  const profiles = given.length > 1 ? given.map((named, layer) => ({ ...named, layer })) : given;
  const maps = profiles.flatMap((named) => {
    const { layout } = named.profile;
    return layout && mappedRanges(layout).length > 0 ? [{ ...named, layout }] : [];
  });
  const rotates = profiles.some(({ profile }) => profile.rotation);
  const hasBadBlocks = profiles.some(({ profile }) => profile.badBlocks.length > 0);
  const zoned = maps.filter(({ layout }) => layout.zones.length > 0);
  return [
    rotates || hasBadBlocks ? coverageChart(profiles) : '',
    zoned.length > 0 ? speedChart(zoned) : '',
    rotates ? seekChart(profiles) : '',
    chunkChart(profiles),
    rotates ? readAheadChart(profiles) : '',
    ...(zoned.length > 0 ? [zoneChart(zoned), skewChart(zoned)] : []),
    ...maps.map(orderChart),
    angleChart(maps),
  ];
}
