// Telling a bad block from a bad link, where a read has failed without saying why.
import { hasCode, VioError } from '../errors.js';
import { blocksPerSector, type DriveInfo } from './disk.js';

/** Damage comes in runs, and each failed read takes seconds, so neighbours are tried in long steps. */
const NEIGHBOUR_DISTANCES_SECTORS = [1, 64, 4096, 262_144];

/** A failure that a bad block, a bad link and a confused bridge all give. */
export class UnexplainedFailure extends VioError {
  constructor(message: string) {
    super('device', message);
  }
}

/** The drive blames its own hardware. That may spoil every block, or only those of one track or head. */
export class HardwareFault extends VioError {}

export const DAMAGE_ADVICE = 'Back the drive up and check its SMART data.';

/** Reads one block into memory of its own, and throws what the device says, undiagnosed. */
export type ReadBlock = (lba: number) => void;

function reads(read: ReadBlock, lba: number): boolean {
  try {
    read(lba);
    return true;
  } catch (error) {
    if (error instanceof UnexplainedFailure) return false;
    throw error;
  }
}

function neighbourReads(read: ReadBlock, lba: number): boolean {
  try {
    return reads(read, lba);
  } catch (error) {
    if (hasCode(error, 'medium')) return false;
    throw error;
  }
}

function hasReadableNeighbour(info: DriveInfo, read: ReadBlock, lba: number): boolean {
  return NEIGHBOUR_DISTANCES_SECTORS.map((sectors) => sectors * blocksPerSector(info))
    .flatMap((blocks) => [lba + blocks, lba - blocks])
    .some((neighbour) => neighbour >= 0 && neighbour < info.blocks && neighbourReads(read, neighbour));
}

/**
 * Goes through a range that has failed, a sector at a time, which costs a damaged drive only one more failure.
 * Throws a `medium` error for a sector that fails both before and after a neighbour has read, and `failure`
 * itself if none reads either. Returns if every sector reads.
 */
export function diagnoseRead(
  info: DriveInfo,
  read: ReadBlock,
  [firstLba, endLba]: [number, number],
  failure: UnexplainedFailure,
): void {
  const sectorBlocks = blocksPerSector(info);
  for (let lba = firstLba; lba < endLba; lba += sectorBlocks - (lba % sectorBlocks)) {
    if (reads(read, lba)) continue;
    if (!hasReadableNeighbour(info, read, lba)) throw failure;
    if (reads(read, lba)) continue;
    throw new VioError(
      'medium',
      `The medium is damaged at block ${lba}: it cannot be read, though blocks beside it can. ${DAMAGE_ADVICE}`,
      lba,
    );
  }
}
