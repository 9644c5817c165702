import { signedTurn, wrapTurn } from '../../numbers.js';
import { isNear } from '../angles.js';
import { lastWhere } from '../search.js';
import type { TrackSize } from './history.js';
import { followRamp } from './ramp.js';
import type { Readings } from './readings.js';

/** A track's slope is timed this far along the size expected, which neighbouring surfaces and zones reach. */
const SLOPE_SHARE = 0.75;
/** A slope that suggests a size further than this from the one expected is more likely a hole or a boundary. */
const MOST_SIZE_CHANGE = 0.2;
/** The error of a size taken from the slope, with a few slipped sectors. */
const OVERSHOOT = 1.03;

/** A track whose slope fits a size ends within one tolerance of it. */
const PAST_ANY_END_IN_TOLERANCES = 3;

const EVENNESS_SHARES = [0.3, 0.55];

export interface Measured extends TrackSize {
  /** Whether the unused sectors lie within the track, and not at its end. */
  hasHole: boolean;
}

export interface Guess {
  /** The likeliest first. Without any, the track is measured from scratch. */
  sizes: readonly TrackSize[];
  /** Whether the track starts a skew after the one before. A shorter one then most likely has a flaw. */
  isInStep: boolean;
  /** The expected step to the track after it. */
  stepTurns?: number;
}

function whole(sectors: number): Measured {
  return { slots: sectors, used: sectors, hasHole: false };
}

/** Measures one track. Angles rise evenly along a track, and jump by the skew at its end. */
export class Gauge {
  private readonly toleranceTurns: number;

  constructor(
    private readonly readings: Readings,
    private readonly address: number,
    /** Of the sector at `address`. */
    private readonly angle: number,
    private readonly endAddress: number,
  ) {
    // Every angle here is the difference of two timings.
    this.toleranceTurns = Math.SQRT2 * readings.meter.toleranceTurns;
  }

  /** A good guess only makes it quicker. Where a track is broken, the result is its part before the break. */
  measure({ sizes, isInStep, stepTurns }: Guess): Measured {
    for (const size of sizes) {
      const found = this.confirm(size, stepTurns);
      if (found) return isInStep || !found.hasHole ? found : whole(found.used);
      const flawed = isInStep && this.withFlaw(size, stepTurns);
      if (flawed) return flawed;
    }
    const [likeliest] = sizes;
    const found = (likeliest && this.ofNewSize(likeliest.slots, stepTurns)) ?? this.fromScratch(sizes);
    if (this.isEven(found)) return found;
    return { slots: Math.max(likeliest?.slots ?? 0, found.slots), used: found.used, hasHole: true };
  }

  /** Whether sectors that the search has not used lie on the slope too. With a wide hole, they do not. */
  private isEven({ slots, used }: TrackSize): boolean {
    return EVENNESS_SHARES.every((share) => {
      const offset = Math.floor(share * used);
      const isOnSlope = (angle: number): boolean => this.isNear(angle, this.angle + offset / slots);
      return isOnSlope(this.readings.believed(this.address + offset, isOnSlope));
    });
  }

  private confirm({ slots, used }: TrackSize, stepTurns: number | undefined): Measured | undefined {
    const { readings, address } = this;
    if (address + used >= this.endAddress) return undefined;
    const isPlausible = (angle: number): boolean => this.endingAt(angle, slots, used) !== undefined;
    // The next track comes round first, so timing it first saves a turn.
    if (!readings.has(address + used - 1)) readings.rough(address + used);
    const lastAngle = readings.lab.host.staysBusy
      ? readings.believed(address + used - 1, isPlausible)
      : readings.rough(address + used - 1);
    const ending = this.endingAt(lastAngle, slots, used);
    if (!ending) return undefined;
    const isNextTrack = (angle: number): boolean =>
      this.isNear(angle, this.angle + (stepTurns ?? Number.NaN));
    const jumps = !this.isNear(readings.believed(address + used, isNextTrack), lastAngle + 1 / slots);
    return jumps || (used === slots && this.rampGoesOn(slots)) ? ending : undefined;
  }

  /** Whether there is no jump well past a whole turn either. A track's end does not show where the skew is nil. */
  private rampGoesOn(slots: number): boolean {
    const offset = Math.ceil(slots * (1 + PAST_ANY_END_IN_TOLERANCES * this.toleranceTurns));
    const isOnRamp = (angle: number): boolean => this.isNear(angle, this.angle + offset / slots);
    return (
      this.address + offset < this.endAddress &&
      isOnRamp(this.readings.believed(this.address + offset, isOnRamp))
    );
  }

  /** The track whose last sector is at this angle: it ends on its slope, or a hole has pushed it round. */
  private endingAt(lastAngle: number, slots: number, used: number): Measured | undefined {
    if (this.isNear(lastAngle, this.angle + (used - 1) / slots)) return { slots, used, hasHole: false };
    return this.isNear(lastAngle, this.angle - 1 / slots) ? { slots, used, hasHole: true } : undefined;
  }

  private withFlaw({ slots, used }: TrackSize, stepTurns: number | undefined): Measured | undefined {
    const length = this.lengthBetween(0, used - 1, slots, stepTurns);
    if (length === undefined) return undefined;
    const isPlausible = (angle: number): boolean => this.endingAt(angle, slots, length) !== undefined;
    const ending = this.endingAt(
      this.readings.believed(this.address + length - 1, isPlausible),
      slots,
      length,
    );
    return ending?.hasHole && this.isLessDense(slots, length) ? whole(length) : ending;
  }

  /** Halfway along, sectors are late by none of a hole or by all of it, but by half of a lower density. */
  private isLessDense(slots: number, used: number): boolean {
    if ((slots - used) / slots < 2 * this.toleranceTurns) return false;
    const offset = Math.floor(used / 2);
    const halfShortTurns = (slots - used) / slots / 2;
    return isNear(
      this.readings.settled(this.address + offset),
      this.angle + offset / used,
      halfShortTurns / 2,
    );
  }

  private ofNewSize(likelySlots: number, stepTurns: number | undefined): Measured | undefined {
    const inside = Math.floor(SLOPE_SHARE * likelySlots);
    if (this.address + inside >= this.endAddress) return undefined;
    const insideTurns = wrapTurn(this.readings.settled(this.address + inside) - this.angle);
    const roughSlots = inside / insideTurns;
    if (Math.abs(roughSlots / likelySlots - 1) > MOST_SIZE_CHANGE) return undefined;
    const used = this.lengthBetween(inside, Math.ceil(OVERSHOOT * roughSlots), roughSlots, stepTurns);
    if (used === undefined) return undefined;
    const isWhole = (angle: number): boolean => this.isNear(angle, this.angle - 1 / used);
    const isEven = this.isNear(insideTurns, inside / used);
    return isEven && isWhole(this.readings.believed(this.address + used - 1, isWhole))
      ? whole(used)
      : undefined;
  }

  /** Finds where the track ends, given an offset that is on it and one that should be on the next. */
  private lengthBetween(
    on: number,
    past: number,
    slots: number,
    stepTurns: number | undefined,
  ): number | undefined {
    const { readings, address } = this;
    if (address + past >= this.endAddress) return undefined;
    const lateness = (offset: number, angle: number): number => angle - this.angle - offset / slots;
    const onLate = on === 0 ? 0 : lateness(on, readings.settled(address + on));
    const pastLate = lateness(past, readings.settled(address + past));
    const visibleStepTurns = this.isNear(stepTurns ?? 0, 0) ? 1 : Math.abs(signedTurn(stepTurns ?? 0));
    const jumpTurns = Math.min(Math.abs(signedTurn(pastLate - onLate)), visibleStepTurns);
    if (jumpTurns <= this.toleranceTurns) return undefined;
    const levels = [onLate, pastLate, pastLate - (stepTurns ?? 0)];
    const isOnTrack = (offset: number): boolean => {
      const isAtLevel = (angle: number): boolean =>
        levels.some((level) => this.isNear(lateness(offset, angle), level));
      return !isNear(
        lateness(offset, readings.believed(address + offset, isAtLevel)),
        pastLate,
        jumpTurns / 2,
      );
    };
    // With the step known, the angle says how far into the next track the sector is.
    const byStep = past - wrapTurn(pastLate + past / slots - (stepTurns ?? Number.NaN)) * slots;
    const isByStepLikely = byStep > on && (on === 0 || Math.abs(byStep / slots - 1) < OVERSHOOT - 1);
    const last = lastWhere(isOnTrack, Math.round(isByStepLikely ? byStep : slots) - 1, on, past - 1);
    return last >= Math.max(on, 1) ? last + 1 : undefined;
  }

  private fromScratch(likely: readonly TrackSize[]): Measured {
    const { readings, address, toleranceTurns } = this;
    const first = readings.settled(address);
    const angleAt = (offset: number): number => readings.settled(address + offset) - first;
    const { sectors, spanTurns } = followRamp(angleAt, this.endAddress - address, toleranceTurns);
    const fits = (slots: number): boolean => Math.abs((sectors - 1) / slots - spanTurns) <= toleranceTurns;
    const known = likely.find(({ slots }) => slots >= sectors && fits(slots))?.slots;
    if (spanTurns <= 1 + toleranceTurns) {
      const timed = spanTurns > toleranceTurns ? Math.round((sectors - 1) / spanTurns) : sectors;
      const slots = fits(sectors) ? sectors : (known ?? Math.max(timed, sectors));
      return { slots, used: sectors, hasHole: false };
    }
    // Tracks without skew. Their ends do not show, and need not: a size that is out is made up by the skew.
    const timed = (sectors - 1) / spanTurns;
    const slots = likely.find((size) => Math.abs(size.slots - timed) <= 1)?.slots ?? Math.round(timed);
    return whole(slots);
  }

  private isNear(a: number, b: number): boolean {
    return isNear(a, b, this.toleranceTurns);
  }
}
