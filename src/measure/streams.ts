import { hasCode } from '../errors.js';
import type { BlockRange } from '../profile/schema.js';
import { MIB } from '../units.js';
import type { Lab } from './lab.js';

const SKIP_BYTES = 6 * MIB;
const MAX_ATTEMPTS = 8;
/** About what the chunk experiment reads or skips. */
const FRESH_BYTES = 2048 * MIB;

/** Reads on through fresh blocks, which no cache can hold, and keeps clear of bad ones. */
export class StreamReader {
  /** Whether the fresh blocks ran out, so that some were read twice. */
  hasWrapped = false;
  private readonly buffer: Uint8Array;
  private nextLba: number;
  private lastBlocks = 0;
  /** The blocks that are read, chosen to hold no known bad one. */
  private window: BlockRange;

  constructor(private readonly lab: Lab) {
    this.buffer = new Uint8Array(Math.max(lab.disk.info.maxTransferBytes, lab.disk.info.physicalBlockBytes));
    this.window = lab.cleanStretch(FRESH_BYTES);
    this.nextLba = this.window[0];
  }

  get windowSectors(): number {
    return (this.window[1] - this.window[0]) / this.lab.sectorBlocks;
  }

  /** Moves past anything that the drive may have read ahead. */
  skipAhead(): void {
    this.nextLba = this.lab.aligned(this.nextLba + SKIP_BYTES / this.lab.disk.info.blockBytes);
  }

  /** Returns how long the read took. */
  readNext(sectors: number): number {
    const { disk, clock, hooks, probe, sectorBlocks } = this.lab;
    const [firstLba, endLba] = this.window;
    const blocks = Math.min(sectors * sectorBlocks, endLba - firstLba);
    hooks.checkInterrupt();
    if (this.nextLba < firstLba || this.nextLba + blocks > endLba) {
      this.hasWrapped ||= this.nextLba > firstLba;
      this.nextLba = firstLba;
    }
    this.lastBlocks = blocks;
    const startMs = clock.now();
    disk.read(this.nextLba, blocks, this.buffer, 0);
    const durationMs = clock.now() - startMs;
    this.nextLba += blocks;
    probe.cachedLba = this.nextLba - sectorBlocks;
    return durationMs;
  }

  readAgain(): number {
    this.nextLba -= this.lastBlocks;
    return this.readNext(this.lastBlocks / this.lab.sectorBlocks);
  }

  /** Repeats a measurement that met a bad block or a reset. */
  avoidingBadBlocks<T>(measure: () => T): T {
    const { lab } = this;
    for (let attempt = 1; ; attempt++) {
      const disturbances = lab.disk.disturbances;
      try {
        const result = measure();
        if (lab.disk.disturbances === disturbances || attempt >= MAX_ATTEMPTS) return result;
      } catch (error) {
        if (!hasCode(error, 'medium') || attempt >= MAX_ATTEMPTS) throw error;
        // Where the error names no block, the whole read is avoided.
        if (error.lba === undefined) lab.recordBadRange([this.nextLba, this.nextLba + this.lastBlocks]);
        else lab.recordBadBlock(error.lba);
        this.window = lab.cleanStretch(FRESH_BYTES);
      }
    }
  }
}
