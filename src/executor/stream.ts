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
  /** For questions about later times, which must not move `timeline` on. */
  private readonly lookahead: Timeline | undefined;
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
    this.lookahead = navigator && policy.mode === 'auto' ? new Timeline(navigator) : undefined;
  }

  continuesAt(direction: string, lba: number): boolean {
    return lba === this.nextLba && direction === this.direction;
  }

  /** The size of a chunk here, of at most `remainingBlocks`. */
  chunkBlocks(lba: number, remainingBlocks: number): number {
    const blocks = this.chunks.blocksFor(this.timeline?.blockMs ?? Number.NaN);
    // A short last chunk would still be on the bus after the medium is done, and hold up the next request.
    const takesRest =
      this.policy.uses.pacing && remainingBlocks <= Math.min(1.5 * blocks, this.chunks.mostBlocks);
    return takesRest ? remainingBlocks : this.chunks.fit(lba, blocks, remainingBlocks);
  }

  /** When the next `blocks` will have passed the head; NaN if unknown. */
  passedMs(blocks: number): number {
    return this.timeline?.passedMs(this.nextLba + blocks) ?? Number.NaN;
  }

  /**
   * When to order the arm away so that it is gone by `latestMs`. Read-ahead cannot be stopped in the middle of
   * a track switch, so that is before any switch that would be under way then.
   */
  departureMs(latestMs: number, nowMs: number): number {
    const { lookahead } = this;
    const passedMs = this.passedMs(0);
    // After a long pause the drive has read all that it reads ahead.
    if (!lookahead || this.direction === 'write' || !(passedMs > nowMs - 2 * this.halfTurnMs()))
      return latestMs;
    const lagMs = this.chunks.cachedMs(0) + BLOCKED_MS;
    lookahead.startAfter(this.nextLba - 1, passedMs);
    return lookahead.switchStartAt(latestMs + lagMs) - lagMs;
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

  /** Takes in the write just issued. With `askedForMedium`, it was sent with FUA, which a device may ignore. */
  afterWrite(askedForMedium: boolean): void {
    const { lba, blocks, startMs, endMs } = this.commands;
    if (startMs + this.chunks.cachedMs(1) > this.drainedMs) this.timeline?.loseTurn();
    this.drainedMs = this.passedMs(blocks);
    this.nextLba = lba + blocks;
    const endedEarly = Number.isNaN(this.drainedMs)
      ? !this.wasBlocked()
      : endMs < this.drainedMs - WRITE_LEAD_MS / 2;
    if (!askedForMedium || endedEarly) return;
    this.navigator?.sight(this.nextLba - 1, endMs);
    this.drop();
  }

  /** Takes in the read just issued, which `cameFromMedium` if it is known to have waited for its last block. */
  afterRead(cameFromMedium: boolean): void {
    const { lba, blocks, endMs } = this.commands;
    const continued = this.continuesAt('read', lba);
    if (!continued && !cameFromMedium) {
      // The drive holds more than was thought. Doubling the guess finds the end in a few reads.
      if (this.cachedBlocksAt(lba + blocks) === 0)
        this.remember(lba + blocks, Math.max(2 * blocks, this.chunkBlocks(0, this.chunks.mostBlocks)));
      return;
    }
    if (!continued) this.leave(this.commands.startMs);
    this.direction = 'read';
    this.nextLba = lba + blocks;
    if (!cameFromMedium) return;
    // A chunk that is merely slow could be the host's doing. Only a wait that the timeline missed corrects it.
    if (continued && endMs - this.passedMs(0) < this.halfTurnMs()) return;
    if (!continued) this.navigator?.sight(this.nextLba - 1, endMs);
    this.timeline?.startAfter(this.nextLba - 1, continued ? this.lastPassMs(endMs) : endMs);
  }

  /** Whether the transfer just issued took too long to have involved only the cache. */
  wasBlocked(): boolean {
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
      this.remember(this.nextLba, this.blocksPassedBy(timeMs + DEPARTURE_LAG_MS));
    }
    this.drop();
  }

  drop(): void {
    this.nextLba = -1;
    this.drainedMs = Number.NaN;
    this.timeline?.forget();
  }

  /** How far read-ahead gets by `timeMs`: a chunk if that is unknown, and never more than the drive holds. */
  private blocksPassedBy(timeMs: number): number {
    const step = this.chunkBlocks(0, this.chunks.mostBlocks);
    let blocks = step;
    while (blocks < this.chunks.mostBlocks && this.passedMs(blocks) < timeMs) blocks += step;
    const overshoot = Math.floor((this.passedMs(blocks) - timeMs) / (this.timeline?.blockMs ?? Number.NaN));
    return overshoot > 0 ? blocks - Math.min(overshoot, step) : blocks;
  }

  private remember(lba: number, cachedBlocks: number): void {
    const departure = at(this.departures, this.departed++ % REMEMBERED_DEPARTURES);
    departure.lba = lba;
    departure.endLba = lba + cachedBlocks;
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
