import { at } from '../numbers.js';
import type { Arm } from './arm.js';

/** The cache has this much memory for each write that it can list. */
export const BYTES_PER_SLOT = 64 * 1024;

interface CachedWrite {
  first: number;
  end: number;
}

/** Acknowledged writes on their way to the platters. Whenever the arm is free, it takes the one it can reach soonest. */
export class SortingWriteCache {
  private readonly waiting: CachedWrite[] = [];
  private waitingSectors = 0;
  /** The write that was begun last. It keeps its room, and the arm, until `endMs`. */
  private readonly last = { sectors: 0, end: -1, endMs: 0 };

  constructor(
    private readonly arm: Arm,
    private readonly slots: number,
    private readonly capacitySectors: number,
  ) {}

  /** Takes a write in as soon as there is room for it, and returns that time. */
  admit(timeMs: number, first: number, end: number): number {
    let nowMs = timeMs;
    this.arm.freeAtMs = Math.max(this.arm.freeAtMs, timeMs);
    while (!this.hasRoom(nowMs, end - first)) {
      if (this.last.endMs <= nowMs) this.beginNext();
      nowMs = this.last.endMs;
    }
    this.waiting.push({ first, end });
    this.waitingSectors += end - first;
    return nowMs;
  }

  /** Begins every write for which the arm comes free before `timeMs`. Says whether there was any. */
  writeOutUntil(timeMs: number): boolean {
    const countBefore = this.waiting.length;
    while (this.waiting.length > 0 && this.arm.freeAtMs < timeMs) this.beginNext();
    return this.waiting.length < countBefore;
  }

  /** Writes everything out, and returns when that is done. */
  flush(timeMs: number): number {
    if (this.waiting.length > 0) this.arm.freeAtMs = Math.max(this.arm.freeAtMs, timeMs);
    this.writeOutUntil(Number.POSITIVE_INFINITY);
    return Math.max(this.last.endMs, timeMs);
  }

  private hasRoom(nowMs: number, sectors: number): boolean {
    const isWriting = this.last.endMs > nowMs;
    const writes = this.waiting.length + (isWriting ? 1 : 0);
    const heldSectors = this.waitingSectors + (isWriting ? this.last.sectors : 0);
    return writes === 0 || (writes < this.slots && heldSectors + sectors <= this.capacitySectors);
  }

  private beginNext(): void {
    const { arm, last, waiting } = this;
    const following = arm.freeAtMs === last.endMs ? waiting.findIndex(({ first }) => first === last.end) : -1;
    const { first, end } = at(waiting.splice(following < 0 ? this.soonestIndex() : following, 1), 0);
    if (following < 0) arm.seek(arm.freeAtMs, first, true);
    arm.stream(first, end);
    this.waitingSectors -= end - first;
    Object.assign(last, { sectors: end - first, end, endMs: arm.freeAtMs });
  }

  private soonestIndex(): number {
    const reachesMs = this.waiting.map(({ first }) => this.arm.reachMs(this.arm.freeAtMs, first, true));
    return reachesMs.indexOf(Math.min(...reachesMs));
  }
}
