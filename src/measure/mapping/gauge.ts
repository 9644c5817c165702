import { signedTurn, wrapTurn } from '../../numbers.js';
import { isNear } from '../angles.js';
import type { TrackSize } from './history.js';
import { followRamp } from './ramp.js';
import { findEnd, type TrackView } from './track-end.js';

/** A track's slope is timed this far along the size expected, which neighbouring surfaces and zones reach. */
const SLOPE_SHARE = 0.75;
/** A slope that suggests a size further than this from the one expected is more likely a hole or a boundary. */
const MOST_SIZE_CHANGE = 0.2;
/** The error of a size taken from the slope, with a few slipped sectors. */
const OVERSHOOT = 1.03;
/** A track whose slope fits a size ends within one tolerance of it. */
const PAST_ANY_END_IN_TOLERANCES = 3;
/** A smaller shortfall leaves a hole and a lower density too close to tell apart. */
const TELLING_SHORTFALL_IN_TOLERANCES = 1.4;
const SKEWLESS_TURNS = 7.5;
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
  /** A size seen lately that passes a test. */
  knownSize?: (passes: (slots: number) => boolean) => TrackSize | undefined;
}

function whole(sectors: number): Measured {
  return { slots: sectors, used: sectors, hasHole: false };
}

/** Measures one track. Angles rise evenly along a track, and jump by the skew at its end. */
export class Gauge {
  constructor(
    private readonly view: TrackView,
    private readonly guess: Guess,
  ) {}

  /** A good guess only makes it quicker. Where a track is broken, the result is its part before the break. */
  measure(): Measured {
    const { sizes, isInStep, knownSize } = this.guess;
    for (const size of sizes) {
      const found = this.confirm(size);
      if (found) return isInStep || !found.hasHole ? found : whole(found.used);
      const flawed = isInStep && this.withFlaw(size);
      if (flawed) return flawed;
    }
    const [likeliest] = sizes;
    const found = (likeliest && this.ofNewSize(likeliest.slots)) ?? this.fromScratch();
    if (knownSize?.((slots) => slots === found.used) || this.isEven(found)) return found;
    return { slots: Math.max(likeliest?.slots ?? 0, found.slots), used: found.used, hasHole: true };
  }

  private confirm({ slots, used }: TrackSize): Measured | undefined {
    const { view } = this;
    if (used >= view.room) return undefined;
    // The next track comes round first, so timing it first saves a turn.
    if (!view.has(used - 1)) view.rough(used);
    const lastAngle = view.rough(used - 1);
    const ending = this.endingAt(lastAngle, slots, used);
    if (!ending) return undefined;
    const onSlope = lastAngle + 1 / slots;
    if (!view.isNear(view.believed(used, [this.guess.stepTurns, onSlope]), onSlope)) return ending;
    // A track's end does not show where the step is nil. There is then no jump well past a whole turn either.
    // A band without skew needs its size exactly, which only several turns give.
    const turns = [
      1 + PAST_ANY_END_IN_TOLERANCES * view.toleranceTurns,
      ...(this.guess.isInStep ? [] : [SKEWLESS_TURNS]),
    ];
    const goesOn = turns
      .map((count) => Math.ceil(count * slots))
      .every((beyond) => used === slots && view.isAt(beyond, beyond / slots));
    return goesOn ? ending : undefined;
  }

  /** The track whose last sector is at this angle: it ends on its slope, or a hole has pushed it round. */
  private endingAt(lastAngle: number, slots: number, used: number): Measured | undefined {
    const { view } = this;
    if (view.isNear(lastAngle, (used - 1) / slots)) return { slots, used, hasHole: false };
    return view.isNear(lastAngle, -1 / slots) ? { slots, used, hasHole: true } : undefined;
  }

  private withFlaw({ slots, used }: TrackSize): Measured | undefined {
    const { view } = this;
    const { stepTurns } = this.guess;
    if (used > view.room) return undefined;
    // A last sector that is a little early, and not by the step, is on a denser track.
    const lateTurns = signedTurn(view.rough(used - 1) - (used - 1) / slots);
    const isEarly = lateTurns < 0 && lateTurns > -MOST_SIZE_CHANGE / 2;
    if (isEarly && !isNear(lateTurns, stepTurns ?? 0, MOST_SIZE_CHANGE / 2)) return undefined;
    const length = findEnd(view, { on: 0, past: used - 1, slots, stepTurns });
    if (length === undefined) return undefined;
    const ending = this.endingAt(
      view.believed(length - 1, [(length - 1) / slots, -1 / slots]),
      slots,
      length,
    );
    return ending?.hasHole && this.isLessDense(slots, length) ? whole(length) : ending;
  }

  /** Halfway along, sectors are late by none of a hole or by all of it, but by half of a lower density. */
  private isLessDense(slots: number, used: number): boolean {
    const shortTurns = (slots - used) / slots;
    if (shortTurns < TELLING_SHORTFALL_IN_TOLERANCES * this.view.toleranceTurns) return false;
    const offset = Math.floor(used / 2);
    return isNear(this.view.settled(offset), offset / used, shortTurns / 4);
  }

  private ofNewSize(likelySlots: number): Measured | undefined {
    const { view } = this;
    const inside = Math.floor(SLOPE_SHARE * likelySlots);
    if (inside >= view.room) return undefined;
    const known = this.guess.knownSize?.((slots) => view.isNear(view.rough(inside), inside / slots));
    const confirmed = known && this.confirm(known);
    if (confirmed) return confirmed;
    const insideTurns = wrapTurn(view.settled(inside));
    const slots = inside / insideTurns;
    if (Math.abs(slots / likelySlots - 1) > MOST_SIZE_CHANGE) return undefined;
    const used = findEnd(view, {
      on: inside,
      past: Math.ceil(OVERSHOOT * slots),
      slots,
      stepTurns: this.guess.stepTurns,
    });
    const isWhole =
      used !== undefined && view.isNear(insideTurns, inside / used) && view.isAt(used - 1, -1 / used);
    return isWhole ? whole(used) : undefined;
  }

  private fromScratch(): Measured {
    const { view } = this;
    const { sizes } = this.guess;
    const { toleranceTurns } = view;
    const first = view.settled(0);
    const { sectors, spanTurns } = followRamp(
      (offset, foreseen) => view.believed(offset, [foreseen]) - first,
      view.room,
      toleranceTurns,
    );
    const timed = spanTurns > toleranceTurns ? (sectors - 1) / spanTurns : sectors;
    if (spanTurns > 1 + toleranceTurns) {
      // Tracks without skew. A size that is out is made up by the skew, but leaves the band's last track short.
      const tracks = Math.round(spanTurns);
      return whole(view.isNear(spanTurns, 0) ? Math.ceil(sectors / tracks) : Math.round(timed));
    }
    const fits = (slots: number): boolean =>
      slots >= sectors && Math.abs((sectors - 1) / slots - spanTurns) <= toleranceTurns;
    const slots =
      [sectors, ...sizes.map((size) => size.slots)].find(fits) ?? Math.max(Math.round(timed), sectors);
    return { slots, used: sectors, hasHole: false };
  }

  /** Whether sectors that the search has not used lie on the slope too. With a wide hole, they do not. */
  private isEven({ slots, used }: TrackSize): boolean {
    return EVENNESS_SHARES.map((share) => Math.floor(share * used)).every((offset) =>
      this.view.isAt(offset, offset / slots),
    );
  }
}
