// Compares layouts and seek curves by what they predict for the same blocks, so that the method does not matter.
import { mean } from 'simple-statistics';
import { at, circularMean, lastAtMost, signedTurn, times } from '../numbers.js';
import { Layout, type Place } from '../profile/layout.js';
import { blocksIn, nthBlock } from '../profile/ranges.js';
import type { BlockRange, LayoutData, SeekData, Zone } from '../profile/schema.js';
import { SeekCurve } from '../profile/seek-curve.js';
import { Random } from '../random.js';
import { formatPercent } from '../units.js';
import { actuatorsOf, underActuator } from './actuators.js';
import { mappedInAll } from './coverage.js';
import { type Findings, percentChange } from './findings.js';
import { SEEK_SHARE } from './limits.js';

const SLICES = 16;
const SAMPLES_PER_SLICE = 128;
/** Less than this would be shown as 0.0%. */
const NEGLIGIBLE_SHARE = 0.0005;
/** As shares of the blocks. */
const SEEK_DISTANCES = [0.002, 0.01, 0.05, 0.1, 0.2, 0.33, 0.5, 0.75, 0.95];
const SEEK_STARTS = 32;

type Pair<T> = readonly [T, T];

function mapPair<T, U>([a, b]: Pair<T>, convert: (item: T) => U): [U, U] {
  return [convert(a), convert(b)];
}

function lbaAtShare(ranges: readonly BlockRange[], share: number): number {
  return nthBlock(ranges, Math.floor(Math.min(share, 1) * (blocksIn(ranges) - 1)));
}

/** The layouts of two profiles, over the blocks that both have mapped. */
export class SharedBlocks {
  private readonly layouts: Pair<Layout>;
  private readonly mapped: BlockRange[];
  /** Where each profile puts the same random blocks, slice by slice. */
  private readonly slices: Pair<Place>[][];

  constructor(
    private readonly found: Findings,
    private readonly data: Pair<LayoutData>,
    private readonly periodMs: number,
  ) {
    this.layouts = mapPair(data, (tables) => new Layout(tables));
    this.mapped = mappedInAll(data);
    const random = new Random(1);
    this.slices = times(this.mapped.length > 0 ? SLICES : 0, (slice) =>
      times(SAMPLES_PER_SLICE, () => this.placesAt(this.mapped, (slice + random.next()) / SLICES)),
    );
  }

  compare(): void {
    const { found, mapped } = this;
    if (mapped.length === 0) {
      found.skip('layout, skews and seek curve', 'no block is mapped in both profiles');
      return;
    }
    const restShare = 1 - blocksIn(mapped) / found.baseline.drive.blocks;
    if (restShare > NEGLIGIBLE_SHARE)
      found.skip(`${formatPercent(restShare)} of the blocks`, 'they are not mapped in both profiles');
    this.compareTrackSizes();
    this.compareSkew('track skew', 0);
    this.compareSkew('cylinder or band skew', 1);
    if (found.options.sameModel) found.skip('block angles', 'each unit has its own defects');
    else this.compareAngles(this.slices.flat());
    for (const [actuator, suffix] of actuatorsOf(found)) this.compareSeeks(actuator, suffix);
  }

  private compareSeeks(actuator: number, suffix: string): void {
    const { found } = this;
    const seeks = found.both(`seek curve${suffix}`, ({ seek }) => underActuator<SeekData>(seek, actuator));
    if (!seeks) return;
    const elsewhere = this.data.flatMap(({ unplaced = [], actuators = [] }) => [
      ...unplaced,
      ...actuators.filter((_, other) => other !== actuator),
    ]);
    const placed = mappedInAll(this.data, elsewhere);
    if (placed.length === 0) {
      found.skip(`seek curve${suffix}`, 'the profiles timed seeks among different blocks');
      return;
    }
    const curves = mapPair(seeks, (seek) => new SeekCurve(seek));
    for (const share of SEEK_DISTANCES) {
      const timesMs = this.meanSeeksMs(curves, placed, share);
      const marginMs =
        found.allowance(SEEK_SHARE) * timesMs[0] + seeks[0].uncertaintyMs + seeks[1].uncertaintyMs;
      const limitMs = found.limit('seekMs', marginMs);
      found.absolute(`seek across ${100 * share}% of the blocks${suffix}`, 'ms', timesMs, limitMs);
    }
  }

  private placesAt(ranges: readonly BlockRange[], share: number): Pair<Place> {
    const lba = lbaAtShare(ranges, share);
    return mapPair(this.layouts, (layout) => layout.locate(lba));
  }

  /**
   * There and back, since a profile may know only the mean of the two directions. Without the command's overhead,
   * which belongs to the host and the adapter.
   */
  private meanSeeksMs(curves: Pair<SeekCurve>, ranges: readonly BlockRange[], share: number): Pair<number> {
    const moves = times(SEEK_STARTS, (index) => {
      const start = ((1 - share) * index) / (SEEK_STARTS - 1);
      return [this.placesAt(ranges, start), this.placesAt(ranges, start + share)] as const;
    });
    return mapPair([0, 1], (side) => {
      const curve = at(curves, side);
      const timesMs = moves.flatMap((move) => {
        const [from, to] = mapPair(move, (places) => at(places, side));
        return [curve.betweenMs(from, to), curve.betweenMs(to, from)];
      });
      return mean(timesMs) - curve.overheadMs;
    });
  }

  private compareTrackSizes(): void {
    const sizes = this.slices.map((samples, slice) => {
      const means = mapPair([0, 1], (side) =>
        mean(samples.map((places) => at(places, side).sectorsPerTrack)),
      );
      return { slice, means, change: Math.abs(percentChange(...means)) };
    });
    const worst = sizes.reduce((a, b) => (b.change > a.change ? b : a));
    const limit = this.found.limit('trackSizePercent');
    this.found.relative(
      `zones: track size near block ${lbaAtShare(this.mapped, (worst.slice + 0.5) / SLICES)}`,
      'blocks',
      worst.means,
      limit,
    );
  }

  /** By the slice with the median change, since the two maps may draw a zone's edge in different places. */
  private compareSkew(figure: string, which: 0 | 1): void {
    const skewAt = (layout: LayoutData, lba: number): number | null => {
      const zone: Zone | undefined =
        layout.zones[
          lastAtMost(
            layout.zones.map(({ firstLba }) => firstLba),
            lba,
          )
        ];
      const skews = [zone?.trackSkew ?? null, zone?.cylinderSkew ?? null];
      // With two surfaces, timing cannot tell which skew is which.
      if (layout.order === 'cylinders' && layout.surfaces === 2) skews.sort((a, b) => (a ?? 1) - (b ?? 1));
      return skews[which] ?? null;
    };
    const pairs = this.slices.flatMap((_, slice) => {
      const [a, b] = mapPair(this.data, (layout) =>
        skewAt(layout, lbaAtShare(this.mapped, (slice + 0.5) / SLICES)),
      );
      return a === null || b === null ? [] : [{ skews: [a, b] as const, change: signedTurn(b - a) }];
    });
    const typical = pairs.sort((a, b) => Math.abs(a.change) - Math.abs(b.change))[
      Math.floor(pairs.length / 2)
    ];
    if (!typical) {
      this.found.skip(figure, 'it does not show in both profiles');
      return;
    }
    const limit = this.found.limit('skewTurns', this.uncertaintyMs() / this.periodMs);
    this.found.absolute(figure, 'turn', typical.skews, limit, typical.change);
  }

  private compareAngles(samples: readonly Pair<Place>[]): void {
    const shifts = samples.map(([a, b]) => b.angle - a.angle);
    const origin = circularMean(shifts).angle;
    const toleranceMs = this.data[0].check.toleranceMs + this.uncertaintyMs();
    const moved = shifts.filter(
      (shift) => Math.abs(signedTurn(shift - origin)) * this.periodMs > toleranceMs,
    );
    const knownMisses = this.data.map(({ check }) => 1 - check.placed / Math.max(check.samples, 1));
    const limit = this.found.limit('movedBlocksPercent', 200 * mean(knownMisses));
    this.found.absolute(
      'layout: blocks at another angle',
      '%',
      [0, (100 * moved.length) / samples.length],
      limit,
    );
  }

  private uncertaintyMs(): number {
    return this.data[0].uncertaintyMs + this.data[1].uncertaintyMs;
  }
}
