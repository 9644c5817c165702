// Tells urgent requests from bulk ones where the caller does not say, as under a filesystem. Somebody is usually
// waiting for a small read by itself. Streams are read ahead of need, and writes are made behind it.
import { at, times } from '../../numbers.js';
import { KIB } from '../../units.js';
import type { IoRequest, Priority } from '../request.js';

/**
 * A read is small up to this size, and a sequential run becomes a stream beyond it. It holds the pages of common
 * databases and a small file, and is half of the 128 KiB by which Linux reads ahead.
 */
export const SMALL_READ_BYTES = 64 * KIB;
/** Twice a drive's own queue, so that a deep queue of scattered reads does not push a stream out of mind. */
const REMEMBERED_RUNS = 64;

/** Reads that each began at, or a little after, the end of the one before. */
interface Run {
  endLba: number;
  blocks: number;
}

export class AutoPriority {
  private readonly smallBlocks: number;
  /** The most recently extended is last. */
  private readonly runs = times(REMEMBERED_RUNS, (): Run => ({ endLba: 0, blocks: 0 }));

  constructor(blockBytes: number) {
    this.smallBlocks = SMALL_READ_BYTES / blockBytes;
  }

  /** Requests must be shown once each, in order of arrival. */
  priorityOf({ kind, lba, blocks }: Pick<IoRequest, 'kind' | 'lba' | 'blocks'>): Priority {
    if (kind !== 'read') return 'bulk';
    const run = this.runContinuedAt(lba);
    run.endLba = lba + blocks;
    run.blocks += blocks;
    return run.blocks <= this.smallBlocks ? 'urgent' : 'bulk';
  }

  /** A read that continues no run starts one, in place of the one that was extended longest ago. */
  private runContinuedAt(lba: number): Run {
    const { runs, smallBlocks } = this;
    const found = runs.findLastIndex(({ endLba }) => lba >= endLba && lba - endLba <= smallBlocks);
    const index = Math.max(found, 0);
    const run = at(runs, index);
    if (found < 0) run.blocks = 0;
    runs.copyWithin(index, index + 1)[runs.length - 1] = run;
    return run;
  }
}
