import { ifSupported } from '../../errors.js';
import { at } from '../../numbers.js';
import { Layout } from '../../profile/layout.js';
import { mergeRanges, withoutRanges } from '../../profile/ranges.js';
import type { BlockRange, LayoutData, MappingMethod } from '../../profile/schema.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { AddressPass } from './addresses.js';
import { checkMap, type MapCheck } from './check.js';
import { Crossing } from './crossing.js';
import { type Stretch, slipsOf, unmappedOf } from './draft.js';
import { packRuns } from './repeats.js';

/** Two addresses for each stretch, and two commands for each address, with as much again for flaws. */
const TRANSLATING_COMMANDS_PER_STRETCH = 8;

export interface CheckedMap extends Pick<LayoutData, 'method' | 'uncertaintyMs' | 'check' | 'unmapped'> {
  /** From the start of the range, as far as mapping came. */
  stretches: Stretch[];
  /** The part of `unmapped` that was mapped, but failed on fresh blocks. */
  failed: BlockRange[];
}

/** Maps a drive. The draft stays valid if mapping is cut short, and can be taken up again. */
export class Mapper {
  /** The stretches that were mapped by address. */
  private readonly exact = new WeakSet<Stretch>();

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    /** With `translate`, the drive is also asked for addresses. */
    readonly method: MappingMethod,
    private readonly deadlineMs: number,
    public draft: Stretch[] = [],
  ) {}

  get endLba(): number {
    return this.draft.at(-1)?.endLba ?? this.lab.firstLba;
  }

  get isComplete(): boolean {
    return this.endLba >= this.lab.endLba;
  }

  /** Extends the draft until it is complete or time is up, by one track at least. */
  walk(onProgress: (share: number) => void): void {
    if (!this.isComplete) this.extend(this.draft, [this.endLba, this.lab.endLba], onProgress);
  }

  /** Checks the draft on the drive. Regions that check badly get one more try. */
  finish(onProgress: (share: number) => void): CheckedMap {
    const { lab, meter } = this;
    let check = this.check(this.draft);
    if (check.doubtful.length > 0 && lab.clock.now() < this.deadlineMs) {
      for (const range of check.doubtful) this.mapAgain(range);
      check = this.check(this.draft);
    }
    const pass =
      this.method === 'translate' ? new AddressPass(lab, this.draft, this.exact, meter.periodMs) : undefined;
    const addressed = ifSupported(() =>
      pass?.run(Math.max(this.deadlineMs, lab.clock.now() + this.owedMs(this.draft)), onProgress),
    );
    const stretches = addressed ?? this.draft;
    const { uncertaintyMs, failed } = check;
    const unmapped = mergeRanges([...unmappedOf(stretches), ...failed, ...lab.blanks]);
    return {
      method: addressed ? 'translate' : 'timing',
      uncertaintyMs,
      check: check.totals,
      unmapped,
      stretches,
      failed,
    };
  }

  /** Returns whether it reached the end of the range. */
  private extend(draft: Stretch[], range: BlockRange, onProgress?: (share: number) => void): boolean {
    const { lab, meter } = this;
    const crossing = new Crossing(lab, meter, range, {
      draft,
      exact: this.exact,
      deadlineMs: this.deadlineMs,
      owedMs: (stretches) => this.owedMs(stretches),
      onProgress,
    });
    return crossing.run(this.method);
  }

  /** The time that these will take later on. */
  private owedMs(stretches: readonly Stretch[]): number {
    if (this.method === 'timing') return 0;
    const unasked = stretches.filter((stretch) => !this.exact.has(stretch));
    return unasked.length * TRANSLATING_COMMANDS_PER_STRETCH * this.meter.spin.sampler.hitMs;
  }

  private mapAgain([from, to]: BlockRange): void {
    const { draft } = this;
    const first = draft.findIndex(({ endLba }) => endLba > from);
    const last = draft.findLastIndex(({ firstLba }) => firstLba < to);
    const fresh: Stretch[] = [];
    if (this.extend(fresh, [at(draft, first).firstLba, at(draft, last).endLba]))
      this.draft = [...draft.slice(0, first), ...fresh, ...draft.slice(last + 1)];
  }

  private check(draft: readonly Stretch[]): MapCheck {
    const { lab, meter } = this;
    const range: BlockRange = [lab.firstLba, this.endLba];
    const unmapped = unmappedOf(draft);
    const tables = { ...packRuns(draft, meter.periodMs), slips: slipsOf(draft) };
    return checkMap(lab, meter, new Layout({ range, unmapped, ...tables }), withoutRanges(range, unmapped));
  }
}
