import { round, times } from '../numbers.js';
import type { Profile } from '../profile/schema.js';
import type { Tolerances } from './tolerances.js';

type Value = string | number | boolean | null;

export interface Finding {
  figure: string;
  baseline: Value;
  candidate: Value;
  unit: string;
  /** Null for figures that are not amounts. */
  change: number | null;
  /** Of a change in this direction. Null if any change would pass. */
  limit: number | null;
  /** Of `change` and `limit`. */
  changeUnit: string;
  passed: boolean;
}

export interface NotCompared {
  figure: string;
  reason: string;
}

export interface CompareOptions {
  sameModel: boolean;
  tolerances: Tolerances;
}

const DECIMALS = 4;

/** How far past its limit a finding is. An inequality of names or settings outranks any number. */
export function severity({ change, limit, passed }: Finding): number {
  if (change === null || limit === null) return passed ? 0 : Number.MAX_VALUE;
  return Math.abs(change) / Math.max(limit, Number.EPSILON);
}

export function percentChange(baseline: number, candidate: number): number {
  return 100 * (candidate / baseline - 1);
}

/** A section of a profile under one actuator. Without figures for each, the drive's own stand for all of them. */
export function underActuator<T>(
  section: (T & { byActuator?: (T | null)[] }) | undefined,
  actuator: number,
): T | null | undefined {
  return section?.byActuator ? section.byActuator[actuator] : section;
}

/** Two profiles, and what has been found so far in comparing them. */
export class Findings {
  readonly findings: Finding[] = [];
  readonly notCompared: NotCompared[] = [];

  constructor(
    readonly baseline: Profile,
    readonly candidate: Profile,
    readonly options: CompareOptions,
  ) {}

  /** The user's limit if there is one; otherwise the usual one, widened for another unit of the model. */
  limit(name: keyof Tolerances, usual: number, betweenUnits = 0): number {
    return this.options.tolerances[name] ?? usual + (this.options.sameModel ? betweenUnits : 0);
  }

  /** Something that both profiles must hold for `figure` to be compared. Its absence is recorded. */
  both<T>(figure: string, pick: (profile: Profile) => T | null | undefined): [T, T] | undefined {
    const [baseline, candidate] = [pick(this.baseline) ?? undefined, pick(this.candidate) ?? undefined];
    if (baseline !== undefined && candidate !== undefined) return [baseline, candidate];
    const lacking =
      baseline === undefined ? 'the baseline does not hold it' : 'the candidate does not hold it';
    this.skip(figure, baseline === candidate ? 'neither profile holds it' : lacking);
    return undefined;
  }

  /** For each actuator: its number, and the words that end the names of its figures. */
  actuators(): [actuator: number, suffix: string][] {
    const count = Math.max(
      ...[this.baseline, this.candidate].map(({ layout }) => layout?.actuators?.length ?? 1),
    );
    return times(count, (actuator) => [actuator, count > 1 ? ` under actuator ${actuator}` : '']);
  }

  skip(figure: string, reason: string): void {
    this.notCompared.push({ figure, reason });
  }

  equal(figure: string, pick: (profile: Profile) => Value | undefined): void {
    const values = this.both(figure, pick);
    if (values) this.judge(figure, values, (baseline, candidate) => baseline === candidate);
  }

  /** Fails a candidate of which this is true, whatever the baseline is like. */
  forbid(figure: string, pick: (profile: Profile) => boolean): void {
    this.judge(figure, [pick(this.baseline), pick(this.candidate)], (_, candidate) => !candidate);
  }

  /** Fails a candidate that lacks what the baseline has. */
  require(figure: string, has: (profile: Profile) => boolean): void {
    if (has(this.baseline)) this.equal(figure, has);
  }

  absolute(
    figure: string,
    unit: string,
    values: readonly [number, number],
    limit: number,
    change = values[1] - values[0],
  ): void {
    this.add(figure, unit, values, change, limit, unit);
  }

  /** The change is always a percentage of the baseline. Nothing has no percentages, so the baseline is above zero. */
  relative(figure: string, unit: string, values: readonly [number, number], limitPercent: number): void {
    this.add(figure, unit, values, percentChange(...values), limitPercent, '%');
  }

  private judge(
    figure: string,
    [baseline, candidate]: readonly [Value, Value],
    passes: (baseline: Value, candidate: Value) => boolean,
  ): void {
    const passed = passes(baseline, candidate);
    this.findings.push({
      figure,
      baseline,
      candidate,
      unit: '',
      change: null,
      limit: null,
      changeUnit: '',
      passed,
    });
  }

  private add(
    figure: string,
    unit: string,
    values: readonly [number, number],
    change: number,
    limit: number,
    changeUnit: string,
  ): void {
    this.findings.push({
      figure,
      baseline: round(values[0], DECIMALS),
      candidate: round(values[1], DECIMALS),
      unit,
      change: round(change, DECIMALS),
      limit: Number.isFinite(limit) ? round(limit, DECIMALS) : null,
      changeUnit,
      passed: round(Math.abs(change), DECIMALS) <= round(limit, DECIMALS),
    });
  }
}
