import type { PhysicalAddress } from '../../disk/disk.js';
import { at, signedTurn, wrapTurn } from '../../numbers.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { lastWhere } from '../search.js';
import { passesSpotCheck } from './spot-check.js';
import {
  type Hole,
  missingSectors,
  sectorsPerTrackOf,
  startAfter,
  type Track,
  type TrackSensor,
  type TrackShape,
  type TrackStart,
  trackAt,
} from './track.js';

const REMEMBERED_ADDRESSES = 256;

function isSameTrack(a: Omit<PhysicalAddress, 'sector'>, b: Omit<PhysicalAddress, 'sector'>): boolean {
  return a.cylinder === b.cylinder && a.head === b.head;
}

/** Asks the drive where tracks and defects are. Angles still come from timing, since no drive tells those. */
export class TranslationSensor implements TrackSensor {
  private readonly known = new Map<number, PhysicalAddress>();
  /** Where the last hole was. A scratch crosses each track at about the same angle. */
  private holeAngle = 0;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    private readonly endAddress: number,
  ) {}

  startAt(address: number): TrackStart {
    const { cylinder, head } = this.translate(address);
    return { address, angle: this.meter.settledAngle(address * this.lab.sectorBlocks), cylinder, head };
  }

  check(predicted: readonly Track[]): number | undefined {
    const next = startAfter(at(predicted, -1));
    if (predicted.some(({ head }) => head < 0) || !this.isAt(next, 0)) return undefined;
    // The same steps in another order end at the same place.
    if (!this.isAt(at(predicted, Math.floor(predicted.length / 2)), 0)) return undefined;
    // Where tracks are wider than cylinders, a band now and then skips a number, and not always at the same track.
    const isUneven = (track: Track, index: number): boolean =>
      track.headStep === 0 &&
      predicted[index - 1]?.headStep === 0 &&
      predicted[index - 1]?.cylinderStep !== track.cylinderStep;
    if (predicted.some((track, index) => isUneven(track, index) && !this.isAt(track, 0))) return undefined;
    // Spares swallow a slip, so that it shows only at the end of its own cylinder.
    if (predicted.some((track) => missingSectors(track) > 0 && !this.isAt(track, track.length - 1)))
      return undefined;
    const lateness = signedTurn(this.meter.angle(next.address * this.lab.sectorBlocks) - next.angle);
    if (Math.abs(lateness) > this.meter.toleranceTurns) return undefined;
    return passesSpotCheck(this.lab, this.meter, predicted) ? lateness : undefined;
  }

  measure(start: TrackStart, guess: TrackShape | undefined): Track {
    const length = this.lengthOf(start, guess?.length ?? 1);
    const sectorsPerTrack = this.sizeOf(start, length, guess?.sectorsPerTrack);
    const holes = this.holesIn(start, length, sectorsPerTrack);
    const shape = { sectorsPerTrack, length, holes, skew: 0, cylinderStep: 0, headStep: 0 };
    const nextAddress = start.address + length;
    if (nextAddress < this.endAddress) {
      const next = this.translate(nextAddress);
      const lba = nextAddress * this.lab.sectorBlocks;
      const angle = this.meter.angle(lba);
      const isExpected =
        guess && Math.abs(signedTurn(angle - start.angle - guess.skew)) <= this.meter.toleranceTurns;
      shape.skew = wrapTurn((isExpected ? angle : this.meter.settledAngle(lba, angle)) - start.angle);
      shape.cylinderStep = next.cylinder - start.cylinder;
      shape.headStep = next.head - start.head;
    }
    return trackAt(start, shape);
  }

  private lengthOf(start: TrackStart, guessedLength: number): number {
    const lastOffset = this.endAddress - start.address - 1;
    let hint = Math.min(guessedLength - 1, lastOffset);
    const there = this.translate(start.address + hint);
    // Having overshot, the sector number says by how much.
    if (!isSameTrack(there, start) && there.sector < hint) hint -= there.sector + 1;
    return (
      lastWhere((offset) => isSameTrack(this.translate(start.address + offset), start), hint, 0, lastOffset) +
      1
    );
  }

  /** The last sector's number gives the size, unless spares follow it. Only the angle can tell. */
  private sizeOf(start: TrackStart, length: number, guess: number | undefined): number {
    const firstSector = this.translate(start.address).sector;
    const slots = Math.max(this.translate(start.address + length - 1).sector + 1, firstSector + length);
    if (guess !== undefined && slots >= guess * (1 - 2 * this.meter.toleranceTurns))
      return Math.max(slots, guess);
    const lastAngle = this.meter.settledAngle((start.address + length - 1) * this.lab.sectorBlocks);
    const expectedTurns = (slots - 1) / (guess ?? slots);
    const measuredTurns = lastAngle - start.angle + firstSector / (guess ?? slots);
    const spanTurns = expectedTurns + signedTurn(measuredTurns - expectedTurns);
    return sectorsPerTrackOf(slots, spanTurns, [guess], this.meter.toleranceTurns);
  }

  private holesIn(start: TrackStart, length: number, sectorsPerTrack: number): Hole[] {
    const skippedBy = (offset: number): number => this.translate(start.address + offset).sector - offset;
    const holes: Hole[] = [];
    const total = skippedBy(length - 1);
    for (let offset = 0, skipped = 0; skipped < total; ) {
      const hint = Math.round(wrapTurn(this.holeAngle - start.angle) * sectorsPerTrack);
      const before = skipped;
      offset = lastWhere((candidate) => skippedBy(candidate) <= before, hint, offset, length - 1) + 1;
      skipped = Math.min(skippedBy(offset), total);
      holes.push({ offset, sectors: skipped - before, certain: true });
      this.holeAngle = start.angle + (offset - 1) / sectorsPerTrack;
    }
    return holes;
  }

  private isAt(track: TrackStart, offset: number): boolean {
    const found = this.translate(track.address + offset);
    return isSameTrack(found, track) && found.sector === offset;
  }

  private translate(address: number): PhysicalAddress {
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
