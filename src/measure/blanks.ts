// Shingled and trimmed drives answer for blocks that were never written without reading them.
import { at, clamp, times } from '../numbers.js';
import { withoutRanges } from '../profile/ranges.js';
import type { BlockRange } from '../profile/schema.js';
import { MIB } from '../units.js';
import type { Lab } from './lab.js';
import { lastWhere } from './search.js';

/** Wider than a cache segment, so that reads this far apart cannot serve each other. */
const READ_SPACING_BYTES = 12 * MIB;
const READ_PLACES = 6;
/** A short seek can be quick by luck, but not this often. */
const QUICK_READS_NEEDED = 5;
const SLOW_READS_ALLOWED = { quiet: 1, busy: 14 };
/** Edges are found to within one cell. */
const CELL_BYTES = READ_PLACES * READ_SPACING_BYTES;
const SURVEY_POINTS = 48;
/** A smaller range could be in the cache as a whole. */
const FEWEST_CELLS = 8;
/** No arm reaches another track and reads there this quickly. */
const QUICK_MS = 0.7;

/** Finds the blank stretches of a range, and takes them out of what the lab samples. */
export class BlankFinder {
  private readonly cellBlocks: number;
  private readonly cells: number;

  constructor(private readonly lab: Lab) {
    this.cellBlocks = lab.aligned(CELL_BYTES / lab.disk.info.blockBytes);
    this.cells = Math.floor((lab.endLba - lab.firstLba) / this.cellBlocks);
  }

  /** Does nothing where every block answers at once: that is flash, or a drive with nothing to map. */
  survey(): void {
    const { lab, cells } = this;
    if (cells < FEWEST_CELLS || lab.blanks.length > 0) return;
    const count = Math.min(SURVEY_POINTS, cells);
    const points = times(count, (index) => Math.round((index * (cells - 1)) / (count - 1)));
    const blank = points.map((cell) => this.isBlank(cell));
    if (blank.every(Boolean)) return;
    const edges = blank[0] ? [0] : [];
    for (let index = 1; index < count; index++) {
      if (blank[index] === blank[index - 1]) continue;
      const [low, high] = [at(points, index - 1), at(points, index)];
      const isAsBefore = (cell: number): boolean => this.isBlank(cell) === blank[index - 1];
      edges.push(lastWhere(isAsBefore, Math.floor((low + high) / 2), low, high) + 1);
    }
    if (blank.at(-1)) edges.push(cells);
    const blanks = times(edges.length / 2, (pair) =>
      this.blocksOf(at(edges, 2 * pair), at(edges, 2 * pair + 1)),
    );
    // A few slow cells on such a device were the host's delays, and lie within the margins of the blanks.
    if (withoutRanges([lab.firstLba, lab.endLba], blanks).length > 0) lab.recordBlanks(blanks);
  }

  /** Records the blank stretch that begins about here, if there is one that the survey missed. */
  findFrom(lba: number): BlockRange | undefined {
    const first = Math.ceil((lba - this.lab.firstLba) / this.cellBlocks);
    if (this.cells < FEWEST_CELLS || first >= this.cells || !this.isBlank(first)) return undefined;
    const last = lastWhere((cell) => this.isBlank(cell), first, first, this.cells - 1);
    const range = this.blocksOf(first, last + 1);
    this.lab.recordBlanks([range]);
    return range;
  }

  /** Takes in the cell on either side too, since those may be blank in part. */
  private blocksOf(firstCell: number, endCell: number): BlockRange {
    const { firstLba, endLba } = this.lab;
    const lbaOf = (cell: number): number => clamp(firstLba + cell * this.cellBlocks, firstLba, endLba);
    return [lbaOf(firstCell - 1), lbaOf(endCell + 1)];
  }

  private isBlank(cell: number): boolean {
    const { lab } = this;
    const spacing = this.cellBlocks / READ_PLACES;
    return lab.host.whenQuiet(() => {
      let [quickReads, slowReads] = [0, 0];
      while (quickReads < QUICK_READS_NEEDED) {
        // Backwards, away from read-ahead, and at random, away from what an earlier look left in the cache.
        const place = READ_PLACES - 1 - ((quickReads + slowReads) % READ_PLACES);
        const first = lab.firstLba + cell * this.cellBlocks + place * spacing;
        const durationMs = lab.probe.timeMs(lab.randomLba(first, first + spacing / 2));
        if (durationMs < QUICK_MS) quickReads++;
        else if (++slowReads > SLOW_READS_ALLOWED[lab.host.staysBusy ? 'busy' : 'quiet']) return false;
      }
      return true;
    });
  }
}
