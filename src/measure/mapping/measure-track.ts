// Finds the size of one track. Angles rise evenly along a track, and jump by the skew at its end. The search goes
// from cheap to dear: the likeliest size, sizes that one timing suggests, and the slope followed from the start.
import { signedTurn, wrapTurn } from '../../numbers.js';
import { isNear } from '../angles.js';
import { lastWhere } from '../search.js';
import type { TrackSize } from './band.js';
import { findJump } from './find-jump.js';
import type { Timings } from './timings.js';
import { MOST_SIZE_CHANGE, SECTORS_PER_TRACK } from './tuning.js';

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
    const { timings, hints } = this;
    const [likely] = hints.sizes;
    if (!likely || likely.sectors >= this.room) return this.followSlope();
    const onSlope = (likely.sectors - 1) / likely.slots;
    const lateTurns = signedTurn(this.angleOf(likely.sectors - 1, [onSlope]) - onSlope);
    if (timings.isSame(lateTurns, 0)) {
      const confirmed = this.endingAt(likely.sectors, likely.slots);
      if (confirmed) return confirmed;
      if (timings.isSame(hints.skews[0] ?? 0, 0)) return this.followSlope();
    }
    for (const estimate of this.estimates(likely, lateTurns)) {
      const found = this.endingNear(Math.round(estimate), likely, lateTurns);
      if (found) return found;
    }
    return this.followSlope();
  }

  /** The sizes that would make the last sector of the likely size come this late, the nearest first. */
  private *estimates({ sectors, slots }: TrackSize, lateTurns: number): Generator<number> {
    const { toleranceTurns } = this.timings;
    // After a shorter track, that sector is on the next one: late by the skew and by what is missing.
    const sizes = this.hints.skews.map((skew) => {
      const missingTurns = wrapTurn(sectors / slots + lateTurns - skew + toleranceTurns) - toleranceTurns;
      return sectors - missingTurns * slots;
    });
    // On a longer track, it comes early.
    if (lateTurns <= toleranceTurns) sizes.unshift((sectors - 1) / ((sectors - 1) / slots + lateTurns));
    sizes.sort((a, b) => Math.abs(a - sectors) - Math.abs(b - sectors));
    const isModest = (size: number): boolean => Math.abs(size / sectors - 1) <= MOST_SIZE_CHANGE;
    yield* sizes.filter(isModest);
    // The skew may be new too. A sector that is surely on this track gives the size without it.
    const inside = Math.floor((1 - MOST_SIZE_CHANGE) * sectors);
    yield* [inside / wrapTurn(this.angleOf(inside, []))].filter(isModest);
  }

  /** Looks for the jump within the error of an estimate, which grows with its distance from the likely size. */
  private endingNear(estimate: number, likely: TrackSize, lateTurns: number): TrackSize | undefined {
    const { timings, hints } = this;
    const { sectors, slots } = likely;
    const margin = Math.ceil(timings.toleranceTurns * slots + (estimate - slots) ** 2 / slots) + 1;
    const lowest = Math.min(estimate - margin, sectors - 1);
    // If the likely last sector came late, it is on the next track, and saves timing another one there.
    const isOnNext = lateTurns > timings.toleranceTurns && estimate < sectors + margin;
    const past = isOnNext ? Math.min(estimate + margin, sectors - 1) : estimate + margin;
    if (lowest < SECTORS_PER_TRACK.fewest || past >= this.room) return undefined;
    const likelyPastAngles = hints.skews.map((skew) => skew + (past - estimate) / slots);
    const pastAngle = this.angleOf(past, likelyPastAngles);
    const isBeforeJump = (sector: number): boolean => {
      const afterJump = pastAngle - (past - sector) / slots;
      const angle = this.angleOf(sector, [afterJump, sector / estimate, sector / slots]);
      return !isNear(angle, afterJump, this.slopeTolerance);
    };
    const distance = (size: TrackSize): number => Math.abs(size.sectors - estimate);
    const known = hints.sizes.filter((size) => distance(size) <= margin / 2);
    const [nearest] = known.sort((a, b) => distance(a) - distance(b));
    const last = lastWhere(isBeforeJump, (nearest?.sectors ?? estimate) - 1, lowest, past - 1);
    return last < lowest ? undefined : this.endingAt(last + 1, slots);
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
