import type { Clock } from '../disk/clock.js';
import type { Disk } from '../disk/disk.js';
import type { BlockRange } from '../profile/schema.js';
import { HostWatch } from './host.js';
import { Probe } from './probe.js';
import { ReadableBlocks } from './readable-blocks.js';

export interface LabHooks {
  notify(message: string): void;
  /** Throws if the user has asked to stop. */
  checkInterrupt(): void;
  log?(topic: string, text: string): void;
}

/** What every experiment works with: a drive, a clock, a deadline and the blocks that it may read. */
export class Lab extends ReadableBlocks {
  readonly probe: Probe;
  readonly host: HostWatch;
  /** When the time budget ends. */
  deadlineMs = Number.POSITIVE_INFINITY;

  constructor(
    disk: Disk,
    readonly clock: Clock,
    readonly hooks: LabHooks,
    range: BlockRange,
    seed: number,
  ) {
    super(disk, (message) => hooks.notify(message), range, seed);
    this.probe = new Probe(this, clock, () => hooks.checkInterrupt());
    this.host = new HostWatch(this);
  }

  /** Whether the budget has this long left. Where it has not, experiments take fewer samples. */
  hasLeft(durationMs: number): boolean {
    return this.clock.now() + durationMs <= this.deadlineMs;
  }

  pause(durationMs: number): void {
    this.clock.waitUntil(this.clock.now() + durationMs);
  }

  /** Tells `--log` and `DEBUG=vio:TOPIC` what was expected, what was found and what was decided. */
  log(topic: string, text: string): void {
    this.hooks.log?.(topic, text);
  }
}
