import type { IssuedCommand } from '../commands.js';
import { CachedRanges } from './cached-ranges.js';
import type { HeadPosition } from './head-position.js';
import type { ReadAhead } from './read-ahead.js';
import { Timeline } from './timeline.js';
import type { TransferLimits } from './transfer-limits.js';

/** A transfer that takes this much longer than the cache would has waited for the medium. */
const BLOCKED_MS = 0.15;
/** The leeway on a predicted time. */
export const LEEWAY_MS = 0.15;
/** A write that ends this long before its data could be on the medium was only cached. */
const CACHED_WRITE_MS = 0.5;
/** Read-ahead goes on for about this long after the command that ends it is issued. */
const DEPARTURE_LAG_MS = 0.5;
/** A block that read-ahead will bring within this time is too near to be aimed at. */
const NEAR_MS = 1;

export type Direction = 'read' | 'write';

/** The sequential transfer that the drive is in the middle of: read-ahead, or cached writes going to the medium. */
export class Stream {
  /** The block that continues it, or -1. */
  nextLba = -1;
  direction: Direction = 'read';
  /** When the writes sent so far will be on the medium; NaN if unknown. */
  drainedMs = Number.NaN;
  /** Whether the last read had to wait for its last block. */
  wasFromMedium = false;
  readonly leftInCache = new CachedRanges();
  private firstLba = 0;
  private readonly timeline: Timeline | undefined;
  /** For questions about later times, which must not move `timeline` on. */
  private readonly lookahead: Timeline | undefined;

  constructor(
    private readonly limits: TransferLimits,
    readonly readAhead: ReadAhead,
    private readonly heads: HeadPosition | undefined,
  ) {
    this.timeline = heads && new Timeline(heads);
    this.lookahead = heads && new Timeline(heads);
  }

  continuesAt(direction: string, lba: number): boolean {
    return lba === this.nextLba && direction === this.direction;
  }

  /** Whether the read under way has left this block in the cache, or is about to. */
  brings(lba: number, nowMs: number): boolean {
    const { nextLba, limits } = this;
    if (nextLba < 0 || this.direction !== 'read' || lba < this.heldFromLba) return false;
    if (lba < nextLba) return true;
    if (lba >= nextLba + Math.min(this.readAhead.blocks, limits.mostBlocks)) return false;
    return this.passedMs(0) + this.sweepMs(nextLba - 1, lba - nextLba + 1) < nowMs + NEAR_MS;
  }

  /** Whether read-ahead, left to itself, takes the arm off the track of the last read. */
  get leavesTrack(): boolean {
    if (this.nextLba < 1 || this.direction !== 'read') return false;
    const aheadBlocks = Math.min(this.readAhead.blocks, this.limits.mostBlocks);
    return this.heads?.changesTrack(this.nextLba - 1, aheadBlocks + 1) ?? false;
  }

  /** How long the drive goes on reading ahead after the last read, if no command stops it. */
  get readAheadMs(): number {
    const { limits } = this;
    return this.nextLba < 0 ? 0 : Math.min(this.readAhead.blocks, limits.mostBlocks) * limits.mediumBlockMs;
  }

  /** The medium's time for one block hereabouts; NaN if unknown. */
  get blockMs(): number {
    return this.timeline?.blockMs ?? Number.NaN;
  }

  /** When the next `blocks` will have passed the head; NaN if unknown. */
  passedMs(blocks: number): number {
    return this.timeline?.passedMs(this.nextLba + blocks) ?? Number.NaN;
  }

  /** How long any blocks take to pass the head, from the first to the last; NaN if unknown. */
  sweepMs(lba: number, blocks: number): number {
    this.lookahead?.start(lba, 0);
    return this.lookahead?.passedMs(lba + blocks) ?? Number.NaN;
  }

  /** How many blocks from `lba` on pass the head in so long. */
  blocksWithin(lba: number, spanMs: number): number {
    this.lookahead?.start(lba, 0);
    const endLba = this.lookahead?.lbaAt(spanMs, Number.POSITIVE_INFINITY);
    return endLba ? endLba - lba : Math.floor(spanMs / this.limits.mediumBlockMs);
  }

  /** When the next chunk could be done, and the arm free to leave; NaN if unknown. */
  finishMs(blocks: number, nowMs: number): number {
    return Math.max(this.passedMs(blocks), nowMs + this.limits.cachedMs(blocks));
  }

  /**
   * When to order the arm away so that it is gone by `latestMs`. Read-ahead cannot be stopped in the middle of
   * a track switch, so that is before any switch that would be under way then.
   */
  departureMs(latestMs: number, nowMs: number): number {
    const { lagMs } = this;
    return (this.readAheadFrom(nowMs)?.lastClearMs(latestMs + lagMs) ?? latestMs + lagMs) - lagMs;
  }

  /**
   * Brings the heads's idea of the arm up to date, and says when the arm can start on something else: once
   * cached writes have drained, or read-ahead has finished a track switch.
   */
  armFreeMs(nowMs: number): number {
    const { lagMs } = this;
    this.updateArm();
    if (this.direction === 'write' && this.drainedMs > nowMs) return this.drainedMs;
    const switchEndMs = this.readAheadFrom(nowMs)?.switchEndAt(nowMs + lagMs) ?? 0;
    return switchEndMs > nowMs + lagMs ? switchEndMs - lagMs : nowMs;
  }

  /** Whether a write issued at `timeMs` comes after the drive has written all that it had, and so loses a turn. */
  runsDryBy(timeMs: number): boolean {
    return timeMs + this.limits.cachedMs(1) > this.drainedMs;
  }

  /** Starts a write whose first block reaches the head at `arrivalMs`, which is NaN if unknown. */
  beginWrite(lba: number, arrivalMs: number, nowMs: number): void {
    this.leave(nowMs);
    this.direction = 'write';
    this.nextLba = lba;
    if (!Number.isNaN(arrivalMs)) this.timeline?.start(lba, arrivalMs);
  }

  /** Takes in a write. One that was sent with FUA ends the stream, unless the device ignored that. */
  afterWrite(write: IssuedCommand): void {
    const { lba, blocks, startMs, endMs } = write;
    if (this.runsDryBy(startMs)) this.timeline?.loseTurn();
    this.drainedMs = this.passedMs(blocks);
    this.nextLba = lba + blocks;
    const wasOnlyCached = Number.isNaN(this.drainedMs)
      ? !this.wasBlocked(write)
      : endMs < this.drainedMs - CACHED_WRITE_MS;
    if (write.target === 'cache' || wasOnlyCached) return;
    this.heads?.observe(this.nextLba - 1, endMs);
    this.drop();
  }

  /** Takes in a read. `arrivalMs` is when its first block was expected at the head, if the arm was aimed at it. */
  afterRead(read: IssuedCommand, arrivalMs: number): void {
    const { lba, blocks, startMs, endMs } = read;
    const isBrought = lba !== this.nextLba && this.brings(lba, startMs);
    const continued = this.continuesAt('read', lba) || (isBrought && lba + blocks > this.nextLba);
    // A well-aimed read after a SEEK is as quick as one from the cache, but it does not end early.
    this.wasFromMedium = this.wasBlocked(read) || endMs > arrivalMs - LEEWAY_MS;
    if (!continued && !this.wasFromMedium) {
      // The drive holds more than was thought. Doubling the guess finds the end in a few reads.
      if (!isBrought && this.leftInCache.blocksAt(lba + blocks) === 0)
        this.leftInCache.add(lba + blocks, Math.max(2 * blocks, this.limits.usualBlocks));
      return;
    }
    if (!continued) {
      this.leave(startMs);
      this.firstLba = lba;
    }
    this.direction = 'read';
    this.nextLba = lba + blocks;
    this.readAhead.afterRead(lba, blocks);
    if (!continued) this.heads?.observe(this.nextLba - 1, endMs);
    // A chunk that is merely slow could be the host's doing. Only a wait that the timeline missed corrects it.
    if (!continued || (this.wasFromMedium && !(endMs - this.passedMs(0) < this.halfTurnMs())))
      this.timeline?.startAfter(this.nextLba - 1, this.lastPassMs(endMs));
    // With no read-ahead the next block has to come round again, so it is aimed at like any other.
    if (this.readAhead.blocks === 0) this.drop();
  }

  /** The arm goes elsewhere at `timeMs`. */
  leave(timeMs: number): void {
    const { nextLba, limits } = this;
    if (nextLba >= 0 && this.direction === 'read') {
      const mostBlocks = Math.min(this.readAhead.blocks, limits.mostBlocks);
      const reachedLba = this.timeline?.lbaAt(timeMs + DEPARTURE_LAG_MS, nextLba + mostBlocks);
      // Where nothing is known, the drive is taken to have read one chunk ahead.
      this.leftInCache.add(
        nextLba,
        reachedLba ? reachedLba - nextLba : Math.min(limits.usualBlocks, mostBlocks),
      );
    }
    this.drop();
  }

  drop(): void {
    this.nextLba = -1;
    this.drainedMs = Number.NaN;
    this.timeline?.forget();
  }

  /** From issuing a command until it ends read-ahead. */
  private get lagMs(): number {
    return this.limits.cachedMs(0) + BLOCKED_MS;
  }

  /** The timeline of the read-ahead that is going on at `nowMs`, if any is. */
  private readAheadFrom(nowMs: number): Timeline | undefined {
    const passedMs = this.passedMs(0);
    // After a long pause the drive has read all that it reads ahead.
    const stopsMs = passedMs + Math.min(this.readAhead.blocks * this.blockMs, 2 * this.halfTurnMs());
    if (this.direction === 'write' || !(stopsMs > nowMs)) return undefined;
    this.lookahead?.startAfter(this.nextLba - 1, passedMs);
    return this.lookahead;
  }

  private get heldFromLba(): number {
    return Math.max(this.firstLba, this.nextLba - this.limits.mostBlocks);
  }

  /** Whether a transfer took too long to have involved only the cache. */
  private wasBlocked({ blocks, startMs, endMs }: IssuedCommand): boolean {
    return endMs - startMs > this.limits.cachedMs(blocks) + BLOCKED_MS;
  }

  private updateArm(): void {
    if (this.nextLba > 0) this.heads?.armIsAt(this.nextLba - 1);
  }

  private halfTurnMs(): number {
    return (this.heads?.spindle.periodMs ?? 0) / 2;
  }

  /** When the last block read passed the head, by the spindle, which the host's delays do not disturb. */
  private lastPassMs(endMs: number): number {
    const { heads } = this;
    this.updateArm();
    if (!heads?.canAim(endMs) || !heads.arm.mapped) return endMs;
    const { arm, spindle } = heads;
    return endMs - Math.max(spindle.latenessMs(arm.angle + 1 / arm.sectorsPerTrack, endMs), 0);
  }
}
