// The angles of sectors, by address. Each costs up to a turn and searches come back to them, so the latest are kept.
import { at, signedTurn } from '../../numbers.js';
import { type AngleMeter, isNear } from '../angles.js';
import type { Lab } from '../lab.js';
import { MOST_DOUBT_MS } from './tuning.js';

const REMEMBERED_ANGLES = 256;
/** A line through two tracks predicts the third to √6 deviations. With less doubt allowed, no skew could be followed. */
const LEAST_DOUBT_IN_DEVIATIONS = 2.5;

export class Timings {
  /** The standard deviation of one timing. */
  readonly noiseTurns: number;
  /** For the difference between two timings. A smaller skew or jump does not show. */
  readonly toleranceTurns: number;
  /** How far a prediction may be expected to stray. */
  readonly mostDoubtTurns: number;
  /** Whether timings scatter more than the tolerance allows for, as they do through a USB bridge. */
  readonly areCoarse: boolean;
  private readonly known = new Map<number, { angle: number; isRepeated: boolean }>();

  constructor(
    readonly lab: Lab,
    readonly meter: AngleMeter,
  ) {
    this.noiseTurns = meter.noiseTurns;
    this.areCoarse = meter.spin.jitterMs / meter.periodMs > meter.noiseTurns;
    this.toleranceTurns = Math.SQRT2 * meter.toleranceTurns;
    this.mostDoubtTurns = Math.max(
      MOST_DOUBT_MS / meter.periodMs,
      LEAST_DOUBT_IN_DEVIATIONS * meter.noiseTurns,
    );
  }

  /** One timing, which may be late. On a host that stays busy, too many are, so it is repeated. */
  once(address: number): number {
    return this.lab.host.staysBusy ? this.repeated(address) : this.first(address);
  }

  repeated(address: number): number {
    const first = this.first(address);
    if (this.known.get(address)?.isRepeated) return first;
    const angle = this.meter.settledAngle(address * this.lab.sectorBlocks, first);
    this.known.set(address, { angle, isRepeated: true });
    return angle;
  }

  /** One timing is believed if it is near an expected angle. A surprise has to repeat. */
  believed(address: number, expected: readonly number[], toleranceTurns = this.toleranceTurns): number {
    // A delay is too likely to lead from one expected angle to another on a busy host.
    const angle = expected.length > 1 ? this.once(address) : this.first(address);
    return expected.some((turns) => isNear(angle, turns, toleranceTurns)) ? angle : this.repeated(address);
  }

  /** Times whichever of these sectors comes round first, unless one is known already. */
  soonest<T extends { address: number; angle: number }>(choices: readonly T[]): T {
    const known = choices.find(({ address }) => this.known.has(address));
    if (known) return known;
    const targets = choices.map(({ address, angle }) => ({ lba: address * this.lab.sectorBlocks, angle }));
    const { target, angle } = this.meter.timeSoonest(targets);
    const choice = at(choices, targets.indexOf(target));
    this.keep(choice.address, angle);
    return choice;
  }

  isSame(a: number, b: number): boolean {
    return isNear(a, b, this.toleranceTurns);
  }

  /** Whether two skews put the last of so many tracks at the same angle. */
  isSameSkew(a: number, b: number, tracks: number): boolean {
    return Math.abs(signedTurn(a - b)) * (tracks - 1) <= this.toleranceTurns;
  }

  /** How near two angles must be, to be sure that this skew does not lie between them. */
  toleranceBeside(skew: number): number {
    const size = Math.abs(signedTurn(skew));
    return size > this.toleranceTurns ? Math.min(this.toleranceTurns, size / 2) : this.toleranceTurns;
  }

  private first(address: number): number {
    return (
      this.known.get(address)?.angle ?? this.keep(address, this.meter.angle(address * this.lab.sectorBlocks))
    );
  }

  private keep(address: number, angle: number): number {
    const { known } = this;
    for (const oldest of known.keys()) {
      if (known.size < REMEMBERED_ANGLES) break;
      known.delete(oldest);
    }
    known.set(address, { angle, isRepeated: false });
    return angle;
  }
}
