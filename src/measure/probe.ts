import type { Clock } from '../disk/clock.js';
import { hasCode, VioError } from '../errors.js';
import type { ReadableBlocks } from './readable-blocks.js';

const MAX_SPOILED_PROBES = 32;
/** About the longest that the fastest drives take over an ordinary read. */
const SLOW_MS = 15;

export type ProbeCommand = 'read' | 'fua' | 'verify';

/** Times one command on one sector, stepping around bad blocks and repeating what a retry or reset spoiled. */
export class Probe {
  issuedMs = 0;
  doneMs = 0;
  /** Counts commands, so that a caller can tell whether others came before the one that it wanted. */
  commands = 0;
  /** The sector of the last ordinary read, which the cache surely holds. */
  cachedLba: number | undefined;
  /** The firmware's chores show among these. */
  readonly slowCommands: { issuedMs: number; tookMs: number }[] = [];
  private readonly buffer: Uint8Array;

  constructor(
    private readonly blocks: ReadableBlocks,
    private readonly clock: Clock,
    private readonly checkInterrupt: () => void,
  ) {
    this.buffer = new Uint8Array(blocks.disk.info.physicalBlockBytes);
  }

  /** Returns how long the command took. */
  timeMs(wanted: number, command: ProbeCommand = 'read'): number {
    const { blocks, clock } = this;
    const { disk } = blocks;
    for (let spoiled = 0; spoiled < MAX_SPOILED_PROBES; spoiled++) {
      this.checkInterrupt();
      const lba = blocks.readable(wanted);
      const disturbances = disk.disturbances;
      try {
        this.commands++;
        this.issuedMs = clock.now();
        if (command === 'verify') disk.verify(lba, blocks.sectorBlocks);
        else disk.read(lba, blocks.sectorBlocks, this.buffer, 0, command === 'fua');
        this.doneMs = clock.now();
        if (command === 'read') this.cachedLba = lba;
        if (disk.disturbances !== disturbances) continue;
        const tookMs = this.doneMs - this.issuedMs;
        if (tookMs > SLOW_MS) this.slowCommands.push({ issuedMs: this.issuedMs, tookMs });
        return tookMs;
      } catch (error) {
        if (!hasCode(error, 'medium')) throw error;
        blocks.recordBadBlock(lba);
      }
    }
    throw new VioError(
      'device',
      'Every command needs a retry or a reset, so nothing can be timed. Check the drive and its cable.',
    );
  }
}
