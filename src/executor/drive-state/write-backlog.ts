// An estimate of the writes that the drive has acknowledged and not yet put on the medium. No command reports
// them, so vio counts what it sends and lets that drain as it would from a drive that sorts its cache. Two events
// correct the estimate: a write that blocks shows a full cache, and a flush shows how long the rest really took.
import { clamp } from '../../numbers.js';
import type { IssuedCommand } from '../commands.js';
import { CacheCapacity, CacheContents } from './cache-capacity.js';
import type { TransferLimits } from './transfer-limits.js';
import type { WriteTimes } from './write-times.js';

// The figures below are round ones that served on simulated and emulated drives with caches of 16 to 512 writes.

/**
 * A write that takes this many times as long as the bus needs, and this much more, has waited for room. That is above
 * the usual scatter of a host, and below the shortest seek.
 */
const BLOCKED = { times: 1.25, extraMs: 0.5 };
/** The estimate of what the drive has written out may be wrong by this share. */
const DRAIN_DOUBT = 0.3;
/** Slow writes into a cache that should have room are put down to the host, until they add up to so many lone writes. */
const MOST_UNEXPLAINED_WRITES = 2;
/** So many streams of writes may take turns and still be seen to join up in the cache. */
const REMEMBERED_ENDS = 8;
/** The pace is a mean over about this many flushes, and stays within these limits. */
const PACE = { memory: 6, least: 0.25, most: 8 };
/** A drain of fewer lone writes' time than this is mostly chance, and says little about the pace. */
const LEAST_INFORMATIVE_WRITES = 4;
/** The estimate is taken to be this far off until flushes have shown otherwise. */
const FIRST_ERROR_SHARE = 0.1;

export class WriteBacklog {
  lastWriteMs = Number.NEGATIVE_INFINITY;
  /** When a write last found the cache full, how long that would take to drain, and how much of it in seeks. */
  readonly full = { atMs: Number.NEGATIVE_INFINITY, drainMs: 0, positioningShare: 1 };
  /** How far from the estimate drains have lately ended, as a share of their length. */
  errorShare = FIRST_ERROR_SHARE;
  /** What the drive has yet to begin. */
  private readonly waiting = new CacheContents();
  private readonly capacity = new CacheCapacity();
  /** How many times as long as `WriteTimes` says this drive takes. */
  private pace = 1;
  private flushes = 0;
  /** When the arm is done with the last write that it began, or with the last read. */
  private armFreeMs = 0;
  private readAheadEndsMs = 0;
  /** The drive's work on writes since the contents were last known for sure. */
  private unconfirmedMs = 0;
  private unconfirmedWrites = 0;
  /** Whether they were then known to be none, by a flush. */
  private isCountedFromEmpty = false;
  /** How long writes have been slow since then. */
  private blockedMs = 0;
  private hasWrittenSinceRead = false;
  private readonly recentEnds = new Float64Array(REMEMBERED_ENDS).fill(-1);
  private runsBegun = 0;

  /** `onArmTaken` is told whenever the drive is thought to move the arm for a cached write. */
  constructor(
    private readonly times: WriteTimes,
    private readonly limits: TransferLimits,
    private readonly onArmTaken: () => void,
  ) {}

  /** The mean time of a write that the drive has no other to choose in place of. */
  get loneWriteMs(): number {
    return this.times.positioningMs(1);
  }

  /** How long the drive needs to write everything out, if it is left alone from now on. */
  drainMs(nowMs: number): number {
    this.advanceTo(nowMs);
    const { writes, runs, transferMs } = this.waiting;
    if (writes === 0) return this.hasWrittenSinceRead ? Math.max(this.armFreeMs - nowMs, 0) : 0;
    return this.nextStartMs - nowMs + this.pace * (this.times.allPositioningMs(runs) + transferMs);
  }

  /** The length of the present drain, from when the contents were last known. Errors are in proportion to it. */
  wholeDrainMs(nowMs: number): number {
    return this.drainMs(nowMs) + this.unconfirmedMs;
  }

  /** Whether the drive is thought to be reading ahead while writes wait. */
  isHeldUp(nowMs: number): boolean {
    return this.waiting.writes > 0 && this.readAheadEndsMs > nowMs;
  }

  afterWrite(write: IssuedCommand): void {
    const { lba, blocks, startMs, endMs } = write;
    const wasIdle = this.drainMs(startMs) === 0;
    if (wasIdle && this.unconfirmedWrites > 0) this.confirm();
    this.lastWriteMs = endMs;
    this.readAheadEndsMs = 0;
    this.armFreeMs = Math.max(this.armFreeMs, startMs);
    this.advanceTo(endMs);
    const beginsRun = !this.noteEnd(lba, lba + blocks) || wasIdle;
    if (beginsRun) this.times.noteRun(lba);
    this.waiting.add(blocks, beginsRun ? 1 : 0, this.times.transferMs(lba, blocks));
    if (this.isBlocked(write)) this.afterBlockedWrite(write);
  }

  /** A slow write means a full cache if the count agrees, or if it keeps happening. Otherwise the host was late. */
  private afterBlockedWrite({ blocks, startMs, endMs }: IssuedCommand): void {
    const { capacity, waiting } = this;
    const doubtShare = this.doubtShare(blocks);
    this.blockedMs += endMs - startMs;
    if (!capacity.mayBeFull(waiting, doubtShare)) {
      if (this.blockedMs <= MOST_UNEXPLAINED_WRITES * this.loneWriteMs) return;
      if (this.isCountedFromEmpty) capacity.lowerTo(waiting);
    }
    capacity.correctToFull(waiting, doubtShare);
    this.noteFull(endMs);
  }

  /** By what share the count may differ from a full cache's. Room comes a write at a time, which adds one write. */
  private doubtShare(lastWriteBlocks: number): number {
    const { writes, blocks } = this.waiting;
    const oneWriteShare = Math.max(1 / writes, lastWriteBlocks / blocks);
    return (DRAIN_DOUBT * this.unconfirmedWrites) / writes + oneWriteShare;
  }

  private noteFull(nowMs: number): void {
    const { runs, transferMs } = this.waiting;
    const positioningMs = runs * this.times.positioningMs(runs);
    this.armFreeMs = nowMs;
    this.full.atMs = nowMs;
    this.full.positioningShare = positioningMs / (positioningMs + transferMs);
    this.full.drainMs = this.drainMs(nowMs);
    this.confirm();
  }

  beforeRead(startMs: number): void {
    this.advanceTo(startMs);
  }

  /** A read had the arm until `endMs`, and read-ahead keeps it for `readAheadMs` more unless a write comes. */
  afterRead(endMs: number, readAheadMs: number): void {
    const { waiting } = this;
    // A run that was cut off has to be sought again.
    if (this.hasWrittenSinceRead && waiting.writes > 0) waiting.runs += 1 - waiting.runs / waiting.writes;
    this.hasWrittenSinceRead = false;
    this.armFreeMs = endMs;
    this.readAheadEndsMs = endMs + readAheadMs;
  }

  /** Takes in a flush. If that found nothing left to do, returns a guess at how long the drive had been idle. */
  afterFlush(flush: IssuedCommand): number {
    const { startMs, endMs } = flush;
    const tookMs = endMs - startMs;
    const foundEmpty = !this.isBlocked(flush);
    this.advanceTo(startMs);
    this.readAheadEndsMs = 0;
    this.armFreeMs = Math.max(this.armFreeMs, startMs);
    const expectedMs = this.drainMs(startMs);
    const wholeMs = Math.max(this.wholeDrainMs(startMs), tookMs);
    // An empty cache does not say for how long it has been so. The usual error is the best guess.
    const idleMs = foundEmpty ? this.errorShare * wholeMs : 0;
    const errorMs = tookMs - idleMs - expectedMs;
    const isInformative =
      wholeMs > LEAST_INFORMATIVE_WRITES * this.loneWriteMs && (expectedMs > 0 || !foundEmpty);
    if (isInformative) this.learn(errorMs / wholeMs);
    if (!foundEmpty) this.onArmTaken();
    this.waiting.scale(0);
    this.full.drainMs = 0;
    this.armFreeMs = endMs;
    this.confirm();
    this.isCountedFromEmpty = true;
    return idleMs;
  }

  private get nextStartMs(): number {
    return Math.max(this.armFreeMs, this.readAheadEndsMs);
  }

  /** Lets the drive begin average writes, one after another, for as long as it has been left to itself. */
  private advanceTo(nowMs: number): void {
    const { waiting } = this;
    while (waiting.writes > 0 && this.nextStartMs <= nowMs) {
      const share = 1 / Math.max(waiting.writes, 1);
      const allMs = waiting.runs * this.times.positioningMs(waiting.runs) + waiting.transferMs;
      const writeMs = this.pace * share * allMs;
      this.armFreeMs = this.nextStartMs + writeMs;
      this.unconfirmedMs += writeMs;
      this.unconfirmedWrites++;
      waiting.scale(1 - share);
      this.hasWrittenSinceRead = true;
      this.onArmTaken();
    }
  }

  /** Remembers where a write ends, and says whether it goes on from a recent one. */
  private noteEnd(lba: number, endLba: number): boolean {
    const index = this.recentEnds.indexOf(lba);
    this.recentEnds[index < 0 ? this.runsBegun++ % REMEMBERED_ENDS : index] = endLba;
    return index >= 0;
  }

  private confirm(): void {
    this.unconfirmedMs = 0;
    this.unconfirmedWrites = 0;
    this.isCountedFromEmpty = false;
    this.blockedMs = 0;
  }

  private isBlocked({ blocks, startMs, endMs }: IssuedCommand): boolean {
    return endMs - startMs > BLOCKED.times * this.limits.cachedMs(blocks) + BLOCKED.extraMs;
  }

  private learn(errorShare: number): void {
    const weight = 1 / Math.min(++this.flushes, PACE.memory);
    this.pace = clamp(this.pace * (1 + weight * errorShare), PACE.least, PACE.most);
    this.errorShare += (Math.abs(errorShare) - this.errorShare) / PACE.memory;
  }
}
