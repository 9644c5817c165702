// Section 2.1 of the paper: a transfer becomes many short commands, between which the drive reads ahead.
import { KIB } from '../../units.js';
import type { DriveState } from '../drive-state/state.js';
import type { Technique } from '../tactics.js';

const PAPER_CHUNK_BYTES = 25 * KIB;

function chunksOf(blocks: number, { limits }: DriveState): Technique {
  return { refine: () => ({ chunkBlocks: (lba, mostBlocks) => limits.fit(lba, blocks, mostBlocks) }) };
}

export function paperChunking(state: DriveState): Technique {
  return chunksOf(state.limits.wholeSectors(PAPER_CHUNK_BYTES / state.drive.blockBytes), state);
}

/** Chunks of a size that this drive was seen to stream at full speed. */
export function measuredChunking(state: DriveState): Technique {
  return chunksOf(state.limits.usualBlocks, state);
}
