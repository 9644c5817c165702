import { at } from '../../numbers.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { lastWhere } from '../search.js';
import { BandTimer } from './band-timer.js';
import type { Stretch } from './draft.js';
import { Readings } from './readings.js';
import { RunBuilder, type Track } from './run-builder.js';
import { isSameTrack, TrackAsker } from './track-asker.js';

/** What the last band on a surface was like. */
interface Shape {
  slots: number;
  tracks: number;
  skew: number;
}

const FIRST_SHAPE: Shape = { slots: 512, tracks: 2, skew: 0 };

/** A scratch keeps its angle, so its holes on the last two tracks show their skew. */
function skewByScratch(band: readonly Track[]): number | undefined {
  const [before, last] = [band.at(-2)?.holes[0], band.at(-1)?.holes[0]];
  return before && last && (before.offset - last.offset) / at(band, -1).slots;
}

/**
 * Crosses a drive that translates addresses, band by band. It asks where each band's tracks and flaws are, and
 * times only their angles. That beats predicting by timing where flaws are so dense that few predictions hold.
 */
export class AddressWalker {
  private readonly asker: TrackAsker;
  private readonly readings: Readings;
  private readonly shapesByHead = new Map<number, Shape>();
  private address: number;
  private readonly endAddress: number;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    firstLba: number,
    endLba: number,
    private readonly emit: (stretches: Stretch[]) => void,
  ) {
    this.address = firstLba / lab.sectorBlocks;
    this.endAddress = endLba / lab.sectorBlocks;
    this.asker = new TrackAsker(lab, this.endAddress);
    this.readings = new Readings(lab, meter);
  }

  /** Everything before this has been dealt with. */
  get lba(): number {
    return this.address * this.lab.sectorBlocks;
  }

  step(): void {
    const band = this.nextBand();
    const { address, used, head, slots } = at(band, -1);
    new BandTimer(this.readings, band, this.shapesByHead.get(head)?.skew ?? 0).run();
    const builder = new RunBuilder(this.lab.sectorBlocks, this.meter.periodMs);
    for (const track of band) builder.add(track);
    const stretches = builder.finish();
    this.emit(stretches);
    this.shapesByHead.set(head, { slots, tracks: band.length, skew: at(stretches, 0).skew });
    this.address = address + used;
  }

  /** The tracks from here on that have one size and lie side by side on one surface. */
  private nextBand(): Track[] {
    const { asker } = this;
    const { head } = asker.translate(this.address);
    const likely = this.shapesByHead.get(head) ?? FIRST_SHAPE;
    const band: Track[] = [];
    for (let address = this.address; address < this.endAddress; ) {
      const last = band.at(-1);
      const start = asker.translate(address);
      const cylinderStep = last ? start.cylinder - last.cylinder : 1;
      if (start.head !== head || Math.abs(cylinderStep) !== 1) break;
      const angle = (last?.angle ?? 0) + (skewByScratch(band) ?? likely.skew);
      const found = asker.measure(address, last?.slots ?? likely.slots, angle);
      if (last && found.slots !== last.slots) break;
      const track = { ...found, head, cylinder: start.cylinder, angle, mapped: true };
      band.push(track);
      if (track.holes.length === 0) this.addFlawless(band, likely.tracks - band.length);
      address = at(band, -1).address + at(band, -1).used;
    }
    return band;
  }

  /** Adds the tracks that end where they would if they were like the band's last. */
  private addFlawless(band: Track[], likelyCount: number): void {
    const last = at(band, -1);
    const mostCount = Math.floor((this.endAddress - last.address) / last.slots) - 1;
    if (mostCount < 1) return;
    const cylinderStep = Math.sign(this.asker.translate(last.address + last.slots).cylinder - last.cylinder);
    const trackAfter = (count: number): Track => ({
      ...last,
      address: last.address + count * last.slots,
      cylinder: last.cylinder + count * cylinderStep,
    });
    const holds = (count: number): boolean => {
      const { address, slots, cylinder, head } = trackAfter(count);
      const end = this.asker.translate(address + slots - 1);
      return isSameTrack(end, { cylinder, head, sector: 0 }) && end.sector === slots - 1;
    };
    const count = lastWhere(holds, likelyCount, 0, mostCount);
    for (let step = 1; step <= count; step++) band.push(trackAfter(step));
  }
}
