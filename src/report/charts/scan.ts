// Charts of a scan: its speed across the drive, with the spots, and the speed of each head.
import { lastAtMost } from '../../numbers.js';
import type { Profile } from '../../profile/schema.js';
import type { Scan, Spot } from '../../scan/schema.js';
import { counted, surfaceRatios } from '../../scan/summary.js';
import { formatCount, megabytesPerSecond } from '../../units.js';
import { zoneSpeedMBps } from '../performance.js';
import { BREAK, lineChart, type Point, type Series } from './chart.js';
import { GIGABYTE, PLACE_AXIS, zoneSteps } from './position.js';
import { otherStyle, SPOT_STYLES } from './styles.js';

/** Markers that are closer than one of this many parts of the axis would hide each other. */
const MARKER_COLUMNS = 400;

function sliceSpeedsMBps({ speed, drive }: Scan): (number | undefined)[] {
  return speed.map(({ blocks, ms }) =>
    blocks > 0 ? megabytesPerSecond(blocks * drive.blockBytes, ms) : undefined,
  );
}

/** `profile` adds the speed that the platters could give. */
export function scanSpeedChart(scan: Scan, profile: Profile | undefined): string {
  const { speed, drive, bad, badBlocks, slow } = scan;
  const [firstLba, endLba] = scan.range;
  const across = (lba: number): number => ((lba - firstLba) * drive.blockBytes) / GIGABYTE;
  const speedsMBps = sliceSpeedsMBps(scan);
  const starts = speed.map(({ lba }) => lba);
  const line = speed.flatMap(({ lba }, slice): Point[] => {
    const speedMBps = speedsMBps[slice];
    const edges = [lba, starts[slice + 1] ?? endLba];
    return speedMBps === undefined ? [BREAK] : edges.map((edge) => [across(edge), speedMBps]);
  });
  const markersOf = (spots: readonly Spot[], height: (lba: number) => number): Point[] => {
    const column = (lba: number): number => Math.floor((MARKER_COLUMNS * across(lba)) / across(endLba));
    const lbas = new Map(spots.map(({ lba }) => [column(lba), lba])).values();
    return [...lbas].map((lba) => [across(lba), height(lba)]);
  };
  const expected = profile?.layout
    ? zoneSteps(profile.layout, scan.range, across, (zone) => zoneSpeedMBps(profile, zone))
    : [];
  const series: Series[] = [
    { name: 'measured', style: otherStyle(0), line },
    { name: 'by the profile', style: otherStyle(2), line: expected },
    {
      name: counted(slow.length, 'slow spot'),
      style: SPOT_STYLES.slow,
      line: [],
      markers: markersOf(slow, (lba) => speedsMBps[lastAtMost(starts, lba)] ?? 0),
    },
    {
      name: counted(badBlocks.length, 'unreadable block'),
      style: SPOT_STYLES.unreadable,
      line: [],
      markers: markersOf(bad, () => 0),
    },
  ];
  const gaps = speedsMBps.includes(undefined)
    ? ' A gap is a part that was not read, or never undisturbed.'
    : '';
  return lineChart({
    title: 'Speed against position',
    note: `From the reads that nothing else disturbed. A healthy disk slows down steadily towards its inner tracks.${gaps}`,
    x: {
      label: firstLba > 0 ? `From block ${formatCount(firstLba)} (GB)` : PLACE_AXIS.label,
      atLeastTo: across(endLba),
    },
    y: { label: 'Throughput (MB/s)' },
    series,
  });
}

/** Empty where the heads were not compared, or are alike, which the summary says. */
export function headChart(scan: Scan): string {
  const ratios = surfaceRatios(scan);
  if (!ratios.some(({ isSlow }) => isSlow)) return '';
  const markersOf = (wanted: boolean): Point[] =>
    ratios.filter(({ isSlow }) => isSlow === wanted).map(({ surface, ratio }) => [surface, 100 * ratio]);
  return lineChart({
    title: 'Reading time by surface',
    note: 'Each surface has its own head. One that takes longer than the others has to read many sectors twice.',
    x: { label: 'Surface (number)', scale: 'whole' },
    y: { label: 'Time taken (% of the others)' },
    series: [
      { name: 'like the others', style: otherStyle(0), line: [], markers: markersOf(false) },
      { name: 'slow', style: SPOT_STYLES.slow, line: [], markers: markersOf(true) },
    ],
  });
}
