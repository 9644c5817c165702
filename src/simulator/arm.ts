import { wrapTurn } from '../numbers.js';
import type { Random } from '../random.js';
import { assemble } from './assembly.js';
import type { Assembly, Platters, Spot, TrackAddress } from './platters.js';
import type { Mechanics } from './spec.js';

const WANDER_CYCLE_MS = 13_000;
const FLUTTER_CYCLE_MS = 1100;
/** Absorbs rounding, so that a head that has just finished one sector catches the next. */
const CATCH_TURNS = 1e-4;

/** The heads over the spinning platters. It is busy until `freeAtMs`. */
export class Arm {
  freeAtMs = 0;
  readonly platters: Platters;
  private readonly assembly: Assembly;
  private readonly track: TrackAddress = { cylinder: 0, head: 0 };

  constructor(
    private readonly mechanics: Mechanics,
    private readonly random: Random,
  ) {
    this.assembly = 'platters' in mechanics ? mechanics : assemble(mechanics, random);
    this.platters = this.assembly.platters;
  }

  /** The seek time without scatter. */
  travelMs(from: TrackAddress, to: Spot): number {
    return this.assembly.travelMs(from, to);
  }

  /** When `sector` would come under the head after a seek ordered at `timeMs`, with room for scatter. */
  reachMs(timeMs: number, sector: number): number {
    const spot = this.platters.find(sector);
    const travelMs = this.travelMs(this.track, spot);
    const scatterMs = travelMs > 0 ? 2 * this.mechanics.seekScatterMs : 0;
    return this.nextPassMs(spot, Math.max(this.freeAtMs, timeMs) + travelMs + scatterMs);
  }

  /** A seek ordered by a command that arrives at `timeMs`. */
  seek(timeMs: number, sector: number, writes: boolean): void {
    const { seekScatterMs, writeSettleMs, periodMs, habits } = this.mechanics;
    const spot = this.platters.find(sector);
    const travelMs = this.travelMs(this.track, spot);
    this.freeAtMs = Math.max(this.freeAtMs, timeMs);
    if (travelMs === 0) return;
    this.moveTo(spot, travelMs + this.random.normal(seekScatterMs) + (writes ? writeSettleMs : 0));
    if (habits?.retryShare && this.random.next() < habits.retryShare) this.freeAtMs += periodMs;
  }

  /** Streams over sectors `from` to `end`, but not past `deadlineMs`. Returns the first one not passed. */
  stream(from: number, end: number, deadlineMs = Number.POSITIVE_INFINITY): number {
    const { periodMs } = this.mechanics;
    let next = from;
    while (next < end && this.freeAtMs < deadlineMs) {
      const spot = this.platters.find(next);
      this.moveTo(spot, this.assembly.trackStepMs?.(this.track, spot) ?? this.travelMs(this.track, spot));
      const startMs = this.nextPassMs(spot, this.freeAtMs);
      const sectorMs = periodMs / spot.sectorsPerTrack;
      const count = Math.min(spot.contiguous, end - next, Math.floor((deadlineMs - startMs) / sectorMs));
      if (count < 1) break;
      next += count;
      this.freeAtMs = startMs + count * sectorMs;
    }
    return next;
  }

  private moveTo(spot: Spot, travelMs: number): void {
    this.track.cylinder = spot.cylinder;
    this.track.head = spot.head;
    this.freeAtMs += travelMs;
  }

  private nextPassMs(spot: Spot, timeMs: number): number {
    const waitTurns = wrapTurn(spot.angle - this.turnsAt(timeMs) + CATCH_TURNS) - CATCH_TURNS;
    return timeMs + waitTurns * this.mechanics.periodMs;
  }

  private turnsAt(timeMs: number): number {
    const { periodMs, wanderPpm, flutterPpm = 0 } = this.mechanics;
    const leadMs =
      driftMs(timeMs, wanderPpm, WANDER_CYCLE_MS) + driftMs(timeMs, flutterPpm, FLUTTER_CYCLE_MS);
    return (timeMs + leadMs) / periodMs;
  }
}

/** How far a speed that swings by `ppm` in each cycle has put the spindle ahead. */
function driftMs(timeMs: number, ppm: number, cycleMs: number): number {
  const radiansPerMs = (2 * Math.PI) / cycleMs;
  return ((ppm / 1e6) * (1 - Math.cos(radiansPerMs * timeMs))) / radiansPerMs;
}
