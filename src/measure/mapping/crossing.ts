import { ifSupported } from '../../errors.js';
import { at } from '../../numbers.js';
import type { BlockRange, MappingMethod } from '../../profile/schema.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { AddressWalker } from './address-walker.js';
import type { Stretch } from './draft.js';
import { Walker } from './walker.js';

/** What asking for a band's addresses and timing its skew takes. */
const ASKING_TURNS_PER_STRETCH = 3;
const STRETCHES_TO_JUDGE = 200;
const LEAST_BAND_TRACKS = 16;

interface Task {
  /** Gains the new stretches. */
  draft: Stretch[];
  /** Gains those of them that were mapped by address. */
  exact: WeakSet<Stretch>;
  deadlineMs: number;
  /** The time that these stretches will take later on, which has to be left for them. */
  owedMs(stretches: readonly Stretch[]): number;
  onProgress?: (share: number) => void;
}

/** One pass over a range, by whichever walker is the quicker. */
export class Crossing {
  private readonly startMs: number;
  private reachedLba: number;
  private owedMs: number;
  private stretches = 0;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    private readonly range: BlockRange,
    private readonly task: Task,
  ) {
    this.startMs = lab.clock.now();
    this.reachedLba = range[0];
    this.owedMs = task.owedMs(task.draft);
  }

  /** Maps one track at least. Returns whether it reached the end of the range. */
  run(method: MappingMethod): boolean {
    this.byTiming(() => method === 'translate' && this.isAskingQuicker());
    if (this.goesOnFrom(this.reachedLba)) ifSupported(() => this.byAddress());
    // The drive has stopped translating.
    if (this.goesOnFrom(this.reachedLba)) this.byTiming(() => false);
    return this.reachedLba >= this.range[1];
  }

  private byTiming(givesUp: () => boolean): void {
    const { lab, meter, range } = this;
    const walker = new Walker(lab, meter, this.reachedLba, range[1], (stretches) => this.add(stretches));
    try {
      this.walk(walker, givesUp);
    } finally {
      walker.finish();
    }
  }

  private byAddress(): void {
    const walker = new AddressWalker(this.lab, this.meter, this.reachedLba, this.range[1], (stretches) => {
      for (const stretch of stretches) this.task.exact.add(stretch);
      this.add(stretches);
    });
    this.walk(walker, () => false);
  }

  private walk(walker: Pick<Walker, 'step' | 'lba'>, givesUp: () => boolean): void {
    const [firstLba, endLba] = this.range;
    do {
      walker.step();
      this.task.onProgress?.((walker.lba - firstLba) / (endLba - firstLba));
    } while (this.goesOnFrom(walker.lba) && !givesUp());
  }

  private goesOnFrom(lba: number): boolean {
    return lba < this.range[1] && this.lab.clock.now() + this.owedMs < this.task.deadlineMs;
  }

  private add(stretches: readonly Stretch[]): void {
    this.task.draft.push(...stretches);
    this.owedMs += this.task.owedMs(stretches);
    this.stretches += stretches.length;
    this.reachedLba = stretches.at(-1)?.endLba ?? this.reachedLba;
  }

  /** Whether the drive has bands, and so many flaws that they have been slow to time. */
  private isAskingQuicker(): boolean {
    const { lab, stretches } = this;
    const askingMs = stretches * ASKING_TURNS_PER_STRETCH * this.meter.periodMs;
    if (lab.blanks.length > 0 || stretches < STRETCHES_TO_JUDGE || lab.clock.now() - this.startMs < askingMs)
      return false;
    const { firstLba, endLba, tracks } = at(this.task.draft, -1);
    // A made-up geometry has no bands.
    const isBand = (): boolean => {
      const [first, last] = [lab.disk.translate(firstLba), lab.disk.translate(endLba - 1)];
      return first.head === last.head && Math.abs(last.cylinder - first.cylinder) === tracks - 1;
    };
    return tracks >= LEAST_BAND_TRACKS && (ifSupported(isBand) ?? false);
  }
}
