// What a later scan of a drive found that an earlier one did not, and the other way round.
import { driveName } from '../disk/disk.js';
import { badInput } from '../errors.js';
import { at, lastAtMost } from '../numbers.js';
import { isOfDrive } from '../profile/identity.js';
import { blocksIn, mergeRanges, withoutRanges } from '../profile/ranges.js';
import type { BlockRange } from '../profile/schema.js';
import { rangeOf } from '../scan/file.js';
import type { Scan, Spot } from '../scan/schema.js';
import { checkedRanges, surfaceRatios } from '../scan/summary.js';
import { formatCapacity, formatCount } from '../units.js';
import { type CompareOptions, type Comparison, Findings } from './findings.js';

export interface SpotChange extends Spot {
  kind: 'unreadable' | 'slow';
  /** A spot is `found` where the baseline did not check, so that it may have been there all along. */
  change: 'new' | 'found' | 'gone';
}

export interface ScanComparison extends Comparison {
  /** What is new comes first. */
  spots: SpotChange[];
}

/** Returns a test of whether a range shares a block with any of these. */
function overlapsAny(ranges: readonly BlockRange[]): (range: BlockRange) => boolean {
  const merged = mergeRanges(ranges);
  const firsts = merged.map(([first]) => first);
  return ([first, end]) => {
    const index = lastAtMost(firsts, end - 1);
    return index >= 0 && at(merged, index)[1] > first;
  };
}

/** The runs of a scan's unreadable blocks, cut to the blocks that are wanted. */
function badRuns({ bad, drive }: Scan, isWanted: (lba: number) => boolean): Spot[] {
  return bad.flatMap((spot) => {
    const runs: Spot[] = [];
    for (let lba = spot.lba; lba < spot.lba + spot.blocks; lba++) {
      if (!isWanted(lba)) continue;
      const last = runs.at(-1);
      if (last && last.lba + last.blocks === lba) last.blocks++;
      else {
        const offsetBytes =
          spot.offsetBytes === undefined ? undefined : spot.offsetBytes + (lba - spot.lba) * drive.blockBytes;
        runs.push({ ...spot, lba, blocks: 1, offsetBytes });
      }
    }
    return runs;
  });
}

/** The spots of one scan that the other lacks, where the other has checked or where it has not. */
function spotsOnlyIn(scan: Scan, other: Scan, change: SpotChange['change']): SpotChange[] {
  const isChecked = overlapsAny(checkedRanges(other));
  const isInScope = (range: BlockRange): boolean => isChecked(range) === (change !== 'found');
  const otherBad = new Set(other.badBlocks);
  const bad = badRuns(scan, (lba) => !otherBad.has(lba) && isInScope([lba, lba + 1]));
  // The edges of a slow spot move from one scan to the next, so spots that touch are the same one.
  const isKnown = overlapsAny([...other.slow, ...other.bad].map(rangeOf));
  const slow = scan.slow.filter(
    (spot) => isInScope(rangeOf(spot)) && !isKnown([spot.lba - 1, spot.lba + spot.blocks + 1]),
  );
  return [
    ...bad.map((spot): SpotChange => ({ change, kind: 'unreadable', ...spot })),
    ...slow.map((spot): SpotChange => ({ change, kind: 'slow', ...spot })),
  ];
}

/** Counts unreadable blocks and slow spots. */
export function countSpots(spots: readonly SpotChange[]): { badBlocks: number; slowSpots: number } {
  return {
    badBlocks: blocksIn(spots.filter(({ kind }) => kind === 'unreadable').map(rangeOf)),
    slowSpots: spots.filter(({ kind }) => kind === 'slow').length,
  };
}

function blocksCheckedOnlyBy(scan: Scan, other: Scan): number {
  const wholeDrive: BlockRange = [0, scan.drive.blocks];
  const elsewhere = withoutRanges(wholeDrive, checkedRanges(scan));
  return blocksIn(withoutRanges(wholeDrive, [...elsewhere, ...checkedRanges(other)]));
}

function compareCoverage(found: Findings<Scan>): void {
  const { baseline, candidate } = found;
  const skip = (blocks: number, reason: string): void => {
    if (blocks > 0) found.skip(`${formatCapacity(blocks * baseline.drive.blockBytes)} of the drive`, reason);
  };
  skip(blocksCheckedOnlyBy(baseline, candidate), 'the candidate has not checked it');
  skip(
    blocksCheckedOnlyBy(candidate, baseline),
    'the baseline did not check it, so any spot there counts as new',
  );
  if (candidate.untimedBlocks > 0)
    found.skip(
      `slow spots in ${formatCount(candidate.untimedBlocks)} blocks`,
      'the disk was too busy to time them',
    );
}

function compareHeads(found: Findings<Scan>): void {
  if (found.baseline.surfaces.length === 0 && found.candidate.surfaces.length === 0) return;
  const slowHeads = found.both('slow heads', (scan) => {
    const ratios = surfaceRatios(scan);
    return ratios.length > 0 ? ratios.filter(({ isSlow }) => isSlow).length : undefined;
  });
  // They are counted, since two profiles of a drive may number its surfaces differently.
  if (slowHeads) found.absolute('slow heads', '', slowHeads, 0, Math.max(slowHeads[1] - slowHeads[0], 0));
}

/** Block numbers mean the same in two scans only if these are of one device. */
export function requireComparable(baseline: Scan, candidate: Scan, names: string): void {
  if (!isOfDrive(baseline.drive, candidate.drive)) {
    const [first, second] = [baseline, candidate].map(
      ({ drive }) =>
        `${driveName(drive)}${drive.designator ? `, unit ${drive.designator}` : ''} with ${formatCount(drive.blocks)} blocks`,
    );
    throw badInput(
      `${names} are scans of different devices: ${first}, and ${second}. Name two scans of one.`,
    );
  }
  if (blocksCheckedOnlyBy(candidate, baseline) === blocksIn(checkedRanges(candidate)))
    throw badInput(`${names} have checked no block in common. Scan the same range again.`);
}

export function compareScans(baseline: Scan, candidate: Scan, options: CompareOptions): ScanComparison {
  const found = new Findings(baseline, candidate, options);
  const added = [...spotsOnlyIn(candidate, baseline, 'new'), ...spotsOnlyIn(candidate, baseline, 'found')];
  const { badBlocks, slowSpots } = countSpots(added);
  const totals = (field: 'badBlocks' | 'slow') => [baseline[field].length, candidate[field].length] as const;
  found.forbid('stopped to spare a failing drive', ({ failing }) => failing !== undefined);
  found.forbid('predicts its own failure', ({ drive }) => drive.failurePrediction !== undefined);
  found.absolute('unreadable blocks', '', totals('badBlocks'), found.limit('badBlocks'), badBlocks);
  found.absolute('slow spots', '', totals('slow'), found.limit('slowSpots'), slowSpots);
  compareHeads(found);
  compareCoverage(found);
  return { ...found.comparison(), spots: [...added, ...spotsOnlyIn(baseline, candidate, 'gone')] };
}
