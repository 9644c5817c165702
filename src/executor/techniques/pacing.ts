// Asks for each chunk just as read-ahead finishes it, so that the command lasts only its time on the bus.
import { clamp } from '../../numbers.js';
import type { Technique } from '../decisions.js';
import type { DriveState } from '../drive-state/state.js';

/** Commands may take this share of the medium's time, which leaves some for catching up after a delay. */
const BUSY_SHARE = 0.9;
/** Chunks that come faster than this only keep the host busy, and give its delays more chances. */
const LEAST_INTERVAL_MS = 0.3;
/** A chunk that catches up with read-ahead may take this long on the bus. */
const CATCH_UP_MS = 0.7;
/** The next chunk of a write is sent this long before the drive runs out, since being late costs a turn. */
const WRITE_LEAD_MS = 1;
/** A request's last chunk is asked for early, since any delay to it is a delay to the next request. */
const LAST_CHUNK_LEAD_MS = 0.15;
/** A last chunk may be this many times the usual size. */
const LAST_CHUNK_STRETCH = 1.5;

export function pacing({ limits, stream }: DriveState): Technique {
  /** Squared command times add up to least where overhead and bus time are equal, if that keeps up. */
  function pacedBlocks(): number {
    const { overheadMs, busBlockMs } = limits;
    const spareMs = BUSY_SHARE * stream.blockMs - busBlockMs;
    if (!(spareMs > 0 && busBlockMs > 0)) return limits.usualBlocks;
    const blocks = Math.max(
      overheadMs / busBlockMs,
      overheadMs / spareMs,
      LEAST_INTERVAL_MS / stream.blockMs,
    );
    return clamp(limits.wholeSectors(blocks), limits.sectorBlocks, limits.mostBlocks);
  }

  /** What read-ahead has brought already, as far as one short command can fetch it. */
  function backlogBlocks(lba: number, nowMs: number): number {
    if (!stream.continuesAt('read', lba)) return 0;
    const broughtBlocks = (nowMs - stream.passedMs(0)) / stream.blockMs;
    const blocks = Math.min(
      broughtBlocks,
      stream.readAhead.blocks,
      CATCH_UP_MS / limits.busBlockMs,
      limits.mostBlocks,
    );
    return Math.floor(blocks) || 0;
  }

  function chunkBlocks(lba: number, mostBlocks: number, nowMs: number): number {
    const blocks = Math.max(pacedBlocks(), backlogBlocks(lba, nowMs));
    // A short last chunk would still be on the bus after the medium is done, and hold up the next request.
    const takesRest = mostBlocks <= Math.min(LAST_CHUNK_STRETCH * blocks, limits.mostBlocks);
    return takesRest ? mostBlocks : limits.fit(lba, blocks, mostBlocks);
  }

  /** How long before a read's last block passes it must be asked for. */
  function readLeadMs(blocks: number): number {
    const spareBlocks = stream.readAhead.blocks - blocks;
    if (spareBlocks < 0) return Number.POSITIVE_INFINITY;
    // The command must also be in before read-ahead stops.
    return Math.max(limits.cachedMs(blocks), limits.turnaroundMs - spareBlocks * stream.blockMs);
  }

  function dueMs(blocks: number, remainingBlocks: number): number {
    const timeMs =
      stream.direction === 'read'
        ? stream.passedMs(blocks) - readLeadMs(blocks)
        : stream.drainedMs - WRITE_LEAD_MS - limits.cachedMs(blocks);
    if (Number.isNaN(timeMs)) return 0;
    return timeMs - (blocks === remainingBlocks ? LAST_CHUNK_LEAD_MS : 0);
  }

  return { needs: 'chunking', refine: () => ({ chunkBlocks, dueMs, aimsWrites: true }) };
}
