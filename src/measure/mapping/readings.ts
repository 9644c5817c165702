import type { AngleMeter, Target } from '../angles.js';
import type { Lab } from '../lab.js';

const REMEMBERED_ANGLES = 256;

/** The angles of sectors by address. Each costs up to a turn and searches come back to them, so they are kept. */
export class Readings {
  private readonly known = new Map<number, { angle: number; settled: boolean }>();

  constructor(
    readonly lab: Lab,
    readonly meter: AngleMeter,
  ) {}

  has(address: number): boolean {
    return this.known.has(address);
  }

  /** One timing, which may be late. */
  rough(address: number): number {
    return this.known.get(address)?.angle ?? this.keepRough(address, this.meter.angle(this.lbaOf(address)));
  }

  settled(address: number): number {
    const first = this.rough(address);
    if (this.known.get(address)?.settled) return first;
    const angle = this.meter.settledAngle(this.lbaOf(address), first);
    this.known.set(address, { angle, settled: true });
    return angle;
  }

  /** One timing is believed if it is as expected. A surprise has to repeat. */
  believed(address: number, isExpected: (angle: number) => boolean): number {
    const angle = this.rough(address);
    return isExpected(angle) ? angle : this.settled(address);
  }

  /** Whichever of these sectors can be timed soonest. It is then known. */
  soonest<T extends { address: number; angle: number }>(options: readonly T[]): T {
    const known = options.find(({ address }) => this.has(address));
    if (known) return known;
    const targets = options.map((option): Target & { option: T } => ({
      lba: this.lbaOf(option.address),
      angle: option.angle,
      option,
    }));
    const { target, angle } = this.meter.timeSoonest(targets);
    this.keepRough(target.option.address, angle);
    return target.option;
  }

  private keepRough(address: number, angle: number): number {
    const { known } = this;
    for (const oldest of known.keys()) {
      if (known.size < REMEMBERED_ANGLES) break;
      known.delete(oldest);
    }
    known.set(address, { angle, settled: false });
    return angle;
  }

  private lbaOf(address: number): number {
    return address * this.lab.sectorBlocks;
  }
}
