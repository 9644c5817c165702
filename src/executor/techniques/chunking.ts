// Section 2.1 of the paper: a transfer becomes many short commands, between which the drive reads ahead.
import { KIB } from '../../units.js';
import { wholeReadsNotice } from '../cost/notices.js';
import type { Decisions, Technique } from '../decisions.js';
import type { DriveState } from '../drive-state/state.js';
import type { IoRequest } from '../request.js';

const PAPER_CHUNK_BYTES = 25 * KIB;
/** About how long a random seek and the wait for its sector take. */
const POSITIONING_TURNS = 1.5;

function chunksOf(
  blocks: number,
  { limits }: DriveState,
): Pick<Decisions, 'chunkBlocks' | 'planCachedWrite'> {
  return {
    chunkBlocks: (lba, mostBlocks) => limits.fit(lba, blocks, mostBlocks),
    planCachedWrite: (step, { nextLba }, _nowMs, mostBlocks) =>
      step.command('cached-write', nextLba, limits.fit(nextLba, blocks, mostBlocks)),
  };
}

export function paperChunking(state: DriveState): Technique {
  const blocks = state.limits.wholeSectors(PAPER_CHUNK_BYTES / state.drive.blockBytes);
  return { refine: () => chunksOf(blocks, state) };
}

/** Chunks of a size that this drive was seen to stream at full speed, where its read-ahead allows. */
export function measuredChunking(state: DriveState): Technique {
  const { ledger, limits, periodMs, stream } = state;
  let hasExplained = false;

  /** A read that gets no read-ahead costs the chunk after it a turn, which only a long request can afford. */
  function readsWhole({ nextLba, remainingBlocks }: IoRequest): boolean {
    const { readAhead } = stream;
    if (readAhead.followsReadAt(nextLba) || remainingBlocks <= limits.usualBlocks) return false;
    // A request too long for one command loses that turn in any case.
    if (readAhead.exists && remainingBlocks > limits.commandBlocks) return false;
    const transferMs = remainingBlocks * limits.mediumBlockMs;
    const lostMs = periodMs * (readAhead.exists ? 1 : remainingBlocks / limits.usualBlocks);
    const costShare = lostMs / (POSITIONING_TURNS * periodMs + transferMs + lostMs);
    if (costShare <= ledger.limitShare) return false;
    if (!hasExplained) state.notify(wholeReadsNotice(costShare, transferMs));
    hasExplained = true;
    return true;
  }

  return { refine: () => ({ ...chunksOf(limits.usualBlocks, state), readsWhole }) };
}
