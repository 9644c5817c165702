import type { PhysicalAddress } from '../disk/disk.js';
import { at, clamp, lastAtMost, runningStarts, wrapTurn } from '../numbers.js';
import { CylinderFinder } from './cylinder-finder.js';
import { Place } from './place.js';
import { withoutRanges } from './ranges.js';
import { type Run, runFromRow, slotsIn } from './runs.js';
import type { BlockRange, LayoutData } from './schema.js';

export { Place };

/** Runs that follow one another `times` times. */
interface Pattern {
  runs: Run[];
  runStarts: number[];
  slots: number;
  times: number;
  angleStep: number;
  cylinderStep: number;
}

type LayoutTables = Pick<
  LayoutData,
  'range' | 'actuators' | 'unmapped' | 'unplaced' | 'runs' | 'repeats' | 'slips'
>;

function buildPatterns({ runs: rows, repeats }: LayoutTables): Pattern[] {
  const repeatAt = new Map(repeats.map((repeat) => [repeat[0], repeat]));
  const patterns: Pattern[] = [];
  for (let first = 0; first < rows.length; ) {
    const [, length, times, angleStep, cylinderStep] = repeatAt.get(first) ?? [first, 1, 1, 0, 0];
    const runs = rows.slice(first, first + length).map(runFromRow);
    const runStarts = runningStarts(runs.map((run) => run.tracks * run.sectorsPerTrack));
    patterns.push({ runs, runStarts, slots: slotsIn(runs), times, angleStep, cylinderStep });
    first += length;
  }
  return patterns;
}

/**
 * Predicts where blocks lie. It counts in slots: every sector of every track in order of use, whether or
 * not it holds a block. Slips take blocks to slots, so a defect never breaks a pattern.
 */
export class Layout {
  readonly firstLba: number;
  readonly endLba: number;
  readonly lowestCylinder: number;
  readonly highestCylinder: number;
  /** How many blocks the tables describe. */
  readonly describedBlocks: number;
  /** The blocks whose place along the arm's travel is known. */
  readonly placedRanges: BlockRange[];
  /** The blocks under each actuator. Most drives have one. */
  readonly actuators: BlockRange[];
  private readonly actuatorStarts: number[];
  private readonly patterns: Pattern[];
  private readonly patternStarts: number[];
  private readonly slipLbas: number[];
  private readonly slippedBefore: number[];
  private readonly unmappedEdges: number[];
  private readonly placedEdges: number[];
  private readonly finders: CylinderFinder[];
  private readonly scratch = new Place();

  constructor(tables: LayoutTables) {
    [this.firstLba, this.endLba] = tables.range;
    this.actuators = tables.actuators ?? [tables.range];
    this.actuatorStarts = this.actuators.map(([first]) => first);
    this.finders = this.actuators.map((range) => new CylinderFinder(this, range));
    this.patterns = buildPatterns(tables);
    this.patternStarts = runningStarts(this.patterns.map(({ slots, times }) => slots * times));
    this.slipLbas = tables.slips.map(([lba]) => lba);
    this.slippedBefore = runningStarts(tables.slips.map(([, sectors]) => sectors));
    this.unmappedEdges = tables.unmapped.flat();
    this.placedRanges = withoutRanges(tables.range, tables.unplaced ?? []);
    this.placedEdges = this.placedRanges.flat();
    this.describedBlocks = at(this.patternStarts, -1) - at(this.slippedBefore, -1);
    this.lowestCylinder = Number.POSITIVE_INFINITY;
    this.highestCylinder = Number.NEGATIVE_INFINITY;
    for (const { runs, times, cylinderStep } of this.patterns) {
      const travel = (times - 1) * cylinderStep;
      for (const run of runs) {
        const last = run.cylinder + (run.tracks - 1) * run.cylinderStep;
        this.lowestCylinder = Math.min(
          this.lowestCylinder,
          Math.min(run.cylinder, last) + Math.min(travel, 0),
        );
        this.highestCylinder = Math.max(
          this.highestCylinder,
          Math.max(run.cylinder, last) + Math.max(travel, 0),
        );
      }
    }
  }

  get strokeCylinders(): number {
    return this.highestCylinder - this.lowestCylinder;
  }

  covers(lba: number): boolean {
    return lba >= this.firstLba && lba < this.endLba;
  }

  /** An index into `actuators`. A block outside the range goes with the nearest one. */
  actuatorOf(lba: number): number {
    return Math.max(lastAtMost(this.actuatorStarts, lba), 0);
  }

  isPlaced(lba: number): boolean {
    return lastAtMost(this.placedEdges, lba) % 2 === 0;
  }

  /** The block must be one that the layout covers. */
  locate(lba: number, place = new Place()): Place {
    const slipsPassed = lastAtMost(this.slipLbas, lba) + 1;
    const slot = lba - this.firstLba + at(this.slippedBefore, slipsPassed);
    const patternIndex = lastAtMost(this.patternStarts, slot);
    const pattern = at(this.patterns, patternIndex);
    const inPattern = slot - at(this.patternStarts, patternIndex);
    const cycle = Math.floor(inPattern / pattern.slots);
    const inCycle = inPattern - cycle * pattern.slots;
    const runIndex = lastAtMost(pattern.runStarts, inCycle);
    const run = at(pattern.runs, runIndex);
    const inRun = inCycle - at(pattern.runStarts, runIndex);
    const track = Math.floor(inRun / run.sectorsPerTrack);
    const sector = inRun - track * run.sectorsPerTrack;

    place.actuator = this.actuatorOf(lba);
    place.cylinder = run.cylinder + cycle * pattern.cylinderStep + track * run.cylinderStep;
    place.head = run.head + track * run.headStep;
    place.sector = sector;
    place.sectorsPerTrack = run.sectorsPerTrack;
    place.angle = wrapTurn(
      run.angle + cycle * pattern.angleStep + track * run.skew + sector / run.sectorsPerTrack,
    );
    place.contiguous = Math.min(
      run.sectorsPerTrack - sector,
      (this.slipLbas[slipsPassed] ?? this.endLba) - lba,
    );
    // An odd number of edges passed means that the block is inside an unmapped range.
    place.mapped = (lastAtMost(this.unmappedEdges, lba) + 1) % 2 === 0;
    return place;
  }

  /** A block under this actuator at about this cylinder: within one band on a serpentine drive. `head` is a wish. */
  lbaNear(cylinder: number, head?: number, actuator = 0): number {
    return at(this.finders, actuator).find(cylinder, head);
  }

  /** The first block at or after `angle` on the track that holds `lba`, as nearly as slips allow. */
  lbaAtAngle(lba: number, angle: number): number {
    const { sector, sectorsPerTrack, angle: ownAngle } = this.locate(lba, this.scratch);
    const wanted = (sector + Math.ceil(wrapTurn(angle - ownAngle) * sectorsPerTrack)) % sectorsPerTrack;
    return clamp(lba - sector + wanted, this.firstLba, this.endLba - 1);
  }

  /** Undefined where the sector is a spare, a defect or not on the drive. */
  lbaAt({ cylinder, head, sector }: PhysicalAddress): number | undefined {
    for (const [patternIndex, pattern] of this.patterns.entries()) {
      for (const [runIndex, run] of pattern.runs.entries()) {
        for (let track = 0; track < run.tracks && sector < run.sectorsPerTrack; track++) {
          const shift = cylinder - run.cylinder - track * run.cylinderStep;
          const cycle = shift === 0 ? 0 : shift / pattern.cylinderStep;
          const inPattern = Number.isInteger(cycle) && cycle >= 0 && cycle < pattern.times;
          if (!inPattern || run.head + track * run.headStep !== head) continue;
          const runStart =
            at(this.patternStarts, patternIndex) + cycle * pattern.slots + at(pattern.runStarts, runIndex);
          const lba = this.lbaInSlot(runStart + track * run.sectorsPerTrack + sector);
          if (lba !== undefined) return lba;
        }
      }
    }
    return undefined;
  }

  private lbaInSlot(slot: number): number | undefined {
    const slotsAfterSlips = this.slipLbas.map(
      (lba, index) => lba - this.firstLba + at(this.slippedBefore, index + 1),
    );
    const slipsPassed = lastAtMost(slotsAfterSlips, slot) + 1;
    const lba = this.firstLba + slot - at(this.slippedBefore, slipsPassed);
    return lba < (this.slipLbas[slipsPassed] ?? this.endLba) ? lba : undefined;
  }
}

/** The share of the whole drive whose angles are known. */
export function mappedShare({ range: [first, end], unmapped }: LayoutData, driveBlocks: number): number {
  return unmapped.reduce((blocks, [from, to]) => blocks - (to - from), end - first) / driveBlocks;
}
