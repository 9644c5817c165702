// Reads suspect blocks again, and says what that showed. Which blocks, and how often, is for slow-spots.ts.
import { blocksPerSector, type DriveInfo } from '../disk/disk.js';
import { Evictor } from '../measure/evictor.js';
import type { Reader } from './reader.js';
import type { Suspect } from './schema.js';
import type { SparePlaces } from './spare-places.js';
import { DELAY_TURNS } from './tuning.js';

/** Far enough that what the drive keeps of that track does not take in the suspect. */
const TRACKS_BEYOND = [3, 6] as const;
/** A busy host delays a read from the cache by a few milliseconds, but not by this much. */
const SURELY_MEDIUM_TURNS = 0.4;

/** `far` is a delay that the seek between the blocks on either side explains, as where a band ends. */
export type Showing = 'slow' | 'quick' | 'far' | 'cached' | 'unclear' | 'unreadable';

export interface RereadParts {
  info: DriveInfo;
  turnMs: number;
  reader: Reader;
  places: SparePlaces;
  /** False for flash and files, where no read can be told from one that a cache served. */
  hasArm(): boolean;
}

export class Rereads {
  /** By how much the last read was late. */
  extraMs = 0;
  private readonly evictor: Evictor;

  constructor(private readonly parts: RereadParts) {
    const { info, turnMs, reader, places } = parts;
    const ground = {
      disk: { info },
      probe: { timeMs: (lba: number) => (places.allows(lba) ? reader.timeSectorMs(lba) : 0) },
      writtenAround: () => places.region,
      randomLba: (first: number, end: number) => places.draw(first, end) ?? first,
    };
    this.evictor = new Evictor(ground, (durationMs) => durationMs < DELAY_TURNS.cached * turnMs);
  }

  evict(lba: number, reads: number): void {
    this.evictor.evict(lba, reads);
  }

  /** One read, from wherever the arm is. It is cheap, and clears most suspects. */
  glance(lba: number, blocks: number, msPerBlock: number, followsOn: boolean): Showing {
    const { reader, turnMs, hasArm } = this.parts;
    const wasLate = followsOn && this.extraMs >= DELAY_TURNS.slow * turnMs;
    if (!reader.read(lba, blocks, msPerBlock)) return 'unreadable';
    this.extraMs = (followsOn ? reader.cycleMs : reader.durationMs) - blocks * msPerBlock;
    if (this.extraMs >= DELAY_TURNS.slow * turnMs) return 'slow';
    // During a long delay the drive may have read ahead, past a slow sector.
    const isCached = followsOn ? wasLate && reader.wasReadAhead : this.extraMs < DELAY_TURNS.cached * turnMs;
    return isCached && hasArm() ? 'cached' : 'quick';
  }

  /**
   * Reads a sector beyond the suspect, the sector before it, and then the suspect. The arm is then in place, so that
   * the suspect's time is its own, and the step back shows what any seek within it takes.
   */
  trial({ lba, blocks, msPerBlock }: Suspect, followsSlowBlocks: boolean): Showing {
    const { info, turnMs, reader, places, hasArm } = this.parts;
    const [nearest, farthest] = TRACKS_BEYOND.map((tracks) => (tracks * turnMs) / msPerBlock) as [
      number,
      number,
    ];
    const beyond = places.draw(lba + nearest, lba + farthest) ?? places.draw(lba - farthest, lba - nearest);
    if (beyond !== undefined) reader.timeSectorMs(beyond);
    const before = lba - blocksPerSector(info);
    const hasControl = !followsSlowBlocks && places.allows(before);
    const backMs = hasControl ? reader.timeSectorMs(before) : turnMs;
    if (!reader.read(lba, blocks, msPerBlock)) return 'unreadable';
    if (reader.didPause) return 'unclear';
    this.extraMs = reader.cycleMs - blocks * msPerBlock;
    if (this.extraMs >= DELAY_TURNS.slow * turnMs)
      return this.extraMs >= backMs + DELAY_TURNS.nearSeek * turnMs ? 'slow' : 'far';
    if (!hasArm()) return 'quick';
    const positioningTurns = (hasControl ? backMs : this.extraMs) / turnMs;
    if (positioningTurns < DELAY_TURNS.cached || reader.wasReadAhead) return 'cached';
    return positioningTurns >= SURELY_MEDIUM_TURNS ? 'quick' : 'unclear';
  }
}
