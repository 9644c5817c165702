import { at, lastAtMost } from '../../numbers.js';
import type { Run } from '../../profile/runs.js';
import type { BlockRange, LayoutData } from '../../profile/schema.js';

/** The map of the blocks before `endLba`, before repeats are found in it. */
export interface Draft {
  runs: Run[];
  slips: LayoutData['slips'];
  endLba: number;
}

export function addSlip(slips: Draft['slips'], lba: number, blocks: number): void {
  const last = slips.at(-1);
  if (last?.[0] === lba) last[1] += blocks;
  else if (blocks > 0) slips.push([lba, blocks]);
}

/** The first block of each run, followed by the draft's end. */
export function runStarts({ runs, slips }: Draft, firstLba: number): number[] {
  const starts: number[] = [];
  let [slot, slipped, slipIndex] = [firstLba, 0, 0];
  for (let index = 0; index <= runs.length; index++) {
    for (let slip = slips[slipIndex]; slip && slip[0] + slipped < slot; slip = slips[++slipIndex])
      slipped += slip[1];
    starts.push(slot - slipped);
    slot += (runs[index]?.tracks ?? 0) * (runs[index]?.sectorsPerTrack ?? 0);
  }
  return starts;
}

/** Replaces the runs that hold these blocks, and a little more, with what `remap` finds for them. */
export function replaceRuns(
  draft: Draft,
  firstLba: number,
  [from, to]: BlockRange,
  remap: (range: BlockRange) => Draft,
): void {
  const starts = runStarts(draft, firstLba);
  const slipLbas = draft.slips.map(([lba]) => lba);
  // A slip at a run's edge could belong to either side, so the cut goes where there is none.
  const isNearSlip = (run: number): boolean => {
    const lba = at(starts, run);
    const slip = draft.slips[lastAtMost(slipLbas, lba - 1) + 1];
    return slip !== undefined && slip[0] <= lba + slip[1];
  };
  let firstRun = Math.max(lastAtMost(starts, from), 0);
  let endRun = Math.min(lastAtMost(starts, to - 1) + 1, draft.runs.length);
  while (firstRun > 0 && isNearSlip(firstRun)) firstRun--;
  while (endRun < draft.runs.length && isNearSlip(endRun)) endRun++;

  const first = firstRun === 0 ? firstLba : at(starts, firstRun);
  const end = endRun === draft.runs.length ? draft.endLba : at(starts, endRun);
  const fresh = remap([first, end]);
  if (fresh.endLba !== end) return;
  draft.runs = [...draft.runs.slice(0, firstRun), ...fresh.runs, ...draft.runs.slice(endRun)];
  draft.slips = [
    ...draft.slips.filter(([lba]) => lba < first),
    ...fresh.slips,
    ...draft.slips.filter(([lba]) => lba > end),
  ];
}
