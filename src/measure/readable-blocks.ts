import { blocksPerSector, type Disk } from '../disk/disk.js';
import { ifSupported, VioError } from '../errors.js';
import { at, lastAtMost } from '../numbers.js';
import { blocksIn, nthBlock, withoutRanges } from '../profile/ranges.js';
import type { BlockRange } from '../profile/schema.js';
import { Random } from '../random.js';

/** A drive with more than this is failing, and more reading could finish it off. */
const MAX_BAD_BLOCKS = 64;
/** Damage rarely ends with the first sector that it spoils. */
const SUSPECT_SECTORS = 128;

/** The blocks that experiments may read: those of a range, less the bad and the unwritten ones. */
export class ReadableBlocks {
  readonly random: Random;
  /** Blocks in a physical sector, the unit in which the medium is read. */
  readonly sectorBlocks: number;
  readonly firstLba: number;
  readonly endLba: number;
  readonly badBlocks = new Set<number>();
  /** Blocks that the drive answers for without reading them, and the others. */
  blanks: BlockRange[] = [];
  written: BlockRange[];
  private writtenEnds: number[] = [];
  private readonly badRanges: BlockRange[] = [];

  constructor(
    readonly disk: Disk,
    private readonly notify: (message: string) => void,
    [firstLba, endLba]: BlockRange,
    seed: number,
  ) {
    this.random = new Random(seed);
    this.sectorBlocks = blocksPerSector(disk.info);
    this.firstLba = this.aligned(firstLba + this.sectorBlocks - 1);
    this.endLba = this.aligned(endLba);
    this.written = [[this.firstLba, this.endLba]];
    // Before any read, since a host-managed drive may refuse those of an unwritten zone.
    this.recordBlanks(ifSupported(() => disk.unwrittenRanges()) ?? []);
  }

  /** The start of the sector that holds `lba`. */
  aligned(lba: number): number {
    return Math.floor(lba / this.sectorBlocks) * this.sectorBlocks;
  }

  /** From these blocks, or else from all that are written. */
  randomLba(firstLba?: number, endLba = this.endLba): number {
    if (firstLba === undefined) return this.lbaAtShare(this.random.next());
    return this.aligned(this.random.integer(firstLba, endLba));
  }

  /** That far through the written blocks. */
  lbaAtShare(share: number): number {
    return this.aligned(nthBlock(this.written, Math.floor(share * (blocksIn(this.written) - 1))));
  }

  /** The written stretch that holds this block, or else the next one, or else the last. */
  writtenAround(lba: number): BlockRange {
    return this.written[lastAtMost(this.writtenEnds, lba) + 1] ?? at(this.written, -1);
  }

  recordBlanks(ranges: readonly BlockRange[]): void {
    const whole: BlockRange = [this.firstLba, this.endLba];
    const written = withoutRanges(whole, [...this.blanks, ...ranges]);
    if (written.length === 0) {
      throw new VioError(
        'device',
        'The drive says that none of these blocks has been written, so there is nothing to time. Write some zones first, or choose another range.',
      );
    }
    this.written = written;
    this.writtenEnds = written.map(([, end]) => end);
    this.blanks = withoutRanges(whole, written);
  }

  recordBadBlock(lba: number): void {
    const sector = this.aligned(lba);
    if (this.badBlocks.has(sector)) return;
    this.badBlocks.add(sector);
    if (this.badBlocks.size > MAX_BAD_BLOCKS) {
      const message = `More than ${MAX_BAD_BLOCKS} blocks are unreadable, so vio stopped. The drive is failing: back it up now.`;
      throw new VioError('device', message);
    }
    this.notify(`Block ${sector} is unreadable. It is recorded and stepped around.`);
  }

  /** For a failed read that does not say which of its blocks was at fault. */
  recordBadRange(range: BlockRange): void {
    this.badRanges.push(range);
    this.notify(`A block from ${range[0]} to ${range[1] - 1} is unreadable. They are stepped around.`);
  }

  /** The first stretch of this size with no known bad block or, failing that, the longest there is. */
  cleanStretch(sizeBytes: number, [firstLba, endLba]: BlockRange = [this.firstLba, this.endLba]): BlockRange {
    const sectors = [...this.badBlocks].map(
      (lba): BlockRange => [lba, lba + SUSPECT_SECTORS * this.sectorBlocks],
    );
    const flaws: BlockRange[] = [...sectors, ...this.badRanges, ...this.blanks, [endLba, endLba]];
    let longest: BlockRange = [firstLba, firstLba];
    let first = firstLba;
    for (const [flawFirst, flawEnd] of flaws.sort(([a], [b]) => a - b)) {
      const end = Math.min(flawFirst, endLba);
      if (end - first > longest[1] - longest[0]) longest = [first, end];
      if ((longest[1] - longest[0]) * this.disk.info.blockBytes >= sizeBytes) break;
      first = Math.max(first, flawEnd);
    }
    if (longest[1] === longest[0])
      throw new VioError('device', 'No readable blocks are left in the range. Choose another.');
    return longest;
  }

  /**
   * The sector itself or, if that is bad or unwritten, one nearby. Steps double, so that a scratch costs few
   * errors.
   */
  readable(wanted: number): number {
    const lba = this.nearestWritten(wanted);
    const [, endLba] = this.writtenAround(lba);
    let candidate = lba;
    for (let step = this.sectorBlocks; this.badBlocks.has(candidate); step *= 2) {
      candidate = lba + step < endLba ? lba + step : this.lbaBeforeBadOnes(lba);
    }
    return candidate;
  }

  /** A track can reach into a blank stretch, whose blocks tell nothing and may be refused. */
  private nearestWritten(lba: number): number {
    const next = lastAtMost(this.writtenEnds, lba) + 1;
    const firstAfter = this.written[next]?.[0] ?? Number.POSITIVE_INFINITY;
    if (lba >= firstAfter || this.blanks.length === 0) return lba;
    const lastBefore = (this.writtenEnds[next - 1] ?? Number.NEGATIVE_INFINITY) - this.sectorBlocks;
    return lba - lastBefore < firstAfter - lba ? lastBefore : firstAfter;
  }

  private lbaBeforeBadOnes(lba: number): number {
    let candidate = lba;
    while (this.badBlocks.has(candidate)) candidate -= this.sectorBlocks;
    return candidate >= this.writtenAround(lba)[0] ? candidate : this.cleanStretch(1)[0];
  }
}
