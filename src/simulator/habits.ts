import type { Random } from '../random.js';
import type { Medium } from './medium.js';
import type { DriveSpec, FirmwareHabits, HostHabits } from './spec.js';

/** A drive with a wake-up time dozes off after this long without a command. */
const DOZE_AFTER_MS = 10;
const SPELL_MS = 2500;
const LONGEST_BUSY_DELAY_MS = 3;
const DELAYED_SHARE_WHEN_BUSY = 0.5;
/** The mean delay with which even an idle host sees a completion. */
const LEAST_JITTER_MS = 0.004;

/** What the firmware does between commands, and how late the host hears of their end. */
export class Habits {
  private readonly firmware: FirmwareHabits;
  private readonly host: HostHabits;
  private idleSinceMs = 0;
  private nextChoreMs: number;
  private spell = { endMs: 0, isBusy: false };

  constructor(
    spec: DriveSpec,
    private readonly medium: Medium,
    private readonly random: Random,
  ) {
    this.firmware = ('periodMs' in spec.medium && spec.medium.habits) || {};
    this.host = spec.host ?? {};
    this.nextChoreMs = this.firmware.chores?.everyMs ?? Number.POSITIVE_INFINITY;
  }

  /** When the drive turns to a command that arrives at `timeMs`. */
  startMs(timeMs: number): number {
    const { chores, parking, wandersAfterMs = Number.POSITIVE_INFINITY, wakeMs = 0 } = this.firmware;
    const idleMs = timeMs - this.idleSinceMs;
    const leavesAfterMs = Math.min(wandersAfterMs, parking?.afterMs ?? wandersAfterMs);
    if (idleMs > leavesAfterMs) this.wander(this.idleSinceMs + leavesAfterMs);
    const loadMs = parking && idleMs > parking.afterMs ? parking.loadMs : 0;
    const awakeMs = timeMs + loadMs + (idleMs > DOZE_AFTER_MS ? wakeMs : 0);
    if (!chores || timeMs < this.nextChoreMs) return awakeMs;
    const choreEndMs = this.wander(Math.max(this.nextChoreMs, this.idleSinceMs)) + chores.durationMs;
    this.nextChoreMs = timeMs + chores.everyMs;
    return Math.max(awakeMs, choreEndMs);
  }

  /** How long after `doneMs` the host sees that the command has ended. */
  reportDelayMs(doneMs: number): number {
    const { random } = this;
    const { jitterMs = LEAST_JITTER_MS, busyShare } = this.host;
    this.idleSinceMs = doneMs;
    if (busyShare && doneMs >= this.spell.endMs)
      this.spell = { endMs: doneMs + SPELL_MS, isBusy: random.next() < busyShare };
    const isHeldUp = this.spell.isBusy && random.next() < DELAYED_SHARE_WHEN_BUSY;
    return random.exponential(jitterMs) + (isHeldUp ? LONGEST_BUSY_DELAY_MS * random.next() : 0);
  }

  /** Whether the drive answers for this sector without reading it. */
  isBlank(sector: number): boolean {
    const share = sector / this.medium.sectors;
    return this.firmware.blankShares?.some(([from, to]) => share >= from && share < to) ?? false;
  }

  private wander(timeMs: number): number {
    return this.medium.seek(timeMs, this.random.integer(0, this.medium.sectors));
  }
}
