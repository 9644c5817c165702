// The chart of which blocks a profile's map holds.
import { at, lastAtMost, round, runningStarts, times } from '../../numbers.js';
import { mappedShare } from '../../profile/layout.js';
import type { BlockRange } from '../../profile/schema.js';
import { formatPercent } from '../../units.js';
import { WHOLE_SHARE } from '../layout-summary.js';
import { mappedRanges } from '../performance.js';
import { lineChart, type Point, type Series } from './chart.js';
import { sentence } from './figure.js';
import { type NamedProfile, qualified, seriesOf } from './named-profile.js';
import { gigabytes, PLACE_AXIS } from './position.js';

const TITLE = 'Where the map holds';
const COLUMNS = 200;
const BAD_BLOCK_HEIGHT_PERCENT = 50;

/** Returns a function that gives the share of a range of blocks that lies in `ranges`. */
export function shareWithin(ranges: readonly BlockRange[]): (first: number, end: number) => number {
  const firsts = ranges.map(([first]) => first);
  const blocksBefore = runningStarts(ranges.map(([first, end]) => end - first));
  const blocksBelow = (lba: number): number => {
    const index = lastAtMost(firsts, lba);
    return index < 0 ? 0 : at(blocksBefore, index) + Math.min(lba, at(ranges, index)[1]) - at(firsts, index);
  };
  return (first, end) => (blocksBelow(end) - blocksBelow(first)) / (end - first);
}

/** The percentage of each column of the drive that lies in these ranges. */
function coverageLine(named: NamedProfile, ranges: readonly BlockRange[]): Point[] {
  const share = shareWithin(ranges);
  const columnBlocks = named.profile.drive.blocks / COLUMNS;
  return times(COLUMNS, (column) => {
    const edges = [column * columnBlocks, (column + 1) * columnBlocks] as const;
    return edges.map((lba): Point => [gigabytes(named, lba), round(100 * share(...edges), 2)]);
  }).flat();
}

function coverageSeries(named: NamedProfile): Series[] {
  const { layout, badBlocks } = named.profile;
  const line = coverageLine(named, layout ? mappedRanges(layout) : []);
  const series: Series[] = [{ ...seriesOf(named, 'mapped'), line, isFilled: true }];
  if (layout?.blank?.length)
    series.push({ ...seriesOf(named, 'never written', 1), line: coverageLine(named, layout.blank) });
  if (badBlocks.length > 0) {
    const markers = badBlocks.map((lba): Point => [gigabytes(named, lba), BAD_BLOCK_HEIGHT_PERCENT]);
    series.push({ ...seriesOf(named, `bad blocks (${badBlocks.length})`, 1), line: [], markers });
  }
  return series;
}

/** Undefined if the map holds in some places and not in others, or there is something to mark. */
function coverageInWords(named: NamedProfile): string | undefined {
  const { layout, drive, badBlocks } = named.profile;
  const share = layout ? mappedShare(layout, drive.blocks) : 0;
  if ((share > 0 && share < WHOLE_SHARE) || badBlocks.length > 0 || layout?.blank?.length) return undefined;
  return `The ${qualified(named, 'map')} holds ${share > 0 ? `on ${formatPercent(share)} of the drive` : 'nowhere'}.`;
}

export function coverageChart(profiles: readonly NamedProfile[]): string {
  const hasBadBlocks = profiles.some(({ profile }) => profile.badBlocks.length > 0);
  const badBlocks = `${hasBadBlocks ? 'Markers show where reads failed.' : 'No bad block was met.'} Profiling reads only a sample of the blocks; "vio scan" reads them all.`;
  const words = profiles.map(coverageInWords);
  if (words.every(Boolean)) return sentence(TITLE, [...words, badBlocks].join(' '));
  return lineChart({
    title: TITLE,
    note: `vio can time its commands only in the shaded part. ${badBlocks}`,
    x: PLACE_AXIS,
    y: { label: 'Share of the blocks there (%)', atLeastTo: 100 },
    series: profiles.flatMap(coverageSeries),
  });
}
