// Learns one track's extent and holes from the drive's own addresses.
import type { PhysicalAddress } from '../../../disk/disk.js';
import { wrapTurn } from '../../../numbers.js';
import type { Lab } from '../../lab.js';
import { lastWhere } from '../../search.js';
import type { Track } from './run-builder.js';

const REMEMBERED_ADDRESSES = 256;

export function isSameTrack(a: PhysicalAddress, b: PhysicalAddress): boolean {
  return a.cylinder === b.cylinder && a.head === b.head;
}

export class TrackAsker {
  private readonly known = new Map<number, PhysicalAddress>();
  /** Where the last hole was. A scratch crosses each track at about the same angle. */
  private holeAngle = 0;

  constructor(
    private readonly lab: Lab,
    private readonly endAddress: number,
  ) {}

  /** The track that begins at `address`. Its likely size and angle only make this quicker. */
  measure(
    address: number,
    likelySlots: number,
    angle: number,
  ): Pick<Track, 'address' | 'slots' | 'used' | 'holes'> {
    const start = this.translate(address);
    const lastOffset = this.endAddress - address - 1;
    let hint = Math.min(likelySlots - 1, lastOffset);
    const there = this.translate(address + hint);
    // Having overshot, the sector number says by how much.
    if (!isSameTrack(there, start) && there.sector < hint) hint -= there.sector + 1;
    const used =
      lastWhere((offset) => isSameTrack(this.translate(address + offset), start), hint, 0, lastOffset) + 1;
    const skippedBy = (offset: number): number => this.translate(address + offset).sector - offset;
    const total = Math.max(skippedBy(used - 1), 0);
    const slots = used + total;
    const holes: Track['holes'] = [];
    for (let offset = 0, skipped = 0; skipped < total; ) {
      const before = skipped;
      const likely = Math.round(wrapTurn(this.holeAngle - angle) * slots) - 1;
      offset = lastWhere((candidate) => skippedBy(candidate) <= before, likely, offset, used - 1) + 1;
      skipped = Math.min(skippedBy(offset), total);
      holes.push({ offset, sectors: skipped - before });
      this.holeAngle = angle + offset / slots;
    }
    return { address, slots, used, holes };
  }

  translate(address: number): PhysicalAddress {
    const remembered = this.known.get(address);
    if (remembered) return remembered;
    const { disk, hooks, sectorBlocks } = this.lab;
    hooks.checkInterrupt();
    const found = disk.translate(address * sectorBlocks);
    found.sector = Math.floor(found.sector / sectorBlocks);
    if (this.known.size >= REMEMBERED_ADDRESSES) this.known.clear();
    this.known.set(address, found);
    return found;
  }
}
