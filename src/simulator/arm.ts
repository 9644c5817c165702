import { at, lastAtMost, wrapTurn } from '../numbers.js';
import type { Random } from '../random.js';
import { assemble } from './assembly.js';
import type { Assembly, Platters, Spot, TrackAddress } from './platters.js';
import type { Mechanics } from './spec.js';

const WANDER_CYCLE_MS = 13_000;
const FLUTTER_CYCLE_MS = 1100;
/** Absorbs rounding, so that a head that has just finished one sector catches the next. */
const CATCH_TURNS = 1e-4;

/**
 * The heads over the spinning platters. They are busy until `freeAtMs`. Each actuator stays where it was left,
 * and one moves at a time.
 */
export class Arm {
  freeAtMs = 0;
  /** Set on a drive with weak sectors or a weak head. */
  lostTimeMs: ((spot: Spot, first: number, sectors: number) => number) | undefined;
  readonly platters: Platters;
  private readonly assembly: Assembly;
  /** For each actuator, its first sector and the track that it is on. */
  private readonly actuatorStarts: number[];
  private readonly tracks: TrackAddress[];

  constructor(
    private readonly mechanics: Mechanics,
    private readonly random: Random,
  ) {
    this.assembly = 'platters' in mechanics ? mechanics : assemble(mechanics, random);
    this.platters = this.assembly.platters;
    this.actuatorStarts = this.platters.actuators?.map(([first]) => first) ?? [0];
    this.tracks = this.actuatorStarts.map((first) => ({
      cylinder: 0,
      head: first && this.platters.find(first).head,
    }));
  }

  /** The seek time without scatter. */
  travelMs(from: TrackAddress, to: Spot): number {
    return this.assembly.travelMs(from, to);
  }

  /** When `sector` would come under the head after a seek ordered at `timeMs`, with room for scatter. */
  reachMs(timeMs: number, sector: number, writes = false): number {
    const spot = this.platters.find(sector);
    const travelMs = this.travelMs(this.trackOfActuator(sector), spot);
    const { seekScatterMs, writeSettleMs } = this.mechanics;
    const settleMs = travelMs > 0 ? 2 * seekScatterMs + (writes ? writeSettleMs : 0) : 0;
    return this.nextPassMs(spot, Math.max(this.freeAtMs, timeMs) + travelMs + settleMs);
  }

  /** A seek ordered by a command that arrives at `timeMs`. */
  seek(timeMs: number, sector: number, writes: boolean): void {
    const { seekScatterMs, writeSettleMs, periodMs, habits } = this.mechanics;
    const spot = this.platters.find(sector);
    const track = this.trackOfActuator(sector);
    const travelMs = this.travelMs(track, spot);
    this.freeAtMs = Math.max(this.freeAtMs, timeMs);
    if (travelMs === 0) return;
    this.move(track, spot, travelMs + this.random.normal(seekScatterMs) + (writes ? writeSettleMs : 0));
    if (habits?.retryShare && this.random.next() < habits.retryShare) this.freeAtMs += periodMs;
  }

  /** Streams over sectors `from` to `end`, but not past `deadlineMs`. Returns the first one not passed. */
  stream(from: number, end: number, deadlineMs = Number.POSITIVE_INFINITY): number {
    const { periodMs } = this.mechanics;
    let next = from;
    while (next < end && this.freeAtMs < deadlineMs) {
      const spot = this.platters.find(next);
      this.step(this.trackOfActuator(next), spot);
      const startMs = this.nextPassMs(spot, this.freeAtMs);
      const sectorMs = periodMs / spot.sectorsPerTrack;
      const count = Math.min(spot.contiguous, end - next, Math.floor((deadlineMs - startMs) / sectorMs));
      if (count < 1) break;
      const lostMs = this.lostTimeMs?.(spot, next, count) ?? 0;
      // A slow sector is not in the cache until the drive has got it.
      if (lostMs > 0 && startMs + count * sectorMs + lostMs > deadlineMs) break;
      this.freeAtMs = startMs + count * sectorMs + lostMs;
      next += count;
    }
    return next;
  }

  /** Where the actuator that serves this sector is. */
  private trackOfActuator(sector: number): TrackAddress {
    return at(this.tracks, lastAtMost(this.actuatorStarts, sector));
  }

  /** Goes on to the next track in the midst of a transfer. */
  private step(track: TrackAddress, spot: Spot): void {
    if (track.cylinder === spot.cylinder && track.head === spot.head) return;
    const { periodMs, habits } = this.mechanics;
    this.move(track, spot, this.assembly.trackStepMs?.(track, spot) ?? this.travelMs(track, spot));
    if (habits?.lateTrackChangeShare && this.random.next() < habits.lateTrackChangeShare)
      this.freeAtMs += periodMs;
  }

  private move(track: TrackAddress, spot: Spot, travelMs: number): void {
    track.cylinder = spot.cylinder;
    track.head = spot.head;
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
