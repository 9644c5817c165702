// Turns bands, which count sectors, into the stretches of a draft, which count blocks.
import { wrapTurn } from '../../numbers.js';
import { type Band, fullestOf } from './band.js';
import { addSlip, emptyStretch, type Stretch } from './draft.js';
import { PLACEMENT_TOLERANCE_MS } from './tuning.js';

/** The place of a hole is not measured. It is put in the middle, and a track with a wide one is left unmapped. */
export function stretchesOfBand(
  { runs, skew }: Band,
  start: { address: number; angle: number },
  sectorBlocks: number,
  periodMs: number,
): Stretch[] {
  const fullest = fullestOf(runs);
  const slots = fullest.slots;
  const stretches: Stretch[] = [];
  let lba = start.address * sectorBlocks;
  // From the first sector's trailing edge to its leading one.
  let angle = start.angle - 1 / slots;
  for (const run of runs) {
    const { tracks, sectors } = run;
    const isSlight = (Math.abs(slots - run.slots) / slots) * periodMs <= PLACEMENT_TOLERANCE_MS;
    const mapped = isSlight && (run.isEven || sectors < fullest.sectors);
    let stretch = stretches.at(-1);
    if (stretch?.mapped !== mapped) {
      stretch = { ...emptyStretch(lba, slots * sectorBlocks, wrapTurn(angle), wrapTurn(skew)), mapped };
      stretches.push(stretch);
    }
    // A slight shortfall looks the same wherever it is, and the end of a band is where spares are.
    const holeSectors =
      run === runs.at(-1) && tracks === 1 && run.slots === sectors && isSlight
        ? 0
        : Math.max(slots - run.slots, 0);
    for (let track = 0; sectors < slots && track < tracks; track++) {
      const trackLba = lba + track * sectors * sectorBlocks;
      addSlip(stretch.slips, trackLba + Math.ceil(sectors / 2) * sectorBlocks, holeSectors * sectorBlocks);
      addSlip(
        stretch.slips,
        trackLba + sectors * sectorBlocks,
        (slots - sectors - holeSectors) * sectorBlocks,
      );
    }
    lba += tracks * sectors * sectorBlocks;
    angle += tracks * skew;
    stretch.tracks += tracks;
    stretch.endLba = lba;
  }
  return stretches;
}
