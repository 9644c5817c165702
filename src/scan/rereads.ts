// Reads suspect blocks again, and says what that showed. Which blocks, and how often, is for slow-spots.ts.
import { blocksPerSector, type DriveInfo } from '../disk/disk.js';
import { CLEARANCE_BYTES, Evictor } from '../measure/evictor.js';
import type { BlockRange } from '../profile/schema.js';
import type { Pace } from './pace.js';
import type { Reader } from './reader.js';
import type { Suspect } from './schema.js';
import type { SparePlaces } from './spare-places.js';
import { DELAY_TURNS } from './tuning.js';

/** Far enough that what the drive keeps of that track does not take in the suspect. */
const NEAREST_TRACKS_BEYOND = 3;
/** A busy host holds a read up for one of the scheduler's slices, which last 3 ms, and seldom for this long. */
const HOST_DELAY_MS = 3.5;
/** Enough for a drive that reads ahead in proportion to what was asked for. */
const FIRST_PART_SHARE = 0.25;

/**
 * `far` is a delay that the seek between the blocks on either side explains, as where a band ends. `sought` is quicker
 * than the pace, and yet took a seek just after an eviction, as on tracks that are denser than those that set the pace.
 */
export type Showing = 'slow' | 'quick' | 'far' | 'sought' | 'cached' | 'unclear' | 'unreadable';

export interface RereadParts {
  info: DriveInfo;
  turnMs: number;
  reader: Reader;
  pace: Pace;
  places: SparePlaces;
  /** False for flash and files, where no read can be told from one that a cache served. */
  hasArm(): boolean;
}

export class Rereads {
  /** By how much the last read was late. */
  extraMs = 0;
  /** Whether it was quicker than the medium can be, seek and all. */
  wasSurelyCached = false;
  /** The blocks around the last to be evicted, where a read could bring it back. */
  private evicted: BlockRange = [0, 0];
  private hasJustEvicted = false;
  private readonly evictor: Evictor;

  constructor(private readonly parts: RereadParts) {
    const { info, turnMs, reader, places } = parts;
    const ground = {
      disk: { info },
      probe: { timeMs: (lba: number) => (places.allows(lba) ? reader.timeSectorMs(lba) : 0) },
      writtenAround: () => places.region,
      randomLba: (first: number, end: number) => places.draw(first, end, this.evicted) ?? first,
    };
    // A sector near enough to be read this quickly serves as well as a fresh one, whether or not it was cached.
    this.evictor = new Evictor(ground, (durationMs) => durationMs < DELAY_TURNS.nearSeek * turnMs);
  }

  evict(lba: number, reads: number): void {
    const clearance = CLEARANCE_BYTES / this.parts.info.blockBytes;
    this.evicted = [lba - clearance, lba + clearance];
    this.evictor.evict(lba, reads);
    this.hasJustEvicted = true;
  }

  /**
   * Reads a short piece from wherever the arm is. That is cheap, and clears most suspects. It takes two commands, since
   * a wait behind another program looks like a seek: only a second part that is in step shows the medium.
   */
  glance({ lba, blocks, msPerBlock }: Suspect): Showing {
    const { reader } = this.parts;
    const isEvicted = this.takeEviction();
    const firstBlocks = this.firstPartOf(blocks);
    if (!reader.read(lba, firstBlocks, msPerBlock)) return 'unreadable';
    this.extraMs = reader.durationMs - firstBlocks * msPerBlock;
    let totalMs = reader.durationMs;
    const positioningMs = this.extraMs;
    let isEarly = false;
    if (firstBlocks < blocks) {
      if (!reader.read(lba + firstBlocks, blocks - firstBlocks, msPerBlock)) return 'unreadable';
      this.extraMs = Math.max(this.extraMs, reader.cycleMs - (blocks - firstBlocks) * msPerBlock);
      isEarly = reader.wasReadAhead;
      totalMs += reader.durationMs;
    }
    this.wasSurelyCached = totalMs < blocks * msPerBlock;
    return this.isSlow ? 'slow' : this.sourceOf(positioningMs, isEarly, isEvicted);
  }

  /** Reads the piece that follows the last. What the drive has read ahead counts only if a delay would still show. */
  readOn({ lba, blocks, msPerBlock }: Suspect, isLast: boolean): Showing {
    const { reader, turnMs, hasArm } = this.parts;
    const mayHideDelay = isLast || this.isSlow;
    if (!reader.read(lba, blocks, msPerBlock)) return 'unreadable';
    this.extraMs = reader.cycleMs - blocks * msPerBlock;
    this.wasSurelyCached = false;
    // Part of a delay passes unseen while a busy host holds up the read before.
    const unseenMs = reader.isHostBusy ? HOST_DELAY_MS : 0;
    if (this.extraMs + unseenMs >= DELAY_TURNS.slow * turnMs) return 'slow';
    return mayHideDelay && reader.wasReadAhead && hasArm() ? 'cached' : 'quick';
  }

  /**
   * Reads a sector beyond the suspect, steps back, and runs up to it. The arm is then in place and the drive is reading
   * ahead, so that the suspect's time is its own, and the step back shows what any seek within it takes.
   * It gives way only before the first read, since the drive would read the suspect unseen in a pause.
   */
  trial({ lba, blocks, msPerBlock }: Suspect, followsSlowBlocks: boolean): Showing {
    const { turnMs, reader, pace, places, hasArm } = this.parts;
    const isEvicted = this.takeEviction();
    const near = (NEAREST_TRACKS_BEYOND * turnMs) / msPerBlock;
    const beyond = places.draw(lba + near, lba + 2 * near) ?? places.draw(lba - 2 * near, lba - near);
    if (beyond !== undefined) reader.timeSectorMs(beyond);
    const step = this.firstPartOf(pace.shortReadBlocks(msPerBlock));
    const runsUp = !followsSlowBlocks && places.allows(lba - 2 * step, 2 * step);
    let backMs = turnMs;
    if (runsUp) {
      if (!reader.readAtOnce(lba - 2 * step, step, msPerBlock)) return 'unclear';
      backMs = reader.durationMs - step * msPerBlock;
      if (!reader.readAtOnce(lba - step, step, msPerBlock)) return 'unclear';
    }
    const wasRunUpEarly = runsUp && reader.wasReadAhead;
    if (!reader.readAtOnce(lba, blocks, msPerBlock)) return 'unreadable';
    this.extraMs = reader.cycleMs - blocks * msPerBlock - (pace.losesTurns && runsUp ? turnMs : 0);
    const positioningMs = runsUp ? backMs : this.extraMs;
    // A very short read takes the command's overhead, wherever it comes from.
    const isEarly = blocks < step ? wasRunUpEarly : reader.wasReadAhead;
    const isBackCached = positioningMs < DELAY_TURNS.cached * turnMs;
    this.wasSurelyCached = isBackCached && isEarly;
    if (!this.isSlow) return this.sourceOf(positioningMs, isEarly, isEvicted);
    // The seek is then part of the suspect's time.
    if (isBackCached && hasArm()) return 'cached';
    return this.extraMs >= backMs + DELAY_TURNS.nearSeek * turnMs ? 'slow' : 'far';
  }

  /** What a read shows that was not slow. `isEarly` says that it was quicker than its pace. */
  private sourceOf(positioningMs: number, isEarly: boolean, isEvicted: boolean): Showing {
    const { turnMs, hasArm } = this.parts;
    if (!hasArm()) return 'quick';
    if (this.isTooQuickForSeek(positioningMs)) return 'cached';
    if (!isEarly) return 'quick';
    // A longer wait may be the suspect's own delay, on a drive that reads whatever passes.
    return isEvicted && positioningMs < DELAY_TURNS.slow * turnMs ? 'sought' : 'cached';
  }

  private takeEviction(): boolean {
    const { hasJustEvicted } = this;
    this.hasJustEvicted = false;
    return hasJustEvicted;
  }

  private get isSlow(): boolean {
    return this.extraMs >= DELAY_TURNS.slow * this.parts.turnMs;
  }

  private isTooQuickForSeek(positioningMs: number): boolean {
    const { reader, turnMs } = this.parts;
    return positioningMs < (reader.isHostBusy ? HOST_DELAY_MS : DELAY_TURNS.cached * turnMs);
  }

  private firstPartOf(blocks: number): number {
    const sectorBlocks = blocksPerSector(this.parts.info);
    return Math.floor((blocks * FIRST_PART_SHARE) / sectorBlocks) * sectorBlocks || blocks;
  }
}
