// Finds the size of one track. Angles rise evenly along a track, and jump by the skew at its end. The search goes
// from cheap to dear: the likeliest size, sizes that one timing suggests, and the slope followed from the start.
import { signedTurn, wrapTurn } from '../../numbers.js';
import { isNear } from '../angles.js';
import { lastWhere } from '../search.js';
import type { TrackSize } from './band.js';
import { findJump } from './find-jump.js';
import type { Timings } from './timings.js';
import { SECTORS_PER_TRACK, MOST_SIZE_CHANGE } from './tuning.js';

/** A slope that is known over some turns predicts this many times as many to well within half a turn. */
const SLOPE_GROWTH = 3;

export interface TrackStart {
  address: number;
  angle: number;
  /** Nothing from here on may be read. */
  endAddress: number;
}

/** They only make it quicker. The likeliest come first. */
export interface TrackHints {
  sizes: readonly TrackSize[];
  skews: readonly number[];
}

/** Where a track is broken beyond recognition, or begins in its midst, the result is its part up to the next jump. */
export function measureTrack(timings: Timings, start: TrackStart, hints: TrackHints): TrackSize {
  return new TrackSearch(timings, start, hints).run();
}

/** Here sectors and their angles count from the track's first sector. */
class TrackSearch {
  private readonly room: number;
  /** Two sectors whose angles are this near to one slope have no skew between them. */
  private readonly slopeTolerance: number;

  constructor(
    private readonly timings: Timings,
    private readonly start: TrackStart,
    private readonly hints: TrackHints,
  ) {
    this.room = start.endAddress - start.address;
    this.slopeTolerance = timings.toleranceBeside(hints.skews[0] ?? 0);
  }

  run(): TrackSize {
    const [likeliest] = this.hints.sizes;
    if (!likeliest || likeliest.sectors >= this.room) return this.followSlope();
    const { sectors, slots } = likeliest;
    const onSlope = (sectors - 1) / slots;
    const lateTurns = signedTurn(this.angleOf(sectors - 1, [onSlope]) - onSlope);
    const confirmed = this.timings.isSame(lateTurns, 0) && this.endingAt(sectors, slots);
    if (confirmed) return confirmed;
    if (this.timings.isSame(lateTurns, 0) && this.timings.isSame(this.hints.skews[0] ?? 0, 0))
      return this.followSlope();
    for (const estimate of this.estimates(likeliest, lateTurns)) {
      const found = this.endingNear(
        Math.round(estimate),
        likeliest,
        lateTurns > this.timings.toleranceTurns && estimate < sectors + this.timings.toleranceTurns * slots,
      );
      if (found) return found;
    }
    return this.followSlope();
  }

  /** `lateTurns` is how late the last sector of the likeliest size came. */
  private *estimates({ sectors, slots }: TrackSize, lateTurns: number): Generator<number> {
    // On a longer track it comes early. After a shorter one it is late by the skew and by what is missing.
    const longer = (sectors - 1) / ((sectors - 1) / slots + lateTurns);
    const margin = this.timings.toleranceTurns;
    const intoNextTurns = (skew: number): number =>
      wrapTurn(sectors / slots + lateTurns - skew + margin) - margin;
    const shorter = this.hints.skews.map((skew) => sectors - intoNextTurns(skew) * slots);
    const isLonger = lateTurns <= margin && lateTurns > -MOST_SIZE_CHANGE;
    const byNearness = [...(isLonger ? [longer] : []), ...shorter].sort(
      (a, b) => Math.abs(a - sectors) - Math.abs(b - sectors),
    );
    const isModest = (estimate: number): boolean => Math.abs(estimate / sectors - 1) <= MOST_SIZE_CHANGE;
    yield* byNearness.filter(isModest);
    const inside = Math.floor((1 - MOST_SIZE_CHANGE) * sectors);
    yield* [inside / wrapTurn(this.angleOf(inside, []))].filter(isModest);
    yield* byNearness.filter((estimate) => !isModest(estimate));
  }

  /** Looks for the jump within the error of an estimate. */
  private endingNear(
    estimate: number,
    { sectors: likelySectors, slots: likelySlots }: TrackSize,
    isPast: boolean,
  ): TrackSize | undefined {
    const { timings, hints } = this;
    const margin =
      Math.ceil(timings.toleranceTurns * likelySlots + (estimate - likelySlots) ** 2 / likelySlots) + 1;
    const lowest = Math.min(estimate - margin, likelySectors - 1);
    // The likeliest last sector has been timed. Unless it was on this track, it will do for one on the next.
    const past = isPast ? Math.min(estimate + margin, likelySectors - 1) : estimate + margin;
    if (lowest < SECTORS_PER_TRACK.fewest || past >= this.room) return undefined;
    const distance = ({ sectors }: TrackSize): number => Math.abs(sectors - estimate);
    const known = hints.sizes
      .filter((size) => distance(size) <= margin / 2)
      .sort((a, b) => distance(a) - distance(b))[0];

    const onThisTrack = (sector: number): number => sector / estimate;
    const pastAngle = this.angleOf(
      past,
      hints.skews.map((skew) => skew + (past - estimate) / likelySlots),
    );
    const isBeforeJump = (sector: number): boolean => {
      const afterJump = pastAngle - (past - sector) / likelySlots;
      return !isNear(
        this.angleOf(sector, [afterJump, onThisTrack(sector), sector / likelySlots]),
        afterJump,
        this.slopeTolerance,
      );
    };
    const last = lastWhere(isBeforeJump, (known?.sectors ?? estimate) - 1, lowest, past - 1);
    return last < lowest ? undefined : this.endingAt(last + 1, likelySlots);
  }

  /** The track, if it ends after so many sectors: with the turn, or before it as spares make it. */
  private endingAt(sectors: number, likelySlots: number): TrackSize | undefined {
    const { timings, hints } = this;
    const [withTurn, onSlope] = [(sectors - 1) / sectors, (sectors - 1) / likelySlots];
    const lastAngle = withTurn + signedTurn(this.angleOf(sectors - 1, [withTurn, onSlope]) - withTurn);
    const isBetween = lastAngle > onSlope && lastAngle < withTurn;
    let slots = isBetween ? Math.round((sectors - 1) / lastAngle) : undefined;
    if (sectors < likelySlots && timings.isSame(lastAngle, onSlope)) slots = likelySlots;
    if (timings.isSame(lastAngle, withTurn)) slots = sectors;
    if (slots === undefined) return undefined;
    const nextAngle = this.angleOf(sectors, hints.skews);
    if (isNear(nextAngle, lastAngle + 1 / likelySlots, this.slopeTolerance)) return undefined;
    return { sectors, slots };
  }

  private followSlope(): TrackSize {
    const { timings, start, hints, room } = this;
    const slope = findJump(timings, start.address, room, hints.sizes[0]?.slots);
    if (!slope) return { sectors: 1, slots: 1 };
    if (slope.sectors === undefined) return this.sizeWithoutSkew(slope.slots);
    const { sectors } = slope;
    const spanTurns = timings.repeated(start.address + sectors - 1) - timings.repeated(start.address);
    const fits = (slots: number): boolean =>
      timings.isSame((sectors - 1) / slots, spanTurns) &&
      Math.abs(slots / slope.slots - 1) < MOST_SIZE_CHANGE;
    const slots = [sectors, ...hints.sizes.map((size) => size.slots)].find(fits) ?? slope.slots;
    return { sectors, slots: Math.max(slots, sectors) };
  }

  /** Where no end shows, tracks join into one slope. The further it is followed, the more exactly it gives their size. */
  private sizeWithoutSkew(roughSlots: number): TrackSize {
    let [slots, errorTurns] = [roughSlots, this.timings.toleranceTurns];
    for (
      let turns = SLOPE_GROWTH;
      errorTurns * slots > 1 && turns * slots < this.room;
      turns *= SLOPE_GROWTH
    ) {
      const sector = Math.round(turns * slots);
      const lateTurns = signedTurn(this.angleOf(sector, [sector / slots]) - sector / slots);
      if (Math.abs(lateTurns) > turns * errorTurns) break;
      [slots, errorTurns] = [sector / (sector / slots + lateTurns), this.timings.toleranceTurns / turns];
    }
    const known = this.hints.sizes.find(({ sectors }) => Math.abs(sectors / slots - 1) <= errorTurns / 2);
    slots = known?.sectors ?? Math.round(slots);
    return { sectors: Math.min(slots, this.room), slots };
  }

  /** A timing that is near none of the expected angles is repeated. */
  private angleOf(sector: number, expected: readonly number[]): number {
    const { address, angle } = this.start;
    const angles = expected.map((turns) => angle + turns);
    return this.timings.believed(address + sector, angles) - angle;
  }
}
