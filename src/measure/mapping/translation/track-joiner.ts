// Joins tracks whose addresses are known into stretches, for as long as cylinder, head and angle step evenly.
import { addSlip, emptyStretch, filler, type Stretch } from '../draft.js';
import { LineFit } from '../line-fit.js';

/** What joining tracks into runs may add to an angle's error. */
const JOINING_TOLERANCE_MS = 0.025;

/** A track whose address the drive has told. It counts physical sectors. */
export interface Track {
  address: number;
  slots: number;
  /** Sectors that are neither used nor in `holes` are at the end. */
  used: number;
  /** Unused sectors just before the used sector number `offset`. */
  holes: { offset: number; sectors: number }[];
  cylinder: number;
  head: number;
  /** Of the leading edge of sector 0. */
  angle: number;
  mapped: boolean;
}

export class TrackJoiner {
  private readonly stretches: Stretch[] = [];
  private open: { stretch: Stretch; fit: LineFit } | undefined;

  constructor(
    private readonly sectorBlocks: number,
    private readonly periodMs: number,
  ) {}

  add(track: Track): void {
    const { sectorBlocks } = this;
    const stretch = this.extendedBy(track) ?? this.begunBy(track);
    let spareSectors = track.slots - track.used;
    for (const { offset, sectors } of track.holes) {
      addSlip(stretch.slips, (track.address + offset) * sectorBlocks, sectors * sectorBlocks);
      spareSectors -= sectors;
    }
    stretch.endLba = (track.address + track.used) * sectorBlocks;
    addSlip(stretch.slips, stretch.endLba, spareSectors * sectorBlocks);
  }

  /** Leaves out the blocks from `firstLba` to the end of an unmapped stretch. */
  addGap(firstLba: number, { endLba, sectorsPerTrack }: Stretch, cylinder: number): void {
    this.finish().push({ ...filler([firstLba, endLba], sectorsPerTrack), cylinder });
  }

  finish(): Stretch[] {
    if (this.open) {
      const { angle, slope } = this.open.fit.line();
      this.stretches.push(Object.assign(this.open.stretch, { angle, skew: slope }));
      this.open = undefined;
    }
    return this.stretches;
  }

  private begunBy({ address, slots, angle, cylinder, head, mapped }: Track): Stretch {
    this.finish();
    const stretch = emptyStretch(address * this.sectorBlocks, slots * this.sectorBlocks, angle, 0);
    Object.assign(stretch, { tracks: 1, cylinder, head, mapped });
    this.open = { stretch, fit: new LineFit(angle, JOINING_TOLERANCE_MS / this.periodMs) };
    return stretch;
  }

  private extendedBy(track: Track): Stretch | undefined {
    if (!this.open) return undefined;
    const { stretch: run, fit } = this.open;
    const cylinderStep = (track.cylinder - run.cylinder) / run.tracks;
    const headStep = (track.head - run.head) / run.tracks;
    // A run lies within one cylinder or on one surface.
    const stepsFit =
      run.tracks === 1
        ? cylinderStep === 0 || headStep === 0
        : cylinderStep === run.cylinderStep && headStep === run.headStep;
    const isAlike = track.slots * this.sectorBlocks === run.sectorsPerTrack && track.mapped === run.mapped;
    if (!stepsFit || !isAlike || !fit.fits(run.tracks, track.angle)) return undefined;
    fit.add(run.tracks, track.angle);
    run.cylinderStep = cylinderStep;
    run.headStep = headStep;
    run.tracks++;
    return run;
  }
}
