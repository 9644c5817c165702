import { at, lastAtMost, times, wrapTurn } from '../numbers.js';
import type { Random } from '../random.js';
import type { Platters, Spot } from './platters.js';
import type { Geometry } from './spec.js';

const LONGEST_DEFECT_SECTORS = 3;

interface Zone {
  sectorsPerTrack: number[];
  sectorsPerSweep: number;
  /** A group is the sweeps that share their spares. */
  usablePerGroup: number;
}

/** Platters on which every sweep of a zone is like the next, but for a few slipped sectors. */
export class RegularPlatters implements Platters {
  readonly sectors: number;
  readonly cylinders: number;
  private readonly zones: Zone[];
  private readonly zoneStarts: number[] = [];
  /** The numbered sector that follows each flawed one, in order. */
  private readonly flaws: number[];
  private readonly bandWidth: number;

  constructor(
    private readonly geometry: Geometry,
    random: Random,
  ) {
    const { surfaces, outerSectorsPerTrack: outer, innerSectorsPerTrack: inner } = geometry;
    const { sweepsPerGroup = 1 } = geometry;
    this.zones = times(geometry.zones, (index) => {
      const nominal = outer + ((inner - outer) * index) / Math.max(geometry.zones - 1, 1);
      const sectorsPerTrack = surfaces.map(({ density }) => Math.round(nominal * density));
      const raw = surfaces.reduce(
        (sum, surface, head) => sum + surface.tracksPerBand * at(sectorsPerTrack, head),
        0,
      );
      const usablePerGroup = sweepsPerGroup * raw - geometry.spareSectorsPerSweep;
      return { sectorsPerTrack, sectorsPerSweep: raw, usablePerGroup };
    });
    let total = 0;
    for (const zone of this.zones) {
      this.zoneStarts.push(total);
      total += (zone.usablePerGroup * geometry.sweepsPerZone) / sweepsPerGroup;
    }
    this.flaws = times(geometry.defects, () => {
      const position = random.integer(1, total - geometry.defects * LONGEST_DEFECT_SECTORS);
      return times(random.integer(1, LONGEST_DEFECT_SECTORS + 1), () => position);
    })
      .flat()
      .sort((a, b) => a - b);
    this.sectors = total - this.flaws.length;
    this.bandWidth = Math.max(...surfaces.map(({ tracksPerBand }) => tracksPerBand));
    this.cylinders = geometry.zones * geometry.sweepsPerZone * this.bandWidth;
  }

  find(numbered: number): Spot {
    const { geometry } = this;
    const flawsBefore = lastAtMost(this.flaws, numbered) + 1;
    const zoneIndex = lastAtMost(this.zoneStarts, numbered + flawsBefore);
    const zone = at(this.zones, zoneIndex);
    const inZone = numbered + flawsBefore - at(this.zoneStarts, zoneIndex);
    const inGroup = inZone % zone.usablePerGroup;
    const sweep =
      zoneIndex * geometry.sweepsPerZone +
      Math.floor(inZone / zone.usablePerGroup) * (geometry.sweepsPerGroup ?? 1) +
      Math.floor(inGroup / zone.sectorsPerSweep);
    const heads = geometry.surfaces.length;

    let rest = inGroup % zone.sectorsPerSweep;
    let angle = sweep * this.skewPerSweep();
    for (let band = 0; ; band++) {
      const head = geometry.alternateHeads && sweep % 2 === 1 ? heads - 1 - band : band;
      const { tracksPerBand } = at(geometry.surfaces, head);
      const sectorsPerTrack = at(zone.sectorsPerTrack, head);
      if (rest >= tracksPerBand * sectorsPerTrack) {
        rest -= tracksPerBand * sectorsPerTrack;
        angle += (tracksPerBand - 1) * geometry.trackSkew + geometry.headSkew;
        continue;
      }
      const track = Math.floor(rest / sectorsPerTrack);
      const sector = rest % sectorsPerTrack;
      const inward = !geometry.alternateDirection || band % 2 === 0;
      const across = Math.floor(
        ((inward ? track : tracksPerBand - 1 - track) * this.bandWidth) / tracksPerBand,
      );
      const untilFlaw = (this.flaws[flawsBefore] ?? this.sectors) - numbered;
      return {
        cylinder: sweep * this.bandWidth + across,
        head,
        sector,
        sectorsPerTrack,
        angle: wrapTurn(angle + track * geometry.trackSkew + sector / sectorsPerTrack),
        contiguous: Math.min(sectorsPerTrack - sector, zone.usablePerGroup - inGroup, untilFlaw),
      };
    }
  }

  private skewPerSweep(): number {
    const { surfaces, trackSkew, headSkew, sweepSkew } = this.geometry;
    const steps = surfaces.reduce((sum, { tracksPerBand }) => sum + tracksPerBand - 1, 0);
    return steps * trackSkew + (surfaces.length - 1) * headSkew + sweepSkew;
  }
}
