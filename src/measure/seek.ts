import { median, rootMeanSquare } from 'simple-statistics';
import { at, clamp, interpolate, round, times } from '../numbers.js';
import type { Layout } from '../profile/layout.js';
import type { SeekData } from '../profile/schema.js';
import type { Lab } from './lab.js';
import type { Spin } from './rotation.js';
import { SECTORS_USED, shortestReadMs } from './seek-timer.js';

/** Half the samples are spaced by ratio, for the steep start of the curve, and half evenly. */
const SAMPLES_OF_EACH_SPACING = 56;
const THINNING_WHEN_LATE = 4;
const HEAD_SWITCH_SAMPLES = 5;
const PAIR_ATTEMPTS = 24;
/** A sample this much above the one before it is taken again. */
const SUSPICIOUS_MS = 0.35;
/** A sample this far from the line through its neighbours marks a bend in the curve. */
const JAGGED_MS = 0.08;
const MOST_GAPS_REFINED = 48;
const FIRST_GUESS_MS = 1;
const MOST_TRACKS_SEARCHED = 4096;

type Pair = readonly [number, number];
type Point = [distance: number, timeMs: number];

/** Measures seeks between blocks of a known layout. */
export class SeekExperiment {
  /** In ascending order of distance. */
  private readonly samples: Point[] = [];

  constructor(
    private readonly lab: Lab,
    private readonly spin: Spin,
    private readonly layout: Layout,
  ) {}

  /** From issuing the command until the head can read, with the arm at the other block. */
  timeMs(pair: Pair, guessMs: number): number {
    const [from, to] = pair.map((lba) => this.withRoomBefore(lba)) as [number, number];
    const sectorMs = (this.spin.periodMs * this.lab.sectorBlocks) / this.layout.locate(to).sectorsPerTrack;
    return Math.max(shortestReadMs(this.lab, this.spin, [from, to], guessMs) - sectorMs, 0);
  }

  /** Undefined if the range is too small to hold any seek. */
  run(onProgress: (share: number) => void): SeekData | undefined {
    const stroke = this.layout.strokeCylinders;
    const last = SAMPLES_OF_EACH_SPACING - 1;
    const byRatio = times(SAMPLES_OF_EACH_SPACING, (index) => Math.round((stroke / 8) ** (index / last)));
    const evenly = times(
      SAMPLES_OF_EACH_SPACING,
      (index) => stroke * (1 / 8 + ((7 / 8) * (index + 1)) / SAMPLES_OF_EACH_SPACING),
    );
    const wanted = [0, ...byRatio, ...evenly];
    for (const [index, distance] of wanted.entries()) {
      if (!this.lab.isLate || index % THINNING_WHEN_LATE === 0) this.sampleAt(distance);
      onProgress(index / wanted.length);
    }
    this.refine();
    const measured = this.samples;
    if (measured.length === 0) return undefined;
    const curve = measured.map(
      ([distance, timeMs], index): Point => [distance, (timeMs + betweenNeighbours(measured, index)) / 2],
    );
    const scatterMs = rootMeanSquare(measured.map(([, timeMs], index) => timeMs - at(curve, index)[1]));
    const rounded = (points: Point[]): Point[] =>
      points.map(([distance, timeMs]) => [distance, round(timeMs, 3)]);
    return {
      method: 'earliest-sector',
      uncertaintyMs: round(scatterMs + this.spin.jitterMs, 3),
      overheadMs: round(Math.min(this.spin.sampler.hitMs, at(curve, 0)[1]), 3),
      headSwitchMs: this.headSwitchMs(),
      curve: rounded(curve),
      samples: rounded(measured),
    };
  }

  /** Adds a sample at about this distance, unless there is one already. */
  private sampleAt(wanted: number): void {
    const { samples } = this;
    const [distance, pair] = this.pairAt(wanted);
    const before = samples.findLastIndex(([other]) => other <= distance);
    if (distance === 0 || samples[before]?.[0] === distance) return;
    const guessMs = samples[before]?.[1] ?? FIRST_GUESS_MS;
    let timeMs = this.timeMs(pair, guessMs);
    // The host's delays can only make a sample too long.
    if (timeMs > guessMs + SUSPICIOUS_MS) timeMs = Math.min(timeMs, this.timeMs(pair, guessMs));
    if (Number.isFinite(timeMs)) samples.splice(before + 1, 0, [distance, timeMs]);
  }

  /** Samples more densely where the curve is jagged, the worst places first. */
  private refine(): void {
    const { samples } = this;
    const bendMs = (index: number): number =>
      Math.abs(at(samples, index)[1] - betweenNeighbours(samples, index));
    const gaps = samples.slice(1).map(([distance], index) => {
      const [before] = at(samples, index);
      return {
        middle: (before + distance) / 2,
        width: distance - before,
        bendMs: Math.max(bendMs(index), bendMs(index + 1)),
      };
    });
    const jagged = gaps
      .filter((gap) => gap.width >= 2 && gap.bendMs > JAGGED_MS)
      .sort((a, b) => b.bendMs - a.bendMs);
    for (const { middle, width } of jagged.slice(0, MOST_GAPS_REFINED)) {
      if (this.lab.isLate) return;
      this.sampleAt(middle - width / 6);
      this.sampleAt(middle + width / 6);
    }
  }

  /** A random pair about this far apart, on one surface if possible. Distance 0 asks for adjacent tracks. */
  private pairAt(wanted: number): [number, Pair] {
    const { layout, lab } = this;
    let best: { cost: number; distance: number; pair: Pair } | undefined;
    for (let attempt = 0; attempt < PAIR_ATTEMPTS; attempt++) {
      const cylinder =
        layout.lowestCylinder + lab.random.next() * Math.max(layout.strokeCylinders - wanted, 0);
      const from = layout.lbaNear(cylinder);
      const start = layout.locate(from);
      // Along a band, the next tracks are the nearest; further off, only a search finds the cylinder.
      const alongBand = from + Math.round((Math.max(wanted, 1) + 0.5) * start.sectorsPerTrack);
      for (const lba of [alongBand, layout.lbaNear(start.cylinder + wanted)]) {
        const to = Math.min(lba, layout.endLba - 1);
        const end = layout.locate(to);
        const distance = round(Math.abs(end.cylinder - start.cylinder), 2);
        const cost =
          distance === 0
            ? Number.MAX_VALUE
            : Math.abs(distance - wanted) / (wanted + 1) + (start.head === end.head ? 0 : 0.1);
        if (!best || cost < best.cost) best = { cost, distance, pair: [from, to] };
      }
    }
    return [best?.distance ?? 0, best?.pair ?? [0, 0]];
  }

  /** Null where the map does not say which surface a track is on. */
  private headSwitchMs(): number | null {
    const timesMs: number[] = [];
    for (let attempt = 0; attempt < PAIR_ATTEMPTS && timesMs.length < HEAD_SWITCH_SAMPLES; attempt++) {
      const pair = this.nextHeadSwitch(this.lab.randomLba());
      if (pair) timesMs.push(this.timeMs(pair, timesMs.at(-1) ?? FIRST_GUESS_MS));
    }
    const measured = timesMs.filter(Number.isFinite);
    return measured.length > 0 ? round(median(measured), 3) : null;
  }

  /** The block and the next one that is in its cylinder but on another surface. */
  private nextHeadSwitch(fromLba: number): Pair | undefined {
    const from = this.layout.locate(fromLba);
    let lba = fromLba;
    for (let track = 0; track < MOST_TRACKS_SEARCHED && from.mapped && this.layout.covers(lba); track++) {
      const place = this.layout.locate(lba);
      if (place.head !== from.head && Math.abs(place.cylinder - from.cylinder) < 1) return [fromLba, lba];
      lba += place.contiguous;
    }
    return undefined;
  }

  /** A block on the same track that has enough sectors before it for all trials. */
  private withRoomBefore(lba: number): number {
    const { lab } = this;
    const shift = Math.max(SECTORS_USED * lab.sectorBlocks - this.layout.locate(lba).sector, 0);
    return clamp(lab.aligned(lba + shift), lab.firstLba, lab.endLba - lab.sectorBlocks);
  }
}

/** What the samples on either side suggest. The ends of the curve stand as they are. */
function betweenNeighbours(samples: readonly Point[], index: number): number {
  const [before, own, after] = [samples[index - 1], at(samples, index), samples[index + 1]];
  if (!before || !after) return own[1];
  return interpolate([before[0], after[0]], [before[1], after[1]], own[0]);
}
