// The draft of a map is a list of stretches, end to end. It converts to the tables of a profile or checkpoint, and back.
import { mergeRanges } from '../../profile/ranges.js';
import { type Run, rowFromRun, runFromRow } from '../../profile/runs.js';
import type { BlockRange, LayoutData } from '../../profile/schema.js';

export type Slips = LayoutData['slips'];

/** One row of the profile's table of runs, with the blocks that it holds. Short tracks within it are slips. */
export interface Stretch extends Run {
  firstLba: number;
  endLba: number;
  slips: Slips;
  /** Whether its angles can be trusted. */
  mapped: boolean;
}

/** With no tracks yet, and not placed along the arm's travel. Spreading objects would be many times slower. */
export function emptyStretch(lba: number, sectorsPerTrack: number, angle: number, skew: number): Stretch {
  return {
    firstLba: lba,
    endLba: lba,
    tracks: 0,
    sectorsPerTrack,
    angle,
    skew,
    cylinder: 0,
    cylinderStep: 0,
    head: 0,
    headStep: 0,
    slips: [],
    mapped: true,
  };
}

/** Timing leaves these at zero. So may the drive's very first track, which is then harmlessly translated twice. */
export function isTranslated({ cylinder, cylinderStep, head, headStep }: Stretch): boolean {
  return cylinder !== 0 || cylinderStep !== 0 || head !== 0 || headStep !== 0;
}

export function addSlip(slips: Slips, lba: number, blocks: number): void {
  const last = slips.at(-1);
  if (last?.[0] === lba) last[1] += blocks;
  else if (blocks > 0) slips.push([lba, blocks]);
}

/** Stands in for blocks that were not mapped, as tracks of about the right size. */
export function filler([firstLba, endLba]: BlockRange, sectorsPerTrack: number): Stretch {
  const tracks = Math.ceil((endLba - firstLba) / sectorsPerTrack);
  const slips: Slips = [];
  addSlip(slips, endLba, tracks * sectorsPerTrack - (endLba - firstLba));
  return { ...emptyStretch(firstLba, sectorsPerTrack, 0, 0), endLba, tracks, slips, mapped: false };
}

export function slipsOf(stretches: readonly Stretch[]): Slips {
  const slips: Slips = [];
  for (const stretch of stretches) {
    for (const [lba, blocks] of stretch.slips) addSlip(slips, lba, blocks);
  }
  return slips;
}

export function rangesOf(stretches: readonly Stretch[]): BlockRange[] {
  return mergeRanges(stretches.map(({ firstLba, endLba }) => [firstLba, endLba]));
}

export function unmappedOf(stretches: readonly Stretch[]): BlockRange[] {
  return rangesOf(stretches.filter(({ mapped }) => !mapped));
}

type Tables = Pick<LayoutData, 'runs' | 'slips' | 'unmapped'>;

export function tablesOf(stretches: readonly Stretch[]): Tables {
  return { runs: stretches.map(rowFromRun), slips: slipsOf(stretches), unmapped: unmappedOf(stretches) };
}

export function stretchesOf({ runs, slips, unmapped }: Tables, firstLba: number): Stretch[] {
  const slipsLeft = structuredClone(slips).reverse();
  const unmappedLeft = unmapped.toReversed();
  let lba = firstLba;
  return runs.map(runFromRow).map((run) => {
    const stretch: Stretch = { ...run, firstLba: lba, endLba: lba, slips: [], mapped: true };
    for (let slots = run.tracks * run.sectorsPerTrack; slots > 0; ) {
      const slip = slipsLeft.at(-1);
      const used = Math.min(slots, (slip?.[0] ?? Number.POSITIVE_INFINITY) - lba);
      // A slip at the edge of two runs may be partly in each.
      const unused = Math.min(slots - used, slip?.[1] ?? 0);
      lba += used;
      slots -= used + unused;
      addSlip(stretch.slips, lba, unused);
      if (slip) slip[1] -= unused;
      if (slip?.[1] === 0) slipsLeft.pop();
    }
    while ((unmappedLeft.at(-1)?.[1] ?? lba) <= stretch.firstLba && unmappedLeft.length > 0)
      unmappedLeft.pop();
    return { ...stretch, endLba: lba, mapped: (unmappedLeft.at(-1)?.[0] ?? lba) >= lba };
  });
}

/** A block in the middle of one of the stretch's tracks. */
export function middleOfTrack(stretch: Stretch, track: number): number {
  const { firstLba, endLba, sectorsPerTrack, slips } = stretch;
  let lba = firstLba + Math.floor((track + 0.5) * sectorsPerTrack);
  for (const [slipLba, blocks] of slips) {
    if (slipLba <= lba) lba = Math.max(lba - blocks, slipLba);
  }
  return Math.min(lba, endLba - 1);
}
