import { at, times } from '../numbers.js';
import type { Chunks } from './chunks.js';
import type { Commands } from './commands.js';
import type { Navigator } from './navigator.js';
import type { Policy } from './settings.js';
import { Timeline } from './timeline.js';

/** A read that takes this much longer than the cache would has waited for the medium. */
const BLOCKED_MS = 0.15;
/** The next chunk of a write is sent this long before the drive runs out, since being late costs a turn. */
const WRITE_LEAD_MS = 1;
/** Read-ahead goes on for about this long after the command that ends it is issued. */
const DEPARTURE_LAG_MS = 0.5;
const REMEMBERED_DEPARTURES = 16;

export type Direction = 'read' | 'write';

/** The sequential transfer that the drive is in the middle of: read-ahead, or cached writes going to the medium. */
export class Stream {
  /** The block that continues it, or -1. */
  nextLba = -1;
  direction: Direction = 'read';
  private readonly timeline: Timeline | undefined;
  /** When the writes sent so far will be on the medium; NaN if unknown. */
  private drainedMs = Number.NaN;
  /** What the drive had read ahead when the arm left recent streams. */
  private readonly departures = times(REMEMBERED_DEPARTURES, () => ({ lba: 0, endLba: 0 }));
  private departed = 0;

  constructor(
    private readonly commands: Commands,
    private readonly chunks: Chunks,
    private readonly policy: Policy,
    private readonly navigator: Navigator | undefined,
  ) {
    this.timeline = navigator && new Timeline(navigator);
  }

  continuesAt(direction: string, lba: number): boolean {
    return lba === this.nextLba && direction === this.direction;
  }

  /** The size of a chunk here, of at most `remainingBlocks`. */
  chunkBlocks(lba: number, remainingBlocks: number): number {
    return this.chunks.fit(lba, this.chunks.blocksFor(this.timeline?.blockMs ?? Number.NaN), remainingBlocks);
  }

  /** When the next `blocks` will have passed the head; NaN if unknown. */
  passedMs(blocks: number): number {
    return this.timeline?.passedMs(this.nextLba + blocks) ?? Number.NaN;
  }

  /** When the next chunk could be done, and the arm free to leave; NaN if unknown. */
  finishMs(blocks: number, nowMs: number): number {
    return Math.max(this.passedMs(blocks), nowMs + this.chunks.cachedMs(blocks));
  }

  /** When to issue the next chunk. Without pacing or a prediction, that is at once. */
  dueMs(blocks: number): number {
    if (!this.policy.uses.pacing) return 0;
    const readyMs = this.direction === 'read' ? this.passedMs(blocks) : this.drainedMs - WRITE_LEAD_MS;
    return Number.isNaN(readyMs) ? 0 : readyMs - this.chunks.cachedMs(blocks);
  }

  /** When the arm can start on something else. */
  armFreeMs(nowMs: number): number {
    return this.direction === 'write' && this.drainedMs > nowMs ? this.drainedMs : nowMs;
  }

  /** Starts a write whose first block reaches the head at `arrivalMs`, which is NaN if unknown. */
  beginWrite(lba: number, arrivalMs: number): void {
    this.leave();
    this.direction = 'write';
    this.nextLba = lba;
    if (!Number.isNaN(arrivalMs)) this.timeline?.start(lba, arrivalMs);
  }

  /** Takes in the write just issued. With `reachedMedium`, it ended only when its last block had been written. */
  afterWrite(reachedMedium: boolean): void {
    const { lba, blocks, startMs, endMs } = this.commands;
    if (startMs + this.chunks.cachedMs(1) > this.drainedMs) this.timeline?.loseTurn();
    this.drainedMs = this.passedMs(blocks);
    this.nextLba = lba + blocks;
    if (!reachedMedium) return;
    this.navigator?.sight(this.nextLba - 1, endMs);
    this.drop();
  }

  /** Takes in the read just issued, which `cameFromMedium` if it is known to have waited for its last block. */
  afterRead(cameFromMedium: boolean): void {
    const { lba, blocks, endMs } = this.commands;
    const continued = this.continuesAt('read', lba);
    if (!continued && !cameFromMedium) return;
    if (!continued) this.leave(this.commands.startMs);
    this.direction = 'read';
    this.nextLba = lba + blocks;
    if (!cameFromMedium) return;
    // A chunk that is merely slow could be the host's doing. Only a wait that the timeline missed corrects it.
    if (continued && endMs - this.passedMs(0) < this.halfTurnMs()) return;
    if (!continued) this.navigator?.sight(this.nextLba - 1, endMs);
    this.timeline?.startAfter(this.nextLba - 1, continued ? this.lastPassMs(endMs) : endMs);
  }

  /** Whether the read just issued took too long to have come from the cache. */
  readWasBlocked(): boolean {
    return this.commands.tookMs > this.chunks.cachedMs(this.commands.blocks) + BLOCKED_MS;
  }

  /** Brings the navigator's idea of the arm up to date with the blocks that have streamed by. */
  updateArm(): void {
    if (this.nextLba > 0) this.navigator?.armIsAt(this.nextLba - 1);
  }

  /** How many blocks from `lba` on the drive probably still has in its cache. */
  cachedBlocksAt(lba: number): number {
    for (const departure of this.departures) {
      if (lba >= departure.lba && lba < departure.endLba) return departure.endLba - lba;
    }
    return 0;
  }

  /** The arm goes elsewhere at `timeMs`. */
  leave(timeMs = this.commands.clock.now()): void {
    if (this.nextLba >= 0 && this.direction === 'read') {
      const step = this.chunkBlocks(0, this.chunks.mostBlocks);
      let aheadBlocks = step;
      while (aheadBlocks < this.chunks.mostBlocks && this.passedMs(aheadBlocks) < timeMs + DEPARTURE_LAG_MS)
        aheadBlocks += step;
      const departure = at(this.departures, this.departed++ % REMEMBERED_DEPARTURES);
      departure.lba = this.nextLba;
      departure.endLba = this.nextLba + aheadBlocks;
    }
    this.drop();
  }

  drop(): void {
    this.nextLba = -1;
    this.drainedMs = Number.NaN;
    this.timeline?.forget();
  }

  private halfTurnMs(): number {
    return (this.navigator?.spindle.periodMs ?? 0) / 2;
  }

  /** When the last block read passed the head, by the spindle, which the host's delays do not disturb. */
  private lastPassMs(endMs: number): number {
    const { navigator } = this;
    this.updateArm();
    if (!navigator?.canAim(endMs) || !navigator.arm.mapped) return endMs;
    const { arm, spindle } = navigator;
    return spindle.nextPassMs(arm.angle + 1 / arm.sectorsPerTrack, endMs + BLOCKED_MS - spindle.periodMs);
  }
}
