// What is left to read, in the gentle order of GNU ddrescue: the easy parts first, with a leap after each failure, then
// what was leapt over, and last the reads that failed, a sector at a time. A bad sector fails at most twice.
import { blocksPerSector, type DriveInfo } from '../disk/disk.js';
import type { VioError } from '../errors.js';
import { blocksIn, mergeRanges, withoutRanges } from '../profile/ranges.js';
import type { BlockRange } from '../profile/schema.js';
import { formatCount, formatDuration } from '../units.js';
import { rangeOf } from './file.js';
import type { Scan } from './schema.js';
import { DAMAGE } from './tuning.js';

const PASSES = ['ahead', 'leapt', 'failed'] as const;

export type Pass = (typeof PASSES)[number];

export function overlaps(ranges: readonly BlockRange[], [first, end]: BlockRange): boolean {
  return ranges.some((range) => range[0] < end && first < range[1]);
}

export class Damage {
  readonly unread: Scan['unread'];
  bad: BlockRange[];
  private readonly range: BlockRange;
  private readonly failures = { count: 0, timeOuts: 0, ms: 0 };
  private badBlocks: number;
  private failedLeaps = 0;

  constructor(
    private readonly info: DriveInfo,
    scan: Scan,
  ) {
    this.range = scan.range;
    this.unread = structuredClone(scan.unread);
    this.bad = mergeRanges(scan.bad.map(rangeOf));
    this.badBlocks = blocksIn(this.bad);
  }

  /** Undefined once everything has been read. */
  get pass(): Pass | undefined {
    return PASSES.find((pass) => this.unread[pass].length > 0);
  }

  /** Whether a read that the scan can do without should stay away from these blocks. */
  isDoubtful(range: BlockRange): boolean {
    return [this.bad, this.unread.leapt, this.unread.failed].some((ranges) => overlaps(ranges, range));
  }

  /** The pass has read its first range up to this block. */
  advance(pass: Pass, endLba: number): void {
    const ranges = this.unread[pass];
    const [current] = ranges;
    if (current && endLba < current[1]) current[0] = endLba;
    else ranges.shift();
    this.failedLeaps = 0;
  }

  /** Puts off the blocks that follow a failed read, since damage comes in stretches. */
  leapFrom(pass: Pass, lba: number): void {
    const [current] = this.unread[pass];
    if (pass === 'failed' || current?.[0] !== lba) return;
    const firstBlocks = DAMAGE.firstLeapBytes / this.info.blockBytes;
    const longestBlocks = Math.max(DAMAGE.longestLeapShare * blocksIn([this.range]), firstBlocks);
    const blocks = Math.min(firstBlocks * DAMAGE.leapGrowth ** this.failedLeaps, longestBlocks);
    const leapt: BlockRange = [lba, Math.min(this.sectorStart(lba + blocks), current[1])];
    this.remove(leapt);
    this.unread.leapt.push(leapt);
    if (pass === 'ahead') this.failedLeaps++;
  }

  noteFailure(read: BlockRange, error: VioError, durationMs: number): void {
    this.failures.count++;
    this.failures.ms += durationMs;
    if (error.code === 'timeout') this.failures.timeOuts++;
    const failed = this.within(read);
    const [first, end] = failed;
    if (first >= end) return;
    this.remove(failed);
    const isOneSector = this.sectorStart(first) === this.sectorStart(end - 1);
    // Sense data in the fixed format cannot name a block from 2^32 up, so a name outside the read is ignored.
    // So is the read's first block, which some devices name wherever the fault lies, as Linux's scsi_debug does.
    const { lba = -1 } = error;
    const named = lba > read[0] && lba >= first && lba < end ? lba : undefined;
    const badLba = isOneSector ? first : named;
    if (badLba !== undefined) {
      const start = this.sectorStart(badLba);
      const sector = this.within([start, start + blocksPerSector(this.info)]);
      this.remove(sector);
      this.bad = mergeRanges([...this.bad, sector]);
      this.badBlocks = blocksIn(this.bad);
    }
    this.unread.failed = mergeRanges([...this.unread.failed, ...withoutRanges(failed, this.bad)]);
  }

  /** Why the drive should not be read any further, if so. */
  signOfDying(keepGoing: boolean): string | undefined {
    const { count, timeOuts, ms } = this.failures;
    if (this.badBlocks >= DAMAGE.mostBadBlocks) return `${formatCount(this.badBlocks)} blocks are unreadable`;
    if (keepGoing) return undefined;
    if (this.info.failurePrediction) return `it predicts its own failure (${this.info.failurePrediction})`;
    if (timeOuts >= DAMAGE.mostTimeOuts) return `${timeOuts} reads hung until they timed out`;
    if (this.failedLeaps >= DAMAGE.mostFailedLeaps)
      return `${this.failedLeaps} reads in a row failed, far apart`;
    if (count >= DAMAGE.mostFailures) return `${count} reads failed`;
    if (ms >= DAMAGE.mostFailingMs) return `it spent ${formatDuration(ms)} on reads that failed`;
    return undefined;
  }

  private remove(done: BlockRange): void {
    for (const pass of PASSES)
      this.unread[pass] = this.unread[pass].flatMap((range) => withoutRanges(range, [done]));
  }

  private within([first, end]: BlockRange): BlockRange {
    return [Math.max(first, this.range[0]), Math.min(end, this.range[1])];
  }

  private sectorStart(lba: number): number {
    const sectorBlocks = blocksPerSector(this.info);
    return Math.floor(lba / sectorBlocks) * sectorBlocks;
  }
}
