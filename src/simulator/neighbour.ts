// Another program that reads a simulated drive, in virtual time. The program under test uses it as its transport and its
// clock. The drive takes commands in the order of their arrival, and has a clock of its own, since it may be in the
// midst of the neighbour's read when a wait of that program ends.
import { type Clock, VirtualClock } from '../disk/clock.js';
import { Random } from '../random.js';
import { access } from '../scsi/commands.js';
import { ScsiCommand, type ScsiReply, type Transport } from '../scsi/transport.js';
import { NO_CONTENTS } from './contents.js';
import { SimulatedDrive } from './drive.js';
import type { FaultySpec } from './faults.js';

/** It reads one random sector, thinks, and reads the next. */
export interface NeighbourHabits {
  /** The mean of an exponential distribution. */
  thinkMs: number;
  fromMs?: number;
  untilMs?: number;
}

export class SharedDrive implements Transport, Clock {
  readonly drive: SimulatedDrive;
  readonly maxTransferBytes: number;
  readonly timeoutMs: number;
  /** How long each of the neighbour's reads took, with its wait. */
  readonly responsesMs: number[] = [];
  private readonly driveClock = new VirtualClock();
  private readonly random: Random;
  private readonly command = new ScsiCommand();
  private timeMs = 0;
  private arrivalMs: number;
  private answeredMs = 0;
  private lookedMs = 0;

  constructor(
    spec: FaultySpec,
    private readonly habits: NeighbourHabits,
  ) {
    this.drive = new SimulatedDrive(spec, this.driveClock, { contents: NO_CONTENTS });
    this.maxTransferBytes = this.drive.maxTransferBytes;
    this.timeoutMs = this.drive.timeoutMs;
    this.random = new Random(spec.seed + 1);
    this.arrivalMs = habits.fromMs ?? 0;
  }

  now(): number {
    return this.timeMs;
  }

  waitUntil(timeMs: number): void {
    this.timeMs = Math.max(this.timeMs, timeMs);
    while (this.arrivalMs <= Math.min(this.timeMs, this.habits.untilMs ?? this.timeMs)) this.serveNeighbour();
  }

  execute(command: ScsiCommand): ScsiReply {
    this.waitUntil(this.timeMs);
    this.driveClock.waitUntil(this.timeMs);
    const reply = this.drive.execute(command);
    this.timeMs = this.driveClock.now();
    return reply;
  }

  /** What the kernel's counters would say: whether the neighbour has had a read under way since the last call. */
  hasOthers(): boolean {
    this.waitUntil(this.timeMs);
    const wasBusy = this.answeredMs > this.lookedMs;
    this.lookedMs = this.timeMs;
    return wasBusy;
  }

  close(): void {
    this.drive.close();
  }

  private serveNeighbour(): void {
    const { command, drive, random } = this;
    const { blockBytes, blocksPerSector } = drive.spec;
    const sizeBytes = blockBytes * blocksPerSector;
    access(command, 'read', random.integer(0, drive.medium.sectors) * blocksPerSector, blocksPerSector);
    command.carry(new Uint8Array(sizeBytes), 0, sizeBytes);
    this.driveClock.waitUntil(this.arrivalMs);
    drive.execute(command);
    this.answeredMs = this.driveClock.now();
    this.responsesMs.push(this.answeredMs - this.arrivalMs);
    this.arrivalMs = this.answeredMs + random.exponential(this.habits.thinkMs);
  }
}
