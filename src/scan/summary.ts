// What follows from a scan's file, in figures and in words, for the terminal and the report alike.
import { median } from 'simple-statistics';
import { blocksIn, mergeRanges, withoutRanges } from '../profile/ranges.js';
import type { BlockRange } from '../profile/schema.js';
import type { Fact } from '../text/table.js';
import { formatCapacity, formatCount, formatDuration, formatPercent, megabytesPerSecond } from '../units.js';
import type { Scan, Scratch } from './schema.js';

/** Skews differ between surfaces by a few hundredths of a turn. A head that loses one turn in five is beyond that. */
const SLOW_SURFACE_RATIO = 1.15;
/** About a hundred tracks, so that a few lost turns decide nothing. */
const LEAST_SURFACE_MS = 1000;

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function unreadBlocks({ unread }: Scan): number {
  return blocksIn(Object.values(unread).flat());
}

/** The blocks that the scan has an answer for, readable or not. */
export function checkedRanges({ range, unread, unwritten }: Scan): BlockRange[] {
  return withoutRanges(range, [...Object.values(unread).flat(), ...unwritten]);
}

/** Each surface's time against the median of the others', where enough was read to compare them. */
export function surfaceRatios({ surfaces }: Scan): { surface: number; ratio: number; isSlow: boolean }[] {
  const paces = surfaces
    .filter(({ expectedMs }) => expectedMs >= LEAST_SURFACE_MS)
    .map(({ surface, ms, expectedMs }) => ({ surface, pace: ms / expectedMs }));
  if (paces.length < 2) return [];
  return paces.map((own) => {
    const ratio = own.pace / median(paces.filter((other) => other !== own).map(({ pace }) => pace));
    return { surface: own.surface, ratio, isSlow: ratio >= SLOW_SURFACE_RATIO };
  });
}

function slowHeads(scan: Scan): string[] {
  return surfaceRatios(scan)
    .filter(({ isSlow }) => isSlow)
    .map(
      ({ surface, ratio }) =>
        `surface ${surface} takes ${Math.round(100 * (ratio - 1))}% longer to read than the others`,
    );
}

function scratchText({ surface, cylinders: [lowest, highest], spots }: Scratch): string {
  return `${spots} spots line up on surface ${surface}, across cylinders ${formatCount(lowest)} to ${formatCount(highest)}`;
}

export function scanFacts(scan: Scan): Fact[] {
  const { drive, range, time } = scan;
  const size = (blocks: number): string => formatCapacity(blocks * drive.blockBytes);
  const share = (ms: number): string => formatPercent(ms / (time.elapsedMs || 1));
  const checked = blocksIn(checkedRanges(scan));
  const speedMBps = megabytesPerSecond(checked * drive.blockBytes, time.elapsedMs);
  const facts: Fact[] = [
    [
      'Checked',
      `${size(checked)} of ${size(range[1] - range[0])} in ${formatDuration(time.elapsedMs)}, at ${speedMBps.toFixed(1)} MB/s`,
    ],
    [
      'Yielded',
      `paused for others ${share(time.yieldedMs)} of the time, and waited behind them or the drive's chores ${share(time.heldUpMs)}`,
    ],
    ['Unreadable', counted(scan.badBlocks.length, 'block'), scan.badBlocks.length > 0 ? 'red' : undefined],
    ['Slow', counted(scan.slow.length, 'spot')],
    ...scan.scratches.map((scratch): Fact => ['Scratch', scratchText(scratch)]),
  ];
  const compared = surfaceRatios(scan).length;
  if (compared > 0)
    facts.push([
      'Heads',
      slowHeads(scan).join('; ') || `all ${compared} that were compared are alike in speed`,
    ]);
  if (scan.unwritten.length > 0) {
    const blocks = blocksIn(mergeRanges(scan.unwritten));
    facts.push(['Not checked', `${size(blocks)} that was never written, so that the drive does not read it`]);
  }
  if (scan.untimedBlocks > 0)
    facts.push(['Not timed', `${size(scan.untimedBlocks)} that is readable, but may hide slow spots`]);
  return facts;
}

/** One or two plain sentences: what was found, and what to do about it. */
export function scanVerdict(scan: Scan): string {
  const { badBlocks, slow, range, drive } = scan;
  if (scan.failing)
    return `The drive is failing: ${scan.failing}. The scan stopped to spare it. Copy the data off first, with ddrescue.`;
  const doneShare = 1 - unreadBlocks(scan) / (range[1] - range[0]);
  const opening = scan.complete ? 'The scan' : `The scan is ${formatPercent(doneShare)} done, and so far`;
  const warnings = [
    ...(slow.length > 0 ? [counted(slow.length, 'slow spot')] : []),
    ...(slowHeads(scan).length > 0 ? [counted(slowHeads(scan).length, 'slow head')] : []),
  ];
  if (badBlocks.length > 0) {
    const found = new Intl.ListFormat('en-GB').format([
      counted(badBlocks.length, 'unreadable block'),
      ...warnings,
    ]);
    return `${opening} found ${found}. The drive is damaged: back it up, and plan to replace it.`;
  }
  if (drive.failurePrediction)
    return `${opening} found no unreadable block, but the drive predicts its own failure. Back it up, and replace it.`;
  if (warnings.length > 0)
    return `${opening} found no unreadable block, but ${warnings.join(' and ')}. Keep a backup, and scan again in a few weeks.`;
  const isWhole = scan.unwritten.length === 0 && scan.untimedBlocks === 0;
  return `${opening} found no unreadable block and no slow spot${isWhole ? '' : ' in what it could check'}.`;
}
