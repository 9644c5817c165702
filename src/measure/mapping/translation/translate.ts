// Asks the drive for the cylinder, head and exact flaws of the tracks that have been mapped. No drive tells angles, so
// those stay as they were timed. One look at each end vouches for a whole run, or for many cylinders that repeat.
import type { PhysicalAddress } from '../../../disk/disk.js';
import { at, lastAtMost, wrapTurn } from '../../../numbers.js';
import { Layout } from '../../../profile/layout.js';
import type { Lab } from '../../lab.js';
import { lastWhere } from '../../search.js';
import { tracksIn } from '../band.js';
import { isTranslated, type Stretch, slipsOf, tablesOf } from '../draft.js';
import { CycleWatch, type CylinderCycle } from './cylinder-cycle.js';
import { isSameTrack, type TrackAsker } from './track-asker.js';
import { type Track, TrackJoiner } from './track-joiner.js';

/** Timing may have a track's start wrong by a few sectors that spares swallowed, so angles are taken this far in. */
const INSET_SECTORS = 16;
/** Some drives answer with a made-up geometry. Its tracks differ from the timed ones by more than this share. */
const MOST_SIZE_ERROR = 0.25;
/** In a row, or else more than there are timed tracks and the pieces of tracks at their ends. */
const MISFITS_BEFORE_GIVING_UP = 200;
const MISFITS_AT_ENDS = 2;

/** Those stretches that have addresses stay as they are. Undefined if the drive's answers do not fit the timing. */
export function withTranslations(
  asker: TrackAsker,
  stretches: readonly Stretch[],
  periodMs: number,
): Stretch[] | undefined {
  const rows: Stretch[][] = [];
  for (const stretch of stretches.filter((one) => !isTranslated(one))) {
    if (rows.at(-1)?.at(-1)?.endLba === stretch.firstLba) at(rows, -1).push(stretch);
    else rows.push([stretch]);
  }
  const addressed = rows.map((row) => new TranslationPass(asker, row, periodMs).run());
  return addressed.every((row) => row !== undefined)
    ? stretches.filter(isTranslated).concat(...addressed)
    : undefined;
}

/** Over stretches that adjoin. */
class TranslationPass {
  private readonly timed: Layout;
  private readonly slipLbas: number[];
  private readonly stretchLbas: number[];
  private readonly endAddress: number;
  private readonly lab: Lab;
  private readonly joiner: TrackJoiner;
  private readonly watch = new CycleWatch();
  private misfits = 0;

  constructor(
    private readonly asker: TrackAsker,
    private readonly stretches: readonly Stretch[],
    periodMs: number,
  ) {
    const { lab } = asker;
    this.lab = lab;
    this.joiner = new TrackJoiner(lab.sectorBlocks, periodMs);
    const { endLba } = at(stretches, -1);
    this.timed = new Layout({
      range: [at(stretches, 0).firstLba, endLba],
      repeats: [],
      ...tablesOf(stretches),
    });
    this.slipLbas = slipsOf(stretches).map(([lba]) => lba);
    this.stretchLbas = stretches.map(({ firstLba }) => firstLba);
    this.endAddress = endLba / lab.sectorBlocks;
  }

  run(): Stretch[] | undefined {
    for (let address = at(this.stretches, 0).firstLba / this.lab.sectorBlocks; address < this.endAddress; ) {
      address = this.addFrom(address);
      const cycle = this.watch.cycle();
      if (cycle) address = this.addRepeats(cycle, address);
      if (this.misfits > MISFITS_BEFORE_GIVING_UP) return undefined;
    }
    return this.misfits > tracksIn(this.stretches) + MISFITS_AT_ENDS ? undefined : this.joiner.finish();
  }

  private add(track: Track): void {
    this.joiner.add(track);
    this.watch.add(track);
  }

  /** Adds the cycles that end just where they should, which a slip anywhere on the way would prevent. */
  private addRepeats({ tracks, sectors, cylinderStep }: CylinderCycle, address: number): number {
    const { sectorBlocks } = this.lab;
    const last = at(tracks, -1);
    const endAddress = Math.min(
      this.lab.writtenAround(last.address * sectorBlocks)[1] / sectorBlocks,
      this.endAddress,
    );
    const holds = (count: number): boolean => {
      const expected = {
        cylinder: last.cylinder + count * cylinderStep,
        head: last.head,
        sector: last.used - 1,
      };
      const end = this.asker.translate(address + count * sectors - 1);
      return isSameTrack(end, expected) && end.sector === expected.sector;
    };
    // The last that holds is left to a closer look, since its last track may go on.
    const most = Math.floor((endAddress - address) / sectors);
    const count = most > 1 && holds(2) ? (holds(most) ? most : lastWhere(holds, 2, 2, most)) - 1 : 0;
    for (let repeat = 1; repeat <= count; repeat++) {
      for (const track of tracks) {
        const start = track.address + repeat * sectors;
        const { angle, mapped } = this.timed.locate((start + INSET_SECTORS) * sectorBlocks);
        this.joiner.add({
          ...track,
          address: start,
          cylinder: track.cylinder + repeat * cylinderStep,
          angle: wrapTurn(angle - INSET_SECTORS / track.slots),
          mapped,
        });
      }
    }
    this.watch.forget();
    return address + count * sectors;
  }

  /** Adds as many tracks as one look at each end can vouch for, and returns the address after them. */
  private addFrom(address: number): number {
    const { sectorBlocks } = this.lab;
    const insetLba = Math.min(address + INSET_SECTORS, this.endAddress - 1) * sectorBlocks;
    const stretch = at(this.stretches, lastAtMost(this.stretchLbas, insetLba));
    const start = this.asker.translate(address);
    if (!stretch.mapped && this.lab.writtenAround(insetLba)[0] >= stretch.endLba) {
      this.joiner.addGap(address * sectorBlocks, stretch, start.cylinder);
      this.watch.forget();
      return stretch.endLba / sectorBlocks;
    }
    const slots = stretch.sectorsPerTrack / sectorBlocks;
    const cleanEndLba = Math.min(
      this.slipLbas[lastAtMost(this.slipLbas, insetLba) + 1] ?? stretch.endLba,
      stretch.endLba,
    );
    const angle =
      this.timed.locate(insetLba).angle - (insetLba / sectorBlocks - address + start.sector) / slots;
    const { mapped } = stretch;
    // Spares at the end of the last track need no look of their own.
    const cleanSectors = start.sector === 0 ? cleanEndLba / sectorBlocks - address : 0;
    for (
      let sectors = cleanSectors;
      sectors > 0;
      sectors = Math.floor(Math.ceil(sectors / slots) / 2) * slots
    ) {
      const steps = this.evenSteps(start, address, sectors, slots);
      if (!steps) continue;
      for (let track = 0; track * slots < sectors; track++) {
        this.add({
          address: address + track * slots,
          slots,
          used: Math.min(slots, sectors - track * slots),
          holes: [],
          cylinder: start.cylinder + track * steps.cylinder,
          head: start.head + track * steps.head,
          angle: wrapTurn(angle + track * stretch.skew),
          mapped,
        });
      }
      this.misfits = 0;
      return address + sectors;
    }
    const found = this.asker.extentAt(address, slots, this.endAddress);
    const holes = this.asker.holesIn(found);
    // Only timing shows spares at the end of a track.
    const track = {
      ...start,
      ...found,
      holes,
      slots: Math.max(slots, found.slots),
      angle: wrapTurn(angle),
      mapped,
    };
    this.add(track);
    if (stretch.mapped && Math.abs(found.slots / slots - 1) > MOST_SIZE_ERROR) {
      this.misfits++;
      // A made-up geometry repeats perfectly.
      this.watch.forget();
    }
    return address + track.used;
  }

  /** The step in cylinder or head, if these sectors fill tracks that follow one another by the same one. */
  private evenSteps(
    start: PhysicalAddress,
    address: number,
    sectors: number,
    slots: number,
  ): Omit<PhysicalAddress, 'sector'> | undefined {
    const tracks = Math.ceil(sectors / slots);
    const end = this.asker.translate(address + sectors - 1);
    const steps = Math.max(tracks - 1, 1);
    const [cylinder, head] = [(end.cylinder - start.cylinder) / steps, (end.head - start.head) / steps];
    // A larger step could be the mean of uneven ones.
    const isEven =
      Number.isInteger(cylinder) && Math.abs(cylinder) + Math.abs(head) === Math.min(tracks - 1, 1);
    if (!isEven || end.sector !== (sectors - 1) % slots) return undefined;
    const next = address + sectors;
    return next < this.endAddress && isSameTrack(this.asker.translate(next), end)
      ? undefined
      : { cylinder, head };
  }
}
