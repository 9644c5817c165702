import { round } from '../numbers.js';
import type { Profile } from '../profile/schema.js';
import { LIMITS, type Limit } from './limits.js';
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

export interface Comparison {
  passed: boolean;
  /** Worst first. */
  findings: Finding[];
  notCompared: NotCompared[];
}

export interface CompareOptions {
  sameModel: boolean;
  tolerances: Tolerances;
}

const DECIMALS = 4;

/** How far past its limit a finding is. An inequality of names or settings outranks any number. */
function severity({ change, limit, passed }: Finding): number {
  if (change === null || limit === null) return passed ? 0 : Number.MAX_VALUE;
  return Math.abs(change) / Math.max(limit, Number.EPSILON);
}

export function percentChange(baseline: number, candidate: number): number {
  return 100 * (candidate / baseline - 1);
}

/** Two profiles or two scans, and what has been found so far in comparing them. */
export class Findings<Subject = Profile> {
  private readonly findings: Finding[] = [];
  private readonly notCompared: NotCompared[] = [];

  constructor(
    readonly baseline: Subject,
    readonly candidate: Subject,
    readonly options: CompareOptions,
  ) {}

  comparison(): Comparison {
    const findings = this.findings.toSorted((a, b) => severity(b) - severity(a));
    return { passed: findings.every(({ passed }) => passed), findings, notCompared: this.notCompared };
  }

  /** The user's limit if there is one, and otherwise the default with `margin` added. */
  limit(name: keyof typeof LIMITS, margin = 0): number {
    return this.options.tolerances[name] ?? this.allowance(LIMITS[name]) + margin;
  }

  allowance({ usual, betweenUnits = 0 }: Limit): number {
    return usual + (this.options.sameModel ? betweenUnits : 0);
  }

  /** Something that both must hold for `figure` to be compared. Its absence is recorded. */
  both<T>(figure: string, pick: (subject: Subject) => T | null | undefined): [T, T] | undefined {
    const [baseline, candidate] = [pick(this.baseline) ?? undefined, pick(this.candidate) ?? undefined];
    if (baseline !== undefined && candidate !== undefined) return [baseline, candidate];
    const lacking =
      baseline === undefined ? 'the baseline does not hold it' : 'the candidate does not hold it';
    this.skip(figure, baseline === candidate ? 'neither holds it' : lacking);
    return undefined;
  }

  skip(figure: string, reason: string): void {
    this.notCompared.push({ figure, reason });
  }

  equal(figure: string, pick: (subject: Subject) => Value | undefined): void {
    const values = this.both(figure, pick);
    if (values) this.judge(figure, values, (baseline, candidate) => baseline === candidate);
  }

  /** Fails a candidate of which this is true, whatever the baseline is like. */
  forbid(figure: string, pick: (subject: Subject) => boolean): void {
    this.judge(figure, [pick(this.baseline), pick(this.candidate)], (_, candidate) => !candidate);
  }

  /** Fails a candidate that lacks what the baseline has. */
  require(figure: string, has: (subject: Subject) => boolean): void {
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
