import { clamp } from '../numbers.js';
import type { Random } from '../random.js';
import { Arm } from './arm.js';
import type { Platters } from './platters.js';
import type { CacheHabits, DriveSpec, Flash, Mechanics } from './spec.js';
import { BYTES_PER_SLOT, SortingWriteCache } from './write-cache.js';

/** How far a drive that does not sort them lets acknowledged writes run ahead of the platters. */
const WRITE_BACKLOG_MS = 40;

/**
 * The timing of a medium. Each method takes the time at which the drive starts on a command and a range of
 * physical sectors, and returns when the medium is done with it.
 */
export interface Medium {
  readonly sectors: number;
  read(timeMs: number, first: number, end: number, useCache: boolean): number;
  verify(timeMs: number, first: number, end: number): number;
  write(timeMs: number, first: number, end: number, useCache: boolean): number;
  seek(timeMs: number, sector: number): number;
  flush(timeMs: number): number;
  /** When the first sector of a command could start to move. It changes nothing that a command could see. */
  reachMs(timeMs: number, sector: number): number;
}

interface Segment {
  first: number;
  end: number;
}

/** Platters behind a segmented cache with read-ahead and write-back. */
export class SpinningMedium implements Medium {
  readonly sectors: number;
  readonly platters: Platters;
  readonly arm: Arm;
  private readonly segmentSectors: number;
  private readonly habits: CacheHabits;
  private readonly writeCache: SortingWriteCache | undefined;
  /** Most recently used last. */
  private segments: Segment[] = [];
  /** The segment that read-ahead is filling, and where it will stop. */
  private filling: Segment | undefined;
  private fillEnd = 0;
  /** The reads so far that each began where the one before ended. */
  private readonly run = { first: 0, end: -1 };
  /** The sector that would continue the write in progress. */
  private writeEnd: number | undefined;

  constructor(
    private readonly mechanics: Mechanics,
    sectorBytes: number,
    random: Random,
  ) {
    this.arm = new Arm(mechanics, random);
    this.platters = this.arm.platters;
    this.sectors = this.platters.sectors;
    this.segmentSectors = Math.floor(mechanics.segmentBytes / sectorBytes);
    this.habits = mechanics.cacheHabits ?? {};
    const { writeSlots } = mechanics;
    if (writeSlots)
      this.writeCache = new SortingWriteCache(
        this.arm,
        writeSlots,
        (writeSlots * BYTES_PER_SLOT) / sectorBytes,
      );
  }

  read(timeMs: number, first: number, end: number, useCache: boolean): number {
    this.catchUp(timeMs);
    if (first !== this.run.end) this.run.first = first;
    this.run.end = end;
    const holder = this.holderOf(first, end);
    const segment = useCache && holder ? holder : this.startSegment(timeMs, first);
    this.segments = [...this.segments.filter((other) => other !== segment), segment].slice(
      -this.mechanics.segments,
    );
    if (segment !== this.filling) return timeMs;

    const stalled = segment.end >= this.fillEnd;
    if (stalled) this.arm.freeAtMs = Math.max(this.arm.freeAtMs, timeMs);
    const isHit = end <= segment.end;
    if (segment !== holder && this.habits.readsOnArrival) this.readOnArrival(segment, end);
    this.fillEnd = Math.max(this.fillEnd, Math.min(end + this.aheadSectors(first, end), this.sectors));
    segment.first = Math.max(segment.first, end - this.segmentSectors);
    if (isHit) return timeMs;
    segment.end = this.arm.stream(segment.end, end);
    return this.arm.freeAtMs;
  }

  verify(timeMs: number, first: number, end: number): number {
    if (this.habits.verifiesFromCache) return this.read(timeMs, first, end, true);
    this.seek(timeMs, first);
    this.arm.stream(first, end);
    return this.arm.freeAtMs;
  }

  write(timeMs: number, first: number, end: number, useCache: boolean): number {
    if (useCache && this.writeCache) {
      this.endReadAhead(timeMs);
      this.writeEnd = undefined;
      return this.writeCache.admit(timeMs, first, end);
    }
    const continues = first === this.writeEnd && timeMs <= this.arm.freeAtMs;
    if (!continues) this.seek(timeMs, first, true);
    this.arm.stream(first, end);
    this.writeEnd = end;
    return this.arm.freeAtMs - (useCache ? WRITE_BACKLOG_MS : 0);
  }

  seek(timeMs: number, sector: number, writes = false): number {
    this.endReadAhead(timeMs);
    this.writeEnd = undefined;
    this.arm.seek(timeMs, sector, writes);
    return this.arm.freeAtMs;
  }

  flush(timeMs: number): number {
    if (this.writeCache) {
      this.endReadAhead(timeMs);
      return this.writeCache.flush(timeMs);
    }
    return this.writeEnd === undefined ? timeMs : this.arm.freeAtMs;
  }

  reachMs(timeMs: number, sector: number): number {
    this.catchUp(timeMs);
    const isAtHand = this.holderOf(sector, sector + 1) !== undefined || sector === this.writeEnd;
    return isAtHand ? timeMs : this.arm.reachMs(timeMs, sector);
  }

  /** The segment that has these sectors, or that is being filled and has come as far as the first. */
  private holderOf(first: number, end: number): Segment | undefined {
    return this.segments.findLast(
      (segment) => segment.first <= first && (segment === this.filling ? first : end) <= segment.end,
    );
  }

  private startSegment(timeMs: number, first: number): Segment {
    this.seek(timeMs, first);
    this.filling = { first, end: first };
    this.fillEnd = first;
    return this.filling;
  }

  /** How far the drive means to read past the read that it has just been given. */
  private aheadSectors(first: number, end: number): number {
    const { aheadFactor, aheadOnlyWhenSequential } = this.habits;
    if (end - first > this.segmentSectors) return 0;
    if (aheadOnlyWhenSequential && first === this.run.first) return 0;
    if (!aheadFactor) return this.segmentSectors;
    return Math.min(Math.floor(aheadFactor * (end - this.run.first)), this.segmentSectors);
  }

  /** Starts a new segment with the sectors of its track that pass before the one that was asked for. */
  private readOnArrival(segment: Segment, end: number): void {
    const { first } = segment;
    const { periodMs } = this.mechanics;
    const spot = this.platters.find(first);
    const { sector, sectorsPerTrack, contiguous } = spot;
    const arrivalMs = this.arm.freeAtMs;
    segment.end = this.arm.stream(first, first + 1);
    const passed = Math.floor(((this.arm.freeAtMs - arrivalMs) / periodMs) * sectorsPerTrack) - 1;
    segment.first -= clamp(passed, 0, sector);
    const endHasPassed = end - first <= contiguous && end - first + passed > sectorsPerTrack;
    if (!endHasPassed) return;
    segment.end = first + contiguous;
    const lostMs = this.arm.lostTimeMs?.(spot, first, end - first) ?? 0;
    this.arm.freeAtMs = Math.max(this.arm.freeAtMs, arrivalMs + periodMs + lostMs);
  }

  /**
   * What the drive does between commands is worked out when the next arrives, since nothing can see it before.
   * It finishes reading ahead first, and then turns to its cached writes.
   */
  private catchUp(timeMs: number): void {
    const { filling } = this;
    if (filling) filling.end = this.arm.stream(filling.end, this.fillEnd, timeMs);
    if (filling && filling.end < this.fillEnd) return;
    if (!this.writeCache?.writeOutUntil(timeMs)) return;
    this.filling = undefined;
    this.writeEnd = undefined;
  }

  private endReadAhead(timeMs: number): void {
    this.catchUp(timeMs);
    this.filling = undefined;
  }
}

function flashMedium({ sectors, accessMs }: Flash): Medium {
  const afterAccess = (timeMs: number): number => timeMs + accessMs;
  return {
    sectors,
    read: afterAccess,
    verify: afterAccess,
    write: afterAccess,
    seek: afterAccess,
    flush: afterAccess,
    reachMs: afterAccess,
  };
}

export function createMedium(spec: DriveSpec, random: Random): Medium {
  const { medium } = spec;
  if ('accessMs' in medium) return flashMedium(medium);
  return new SpinningMedium(medium, spec.blockBytes * spec.blocksPerSector, random);
}
