import { at, signedTurn, wrapTurn } from '../../numbers.js';
import { addSlip, emptyStretch, type Stretch } from './draft.js';
import type { Step } from './filter.js';
import type { BandShape, Format } from './history.js';

/** Consecutive tracks that hold equally many sectors. */
export interface Strip {
  tracks: number;
  used: number;
  /** Whether the unused sectors lie somewhere within each track, and not at its end. */
  hasHole: boolean;
}

export interface Scale {
  sectorBlocks: number;
  /** The sectors beside a hole wider than this cannot be placed well enough, as its place is not measured. */
  widestHoleTurns: number;
}

/** The band that mapping has reached. It is written out late, since later tracks can change its reading. */
export class OpenBand {
  tracks = 0;
  /** Whether any of its tracks had to be measured. */
  isDisturbed = false;
  /** How often a forecast failed in it, at a track that was then found much as expected. */
  drifts = 0;
  /** Whether its format was made for it, because no other's skew fitted. */
  hasOwnSkew = false;
  /** After how many tracks its angles first jumped. */
  firstBreak: number | undefined;
  /** The tracks since the last break in its angles, which begin at `address`. */
  private strips: Strip[] = [];
  /** Of the first sectors on the first and last of them. Whole turns between the two are kept. */
  private firstAngle = 0;
  private lastAngle = 0;

  constructor(
    public format: Format,
    readonly entry: Step | undefined,
    private address: number,
  ) {}

  /** Undefined straight after a break. */
  get lastStrip(): Strip | undefined {
    return this.strips.at(-1);
  }

  get shape(): BandShape {
    const { format, entry, tracks, lastStrip } = this;
    const endsInSpares = lastStrip !== undefined && !lastStrip.hasHole;
    return { format, entry, tracks, lastUsed: endsInSpares ? lastStrip.used : format.used };
  }

  /** `lastAngle` is that of the first sector on the strip's last track. */
  add(strip: Strip, lastAngle: number): void {
    const { lastStrip } = this;
    if (strip.tracks === 0) return;
    const skew = this.format.skew?.turns ?? 0;
    if (lastStrip) {
      const expected = this.lastAngle + strip.tracks * skew;
      this.lastAngle = expected + signedTurn(lastAngle - expected);
    } else {
      this.firstAngle = lastAngle - (strip.tracks - 1) * skew;
      this.lastAngle = lastAngle;
    }
    this.tracks += strip.tracks;
    if (lastStrip?.used !== strip.used) {
      this.strips.push({ ...strip });
      return;
    }
    lastStrip.tracks += strip.tracks;
    lastStrip.hasHole ||= strip.hasHole;
  }

  /** Its tracks so far turn out to have been short of sectors. */
  widenTo(format: Format): void {
    this.format = format;
    for (const strip of this.strips) strip.hasHole = true;
  }

  takeLastStrip(): { strip: Strip; lastAngle: number } {
    const { lastAngle } = this;
    const skew = this.fittedSkew();
    const strip = at(this.strips.splice(-1), 0);
    this.tracks -= strip.tracks;
    this.lastAngle -= strip.tracks * skew;
    return { strip, lastAngle };
  }

  /** Writes out the tracks since the last break. Any that follow begin at `nextAddress`. */
  flush(nextAddress: number, { sectorBlocks, widestHoleTurns }: Scale): Stretch[] {
    const { slots } = this.format;
    const stretches: Stretch[] = [];
    const skew = this.fittedSkew();
    let angle = this.firstAngle;
    let lba = this.address * sectorBlocks;
    for (const { tracks, used, hasHole } of this.strips) {
      const mapped = !hasHole || (slots - used) / slots <= widestHoleTurns;
      let stretch = stretches.at(-1);
      if (stretch?.mapped !== mapped) {
        // From the sector's trailing edge to its leading one.
        stretch = emptyStretch(lba, slots * sectorBlocks, wrapTurn(angle - 1 / slots), wrapTurn(skew));
        stretch.mapped = mapped;
        stretches.push(stretch);
      }
      const slipOffset = hasHole ? Math.ceil(used / 2) : used;
      for (let track = 0; used < slots && track < tracks; track++) {
        addSlip(
          stretch.slips,
          lba + (track * used + slipOffset) * sectorBlocks,
          (slots - used) * sectorBlocks,
        );
      }
      lba += tracks * used * sectorBlocks;
      angle += tracks * skew;
      stretch.tracks += tracks;
      stretch.endLba = lba;
    }
    this.strips = [];
    this.address = nextAddress;
    return stretches;
  }

  private fittedSkew(): number {
    const steps = this.strips.reduce((total, { tracks }) => total + tracks, -1);
    return steps > 0 ? (this.lastAngle - this.firstAngle) / steps : (this.format.skew?.turns ?? 0);
  }
}
