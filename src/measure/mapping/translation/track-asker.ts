// Learns a track's extent and holes from the drive's own addresses. Each answer takes two commands, so the latest are kept.
import type { PhysicalAddress } from '../../../disk/disk.js';
import { wrapTurn } from '../../../numbers.js';
import type { Lab } from '../../lab.js';
import { bisect, lastWhere } from '../../search.js';
import type { Track } from './track-joiner.js';

const REMEMBERED_ANSWERS = 1024;
/** Tried before bisecting, as distances in sectors from where a hole is expected. */
const NEAR_HOLE = [-1, 0, -3, 2];

export function isSameTrack(a: PhysicalAddress, b: PhysicalAddress): boolean {
  return a.cylinder === b.cylinder && a.head === b.head;
}

type Extent = Pick<Track, 'address' | 'slots' | 'used'>;

export class TrackAsker {
  private readonly known = new Map<number, PhysicalAddress>();
  /** Where the last track with a hole ended, and how far round that track the hole was. */
  private lastHole = { endAddress: -1, turns: 0 };
  /** A scratch keeps its angle, so from track to track its hole moves back by the skew. */
  private holeSkew = 0;

  constructor(readonly lab: Lab) {}

  /** Of the track that begins at `address`. Its likely size only makes this quicker. */
  extentAt(address: number, likelySlots: number, endAddress: number): Extent {
    const start = this.translate(address);
    const lastOffset = endAddress - address - 1;
    let hint = Math.min(likelySlots - 1, lastOffset);
    const there = this.translate(address + hint);
    // Having overshot, the sector number says by how much.
    if (!isSameTrack(there, start) && there.sector < hint) hint -= there.sector + 1;
    const isOnTrack = (offset: number): boolean => isSameTrack(this.translate(address + offset), start);
    const used = lastWhere(isOnTrack, hint, 0, lastOffset) + 1;
    return { address, used, slots: Math.max(this.translate(address + used - 1).sector + 1, used) };
  }

  holesIn({ address, slots, used }: Extent): Track['holes'] {
    const skippedBy = (offset: number): number => this.translate(address + offset).sector - offset;
    const goesOn = address === this.lastHole.endAddress;
    const likely = Math.round(wrapTurn(this.lastHole.turns - this.holeSkew) * slots);
    const holes: Track['holes'] = [];
    for (let offset = -1, skipped = 0; skipped < slots - used; ) {
      const isBeforeHole = (candidate: number): boolean => skippedBy(candidate) <= skipped;
      let [good, bad] = [offset, used - 1];
      for (const guess of goesOn ? NEAR_HOLE.map((distance) => likely + distance) : []) {
        if (guess > good && guess < bad) [good, bad] = isBeforeHole(guess) ? [guess, bad] : [good, guess];
      }
      offset = bisect(isBeforeHole, good, bad) + 1;
      const sectors = Math.min(skippedBy(offset), slots - used) - skipped;
      holes.push({ offset, sectors });
      skipped += sectors;
    }
    const [first] = holes;
    if (first && goesOn) this.holeSkew = this.lastHole.turns - first.offset / slots;
    if (first) this.lastHole = { endAddress: address + used, turns: first.offset / slots };
    return holes;
  }

  translate(address: number): PhysicalAddress {
    const remembered = this.known.get(address);
    if (remembered) return remembered;
    const { disk, hooks, sectorBlocks } = this.lab;
    hooks.checkInterrupt();
    const found = disk.translate(address * sectorBlocks);
    found.sector = Math.floor(found.sector / sectorBlocks);
    if (this.known.size >= REMEMBERED_ANSWERS) this.known.clear();
    this.known.set(address, found);
    return found;
  }
}
