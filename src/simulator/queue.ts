import type { Clock } from '../disk/clock.js';
import { type CommandQueue, carryOut, FillerBuffers, type QueuedCommand } from '../disk/command-queue.js';
import type { Disk } from '../disk/disk.js';
import type { Incidents } from '../disk/incidents.js';
import { at } from '../numbers.js';
import type { SimulatedDrive } from './drive.js';

/** Firmware serves a command that has waited this long, wherever it lies. */
const LONGEST_WAIT_MS = 1500;

interface Waiting extends QueuedCommand {
  slot: number;
  sentMs: number;
}

/** A simulated drive's own queue: it serves the command that it can reach soonest. */
export class SimulatedQueue implements CommandQueue {
  /** Oldest first. */
  private readonly waiting: Waiting[] = [];
  private readonly finished: number[] = [];
  private readonly buffers: FillerBuffers;
  private lastStartMs = Number.NEGATIVE_INFINITY;

  /** `disk` is the one that leads to `drive`. */
  constructor(
    private readonly drive: SimulatedDrive,
    private readonly disk: Disk,
    private readonly clock: Clock,
  ) {
    this.buffers = new FillerBuffers(disk.info.blockBytes);
  }

  get incidents(): Incidents {
    return this.disk.incidents;
  }

  send(slot: number, { kind, lba, blocks }: QueuedCommand): void {
    this.waiting.push({ kind, lba, blocks, slot, sentMs: this.clock.now() });
  }

  takeFinished(): number | undefined {
    return this.finished.shift();
  }

  /** A command that has begun is finished, though that may take until after `timeMs`. */
  waitUntil(timeMs: number): void {
    if (this.waiting.length === 0) {
      this.clock.waitUntil(timeMs);
      return;
    }
    const command = at(this.waiting.splice(this.chooseIndex(), 1), 0);
    this.drive.isQueued = this.wasQueued(command);
    this.lastStartMs = this.clock.now();
    try {
      carryOut(command, this.disk, this.buffers);
    } finally {
      this.drive.isQueued = false;
    }
    this.finished.push(command.slot);
  }

  close(): void {
    this.waiting.length = 0;
  }

  /** Whether the drive took it in while it worked on the one before, which hides its overhead. */
  private wasQueued({ sentMs }: Waiting): boolean {
    return sentMs <= this.lastStartMs && this.drive.spec.attachment.queueDepth > 1;
  }

  private chooseIndex(): number {
    if (this.clock.now() - at(this.waiting, 0).sentMs > LONGEST_WAIT_MS) return 0;
    const inDrive = this.waiting.slice(0, this.drive.spec.attachment.queueDepth);
    const reachesMs = inDrive.map((command) => this.reachMs(command));
    return reachesMs.indexOf(Math.min(...reachesMs));
  }

  private reachMs(command: Waiting): number {
    const { medium, spec } = this.drive;
    const startMs = this.clock.now() + (this.wasQueued(command) ? 0 : spec.commandOverheadMs);
    if (command.kind === 'flush') return startMs;
    return medium.reachMs(startMs, Math.floor(command.lba / spec.blocksPerSector));
  }
}
