import { median } from 'simple-statistics';
import { blocksPerSector, type DriveInfo } from '../disk/disk.js';
import { clamp, wrapTurn } from '../numbers.js';
import { Layout, Place } from '../profile/layout.js';
import type { LayoutData } from '../profile/schema.js';
import type { Platters, Spot } from '../simulator/platters.js';

/** In revolutions, for a profile that measured none. */
const USUAL_SKEW = 0.15;

/** The layout that a profile describes, with regular tracks wherever it has no angles. */
export class TwinPlatters implements Platters {
  readonly sectors: number;
  readonly cylinders: number;
  readonly actuators: [number, number][] | undefined;
  private readonly layout: Layout;
  private readonly sectorBlocks: number;
  private readonly cylindersPerBlock: number;
  private readonly skew: number;
  private readonly place = new Place();

  constructor(drive: DriveInfo, data: LayoutData) {
    const layout = new Layout(data);
    const skews = data.zones.flatMap(({ trackSkew }) => trackSkew || []);
    this.layout = layout;
    this.sectorBlocks = blocksPerSector(drive);
    this.sectors = Math.ceil(drive.blocks / this.sectorBlocks);
    // The profile may have found actuators that the drive does not declare.
    const starts = (drive.actuators ?? layout.actuators).map(
      ([first], index) => index && first / this.sectorBlocks,
    );
    this.actuators =
      starts.length > 1
        ? starts.map((first, index) => [first, starts[index + 1] ?? this.sectors])
        : undefined;
    this.cylindersPerBlock =
      (layout.actuators.length * layout.strokeCylinders) / (layout.endLba - layout.firstLba);
    this.cylinders = Math.ceil((this.cylindersPerBlock * drive.blocks) / starts.length);
    this.skew = skews.length > 0 ? median(skews) : USUAL_SKEW;
  }

  find(numbered: number): Spot {
    const { layout, sectorBlocks } = this;
    const lba = numbered * sectorBlocks;
    const nearestLba = clamp(lba, layout.firstLba, layout.endLba - 1);
    const place = layout.locate(nearestLba, this.place);
    if (lba !== nearestLba || !place.mapped) return this.regularSpot(numbered, nearestLba);
    return {
      cylinder: place.cylinder,
      head: place.head,
      actuator: place.actuator,
      sector: Math.floor(place.sector / sectorBlocks),
      sectorsPerTrack: place.sectorsPerTrack / sectorBlocks,
      angle: place.angle,
      contiguous: Math.ceil(place.contiguous / sectorBlocks),
    };
  }

  /** `this.place` is that of the nearest block that the profile covers. */
  private regularSpot(numbered: number, nearestLba: number): Spot {
    const { place, sectorBlocks } = this;
    const sectorsPerTrack = Math.ceil(place.sectorsPerTrack / sectorBlocks);
    const track = Math.floor(numbered / sectorsPerTrack);
    const sector = numbered % sectorsPerTrack;
    const blocksBeyond = this.layout.covers(numbered * sectorBlocks)
      ? 0
      : (numbered - sector) * sectorBlocks - nearestLba;
    return {
      cylinder: place.cylinder + blocksBeyond * this.cylindersPerBlock,
      head: place.head,
      actuator: place.actuator,
      sector,
      sectorsPerTrack,
      angle: wrapTurn(track * this.skew + sector / sectorsPerTrack),
      contiguous: sectorsPerTrack - sector,
    };
  }
}
