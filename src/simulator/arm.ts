import { wrapTurn } from '../numbers.js';
import type { Random } from '../random.js';
import type { Platters, Spot } from './platters.js';
import type { Mechanics } from './spec.js';

const WANDER_CYCLE_MS = 13_000;
/** The share of a full seek that is acceleration, which grows as the root of distance. The rest is coasting. */
const ACCELERATION_SHARE = 0.7;
/** Absorbs rounding, so that a head that has just finished one sector catches the next. */
const CATCH_TURNS = 1e-4;

/** The heads over the spinning platters. It is busy until `freeAtMs`. */
export class Arm {
  freeAtMs = 0;
  private cylinder = 0;
  private head = 0;

  constructor(
    private readonly mechanics: Mechanics,
    private readonly platters: Platters,
    private readonly random: Random,
  ) {}

  /** The seek time without scatter. */
  travelMs(from: Pick<Spot, 'cylinder' | 'head'>, to: Spot): number {
    const { trackSeekMs, fullSeekMs, headSwitchMs } = this.mechanics;
    const switchMs = from.head === to.head ? 0 : headSwitchMs;
    if (from.cylinder === to.cylinder) return switchMs;
    const stroke = (Math.abs(from.cylinder - to.cylinder) - 1) / this.platters.cylinders;
    const shape = ACCELERATION_SHARE * Math.sqrt(stroke) + (1 - ACCELERATION_SHARE) * stroke;
    return Math.max(switchMs, trackSeekMs + (fullSeekMs - trackSeekMs) * shape);
  }

  /** A seek ordered by a command that arrives at `timeMs`. */
  seek(timeMs: number, sector: number, writes: boolean): void {
    this.freeAtMs = Math.max(this.freeAtMs, timeMs);
    if (this.moveTo(this.platters.find(sector)) === 0) return;
    this.freeAtMs +=
      this.random.normal(this.mechanics.seekScatterMs) + (writes ? this.mechanics.writeSettleMs : 0);
  }

  /** Streams over sectors `from` to `end`, but not past `deadlineMs`. Returns the first one not passed. */
  stream(from: number, end: number, deadlineMs = Number.POSITIVE_INFINITY): number {
    const { periodMs } = this.mechanics;
    let next = from;
    while (next < end && this.freeAtMs < deadlineMs) {
      const spot = this.platters.find(next);
      this.moveTo(spot);
      const waitTurns = wrapTurn(spot.angle - this.turnsAt(this.freeAtMs) + CATCH_TURNS) - CATCH_TURNS;
      const startMs = this.freeAtMs + waitTurns * periodMs;
      const sectorMs = periodMs / spot.sectorsPerTrack;
      const count = Math.min(spot.contiguous, end - next, Math.floor((deadlineMs - startMs) / sectorMs));
      if (count < 1) break;
      next += count;
      this.freeAtMs = startMs + count * sectorMs;
    }
    return next;
  }

  private moveTo(spot: Spot): number {
    const travelMs = this.travelMs({ cylinder: this.cylinder, head: this.head }, spot);
    this.cylinder = spot.cylinder;
    this.head = spot.head;
    this.freeAtMs += travelMs;
    return travelMs;
  }

  private turnsAt(timeMs: number): number {
    const radiansPerMs = (2 * Math.PI) / WANDER_CYCLE_MS;
    const driftMs = ((this.mechanics.wanderPpm / 1e6) * (1 - Math.cos(radiansPerMs * timeMs))) / radiansPerMs;
    return (timeMs + driftMs) / this.mechanics.periodMs;
  }
}
