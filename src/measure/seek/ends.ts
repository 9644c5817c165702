// The two ends of a timed seek. Each offers a sector of its track that comes round after a chosen lead.
import { clamp } from '../../numbers.js';
import type { Layout } from '../../profile/layout.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';

/** Each trial on an unmapped track reads one sector before the last, so it starts this far in. */
const SECTORS_USED = 32;

export interface AimedRead {
  lba: number;
  /** When its trailing edge will pass. */
  passMs: number;
}

export interface SeekEnd {
  /** Brings the arm here. */
  visit(): void;
  aim(leadMs: number): AimedRead;
  /** The track is in the cache now, as it is on a drive that reads on arrival. */
  avoidCache(): void;
}

/** Needs no waiting, since the map tells which sector comes when. */
export class MappedEnd implements SeekEnd {
  private moves = false;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    private readonly layout: Layout,
    private lba: number,
    /** How far it goes at a time if it must avoid the cache: backwards, since read-ahead goes forwards. */
    private trackStep: number,
  ) {}

  visit(): void {
    this.meter.spin.sampler.sample(this.lab.aligned(this.lba));
  }

  aim(leadMs: number): AimedRead {
    const { lab, layout } = this;
    const { spindle } = this.meter;
    if (this.moves) this.moveOn();
    const sectorTurns = lab.sectorBlocks / layout.locate(this.lba).sectorsPerTrack;
    const wantedMs = lab.clock.now() + leadMs;
    const lba = lab.aligned(layout.lbaAtAngle(this.lba, spindle.turnsAt(wantedMs) - sectorTurns / 2));
    return { lba, passMs: wantedMs - spindle.latenessMs(layout.locate(lba).angle + sectorTurns, wantedMs) };
  }

  avoidCache(): void {
    this.moves = true;
  }

  /** Goes a few tracks along the band, or back where that ends. */
  private moveOn(): void {
    const { layout } = this;
    const here = layout.locate(this.lba);
    for (const tracks of [this.trackStep, -this.trackStep]) {
      const lba = this.lba + tracks * here.sectorsPerTrack;
      const there = layout.covers(lba) ? layout.locate(lba) : undefined;
      if (!there?.mapped || there.sectorsPerTrack !== here.sectorsPerTrack) continue;
      [this.lba, this.trackStep] = [lba, tracks];
      return;
    }
  }
}

/** Waits for a sector whose passing it has timed itself. */
export class UnmappedEnd implements SeekEnd {
  private lba: number;
  private passedMs = 0;
  private readonly sectorMs: number;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    layout: Layout,
    lba: number,
  ) {
    const [first, end] = lab.writtenAround(lba);
    this.lba = clamp(lab.aligned(lba + SECTORS_USED * lab.sectorBlocks), first, end - lab.sectorBlocks);
    this.sectorMs = (meter.periodMs * lab.sectorBlocks) / layout.locate(lba).sectorsPerTrack;
  }

  visit(): void {
    const angle = this.meter.settledAngle(this.lba);
    this.passedMs = this.meter.spindle.nextPassMs(angle, this.lab.clock.now());
  }

  aim(leadMs: number): AimedRead {
    const { clock, sectorBlocks, firstLba } = this.lab;
    const { periodMs } = this.meter.spindle;
    // Read-ahead goes forwards, so the sector before is not in the cache.
    if (this.lba > firstLba)
      [this.lba, this.passedMs] = [this.lba - sectorBlocks, this.passedMs - this.sectorMs];
    const passMs = this.passedMs + Math.ceil((clock.now() + leadMs - this.passedMs) / periodMs) * periodMs;
    clock.waitUntil(passMs - leadMs);
    return { lba: this.lba, passMs };
  }

  avoidCache(): void {
    // Without a map there is no other track to go to.
  }
}
