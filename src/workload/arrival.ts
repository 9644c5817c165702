import { blocksPerSector } from '../disk/disk.js';
import type { PriorityChoice, RequestKind } from '../executor/request.js';
import type { Profile } from '../profile/schema.js';

/** A request that a workload will submit. */
export interface Arrival {
  kind: RequestKind;
  priority: PriorityChoice;
  lba: number;
  blocks: number;
  /** From the start of the run. */
  notBeforeMs: number;
  /** Whether it also waits for earlier requests, so that only so many are outstanding. */
  closedLoop: boolean;
}

/** The blocks that generated requests may touch. */
export interface Area {
  firstLba: number;
  endLba: number;
  sectorBlocks: number;
  blockBytes: number;
}

export function areaOf({ drive, layout }: Profile): Area {
  const [firstLba, endLba] = layout?.range ?? [0, drive.blocks];
  return { firstLba, endLba, sectorBlocks: blocksPerSector(drive), blockBytes: drive.blockBytes };
}
