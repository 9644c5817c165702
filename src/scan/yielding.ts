// Gives way to other programs. They show in the kernel's counters, where those can be had, and in a read of the scan's
// own that is late because the arm was taken. A program that thinks between its reads looks idle in between, so the
// scan waits a while, and longer each time that the program turns out to be still there.
import type { Clock } from '../disk/clock.js';
import { clamp } from '../numbers.js';
import { MS_PER_SECOND } from '../units.js';
import { BACK_OFF, DELAY_TURNS } from './tuning.js';

/** The kernel's count of a disk's requests. */
export interface Activity {
  /** Whether another program has done IO since the last call, or is doing it. The scan has read `ownBytes` since. */
  hasOthers(ownBytes: number): boolean;
}

/** How often a pause looks at the counters, and for a wish to stop. */
const LOOK_EVERY_MS = 25;
/** The rate of hold-ups is a mean over about this long. */
const RATE_MEMORY_MS = 10 * MS_PER_SECOND;

export class Yielding {
  yieldedMs = 0;
  heldUpMs = 0;
  /** Rises with each sign of others, and falls while the scan reads undisturbed. */
  private level = 0;
  private wasHeldUp = false;
  private hasJustSought = false;
  private calmMs = 0;
  private ownBytes = 0;
  private resumedMs = Number.NEGATIVE_INFINITY;
  private readonly recent = { holdUps: 0, readingMs: 0 };

  constructor(
    private readonly clock: Clock,
    private readonly turnMs: number,
    private readonly activity: Activity | undefined,
    private readonly attend: () => void,
  ) {}

  get isCalm(): boolean {
    return this.level < BACK_OFF.pausingLevel - 1;
  }

  get isUnderLoad(): boolean {
    return this.level > BACK_OFF.highestLevel - 1;
  }

  /** How often the arm has lately been taken, by others or by the drive's chores, in each turn of reading. */
  get holdUpsPerTurn(): number {
    return (this.recent.holdUps * this.turnMs) / Math.max(this.recent.readingMs, this.turnMs);
  }

  /** `isPositioning` says that the arm had to come from elsewhere, so that a seek is no sign of anybody. */
  noteRead(sizeBytes: number, durationMs: number, expectedMs: number, isPositioning: boolean): void {
    const lateTurns = (durationMs - expectedMs) / this.turnMs;
    const tookArm = lateTurns > (isPositioning ? DELAY_TURNS.farSeek : DELAY_TURNS.nearSeek);
    // Some drives read ahead only from the second read of a run, which therefore loses a turn.
    this.wasHeldUp = isPositioning || this.hasJustSought ? tookArm : lateTurns > DELAY_TURNS.heldUp;
    this.hasJustSought = isPositioning || tookArm;
    this.calmMs = lateTurns < DELAY_TURNS.nearSeek ? expectedMs : 0;
    this.ownBytes += sizeBytes;
    if (tookArm) this.heldUpMs += durationMs - expectedMs;
    const kept = Math.exp(-durationMs / RATE_MEMORY_MS);
    this.recent.holdUps = this.recent.holdUps * kept + Number(tookArm);
    this.recent.readingMs = this.recent.readingMs * kept + durationMs;
  }

  /** The kernel counts a read that fails, or that tests the link, like any other. */
  noteUntimedRead(sizeBytes: number): void {
    this.ownBytes += sizeBytes;
  }

  /** Waits for as long as others should have the disk. Returns whether it did wait. */
  giveWay(): boolean {
    const { wasHeldUp, calmMs } = this;
    this.wasHeldUp = false;
    this.calmMs = 0;
    const areCounted = this.countsOthers();
    if (areCounted && !wasHeldUp) this.recent.holdUps++;
    const change = areCounted || wasHeldUp ? 1 : -Math.min(calmMs / (BACK_OFF.calmTurns * this.turnMs), 1);
    this.level = clamp(this.level + change, 0, BACK_OFF.highestLevel);
    // One late read may be a chore, a lost turn or the host.
    if (!areCounted && !(wasHeldUp && this.level >= BACK_OFF.pausingLevel)) return false;
    this.pause(this.activity && !areCounted ? BACK_OFF.leastShareUncounted : BACK_OFF.leastShare);
    return true;
  }

  /** Lasts until others have been quiet for the level's time, or until the scan would fall below its least share. */
  private pause(leastShare: number): void {
    const { clock } = this;
    const startMs = clock.now();
    const takenMs = Math.max(startMs - this.resumedMs, this.turnMs);
    const longestMs = Math.min(takenMs * (1 / leastShare - 1), this.quietMs(BACK_OFF.highestLevel));
    const quietMs = this.quietMs(this.level);
    let quietSinceMs = startMs;
    for (let nowMs = startMs; ; ) {
      const endMs = Math.min(quietSinceMs + quietMs, startMs + longestMs);
      if (nowMs >= endMs) break;
      clock.waitUntil(Math.min(endMs, nowMs + LOOK_EVERY_MS));
      this.yieldedMs += clock.now() - nowMs;
      nowMs = clock.now();
      if (this.countsOthers()) quietSinceMs = nowMs;
      this.attend();
    }
    this.resumedMs = clock.now();
  }

  private quietMs(level: number): number {
    return this.turnMs * BACK_OFF.growth ** (level - (BACK_OFF.pausingLevel - 1));
  }

  private countsOthers(): boolean {
    const { ownBytes } = this;
    this.ownBytes = 0;
    return this.activity?.hasOthers(ownBytes) ?? false;
  }
}
