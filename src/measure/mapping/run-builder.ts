import { wrapTurn } from '../../numbers.js';
import type { Run } from '../../profile/runs.js';
import { addSlip, type Draft } from './draft.js';
import { LineFit } from './line-fit.js';
import { missingSectors, type Track } from './track.js';

/** Turns a stream of tracks into runs and slips, counted in blocks. */
export class RunBuilder {
  private open: { run: Run; fit: LineFit } | undefined;

  constructor(
    private readonly draft: Draft,
    private readonly sectorBlocks: number,
    private readonly toleranceTurns: number,
  ) {}

  add(track: Track): void {
    const { draft, sectorBlocks } = this;
    let spareSectors = missingSectors(track);
    for (const { offset, sectors } of track.holes) {
      addSlip(draft.slips, (track.address + offset) * sectorBlocks, sectors * sectorBlocks);
      spareSectors -= sectors;
    }
    draft.endLba = (track.address + track.length) * sectorBlocks;
    addSlip(draft.slips, draft.endLba, spareSectors * sectorBlocks);

    // From the trailing edge of the first used sector to the leading edge of sector 0.
    const [firstHole] = track.holes;
    const sectorsBack = 1 + (firstHole?.offset === 0 ? firstHole.sectors : 0);
    const angle = wrapTurn(track.angle - sectorsBack / track.sectorsPerTrack);
    if (this.extend(track, angle)) return;
    this.finish();
    const { cylinder, head } = track;
    const sectorsPerTrack = track.sectorsPerTrack * sectorBlocks;
    const run = { tracks: 1, sectorsPerTrack, angle, skew: 0, cylinder, cylinderStep: 0, head, headStep: 0 };
    this.open = { run, fit: new LineFit(angle, this.toleranceTurns) };
  }

  finish(): void {
    if (!this.open) return;
    const { angle, slope } = this.open.fit.line();
    this.draft.runs.push({ ...this.open.run, angle, skew: slope });
    this.open = undefined;
  }

  private extend(track: Track, angle: number): boolean {
    if (!this.open) return false;
    const { run, fit } = this.open;
    const cylinderStep = (track.cylinder - run.cylinder) / run.tracks;
    const headStep = (track.head - run.head) / run.tracks;
    // A run lies within one cylinder or on one surface.
    const stepsFit =
      run.tracks === 1
        ? cylinderStep === 0 || headStep === 0
        : cylinderStep === run.cylinderStep && headStep === run.headStep;
    const sameSize = track.sectorsPerTrack * this.sectorBlocks === run.sectorsPerTrack;
    if (!stepsFit || !sameSize || !fit.fits(run.tracks, angle)) return false;
    fit.add(run.tracks, angle);
    run.cylinderStep = cylinderStep;
    run.headStep = headStep;
    run.tracks++;
    return true;
  }
}
