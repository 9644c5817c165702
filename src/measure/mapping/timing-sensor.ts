import { at, signedTurn, wrapTurn } from '../../numbers.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { lastWhere } from '../search.js';
import { followRamp } from './ramp.js';
import { passesSpotCheck } from './spot-check.js';
import {
  NO_HOLES,
  sectorsPerTrackOf,
  slipReach,
  startAfter,
  type Track,
  type TrackSensor,
  type TrackShape,
  type TrackStart,
  trackAt,
} from './track.js';

const REMEMBERED_ANGLES = 256;

type TrackSize = Pick<TrackShape, 'sectorsPerTrack' | 'length'>;

/** Sees tracks through timing alone: angles rise evenly along a track, and jump by the skew at its end. */
export class TimingSensor implements TrackSensor {
  private readonly toleranceTurns: number;

  /** Each timing costs up to a turn, and searches often come back to a sector. */
  private readonly known = new Map<number, { angle: number; settled: boolean }>();
  /** The last track seen, which is the second-best guess for the next. */
  private previous: Track | undefined;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    private readonly endAddress: number,
  ) {
    this.toleranceTurns = meter.toleranceTurns;
  }

  startAt(address: number): TrackStart {
    return { address, angle: this.settledAngle(address), cylinder: 0, head: 0 };
  }

  check(predicted: readonly Track[]): number | undefined {
    const last = at(predicted, -1);
    const next = startAfter(last);
    // A slip anywhere before pulls the boundary in, which puts this sector on the next track.
    const lastAngle = last.angle + (last.length - 1) / last.sectorsPerTrack;
    const before = signedTurn(this.angle(next.address - 1) - lastAngle);
    if (Math.abs(before) > this.toleranceTurns) return undefined;
    const after = signedTurn(this.angle(next.address) - next.angle);
    if (Math.abs(after) > this.toleranceTurns) return undefined;
    if (!passesSpotCheck(this.lab, this.meter, predicted)) return undefined;
    this.previous = last;
    return after;
  }

  measure(from: TrackStart, guess: TrackShape | undefined): Track {
    const { previous } = this;
    const nearGuess =
      (guess && this.sizeNear(from, guess)) ??
      (previous && this.sizeNear(from, { ...previous, length: previous.sectorsPerTrack }));
    const start = nearGuess ? from : this.startAt(from.address);
    const { sectorsPerTrack, length } = nearGuess ?? this.sizeFromScratch(start, guess);
    const nextAddress = start.address + length;
    const isExpected = (angle: number): boolean =>
      guess !== undefined && Math.abs(signedTurn(angle - start.angle - guess.skew)) <= this.toleranceTurns;
    const skew =
      nextAddress < this.endAddress ? wrapTurn(this.angleIf(nextAddress, isExpected) - start.angle) : 0;
    const holes = this.holesIn(start, { sectorsPerTrack, length });
    this.previous = trackAt(start, { sectorsPerTrack, length, holes, skew, cylinderStep: 0, headStep: 0 });
    return this.previous;
  }

  /** Looks for the track's end within a few sectors of the guess. */
  private sizeNear(start: TrackStart, guess: TrackShape): TrackSize | undefined {
    const { toleranceTurns } = this;
    const reach = slipReach(guess.sectorsPerTrack);
    const reachTurns = reach / guess.sectorsPerTrack;
    const skewTurns = Math.abs(signedTurn(guess.skew));
    if (start.address + guess.length + reach >= this.endAddress || guess.length <= reach) return undefined;

    const lateness = (offset: number, angle: number): number =>
      signedTurn(angle - start.angle - offset / guess.sectorsPerTrack);
    // A hole makes the sectors after it late, though by less than a skew.
    const holeTurns = Math.min(reachTurns, skewTurns / 2);
    const isOnTrack = (late: number): boolean =>
      late >= -toleranceTurns && late <= toleranceTurns + holeTurns;
    const isOnNext = (late: number): boolean =>
      Math.abs(signedTurn(late - guess.skew)) <= toleranceTurns + reachTurns;
    const isExpected = (late: number): boolean => isOnTrack(late) || isOnNext(late);
    const latenessAt = (offset: number): number =>
      lateness(
        offset,
        this.angleIf(start.address + offset, (angle) => isExpected(lateness(offset, angle))),
      );
    const onTrack = (offset: number): boolean => isOnTrack(latenessAt(offset));

    const hint = guess.length - 1;
    if (!isExpected(latenessAt(hint))) return undefined;
    const endIsInvisible = skewTurns <= 2 * toleranceTurns;
    if (endIsInvisible && onTrack(hint) && onTrack(hint + 1)) return guess;
    const last = lastWhere(onTrack, hint, hint - reach, hint + reach);
    if (last < hint - reach || last === hint + reach) return undefined;
    if (Math.abs(signedTurn(latenessAt(last + 1) - latenessAt(last))) <= toleranceTurns) return undefined;
    return { sectorsPerTrack: Math.max(guess.sectorsPerTrack, last + 1), length: last + 1 };
  }

  private sizeFromScratch(start: TrackStart, guess: TrackShape | undefined): TrackSize {
    const angleAt = (offset: number): number => this.settledAngle(start.address + offset) - start.angle;
    const { sectors, spanTurns } = followRamp(angleAt, this.endAddress - start.address, this.toleranceTurns);
    const likely = [this.previous?.sectorsPerTrack, guess?.sectorsPerTrack];
    if (spanTurns <= 1 + this.toleranceTurns) {
      return {
        sectorsPerTrack: sectorsPerTrackOf(sectors, spanTurns, likely, this.toleranceTurns),
        length: sectors,
      };
    }
    // Several tracks without skew. Slips can only have made them shorter than a whole number.
    const tracks = Math.round(spanTurns);
    const isWhole = Math.abs(spanTurns - tracks) <= 2 * this.toleranceTurns;
    const size = isWhole ? Math.ceil(sectors / tracks) : Math.round((sectors - 1) / spanTurns);
    const known = likely.find(
      (other) => other !== undefined && other >= size && other - size <= slipReach(size) / tracks + 1,
    );
    return { sectorsPerTrack: known ?? size, length: known ?? size };
  }

  /** A hole shows only where it is wide enough to time. It is then put mid-track, which halves the error. */
  private holesIn(start: TrackStart, { sectorsPerTrack, length }: TrackSize): Track['holes'] {
    const missing = sectorsPerTrack - length;
    if (missing === 0 || length < 2) return NO_HOLES;
    const lateTurns = signedTurn(
      this.angle(start.address + length - 1) - start.angle - (length - 1) / sectorsPerTrack,
    );
    const isVisible = lateTurns > this.toleranceTurns && lateTurns * sectorsPerTrack > missing / 2;
    return isVisible ? [{ offset: Math.floor(length / 2), sectors: missing, certain: false }] : NO_HOLES;
  }

  private angle(address: number): number {
    return (
      this.known.get(address)?.angle ??
      this.remember(address, this.meter.angle(address * this.lab.sectorBlocks), false)
    );
  }

  private settledAngle(address: number): number {
    const first = this.angle(address);
    if (this.known.get(address)?.settled) return first;
    return this.remember(address, this.meter.settledAngle(address * this.lab.sectorBlocks, first), true);
  }

  /** One timing is believed if it is as expected. A surprise has to repeat. */
  private angleIf(address: number, isExpected: (angle: number) => boolean): number {
    const angle = this.angle(address);
    return isExpected(angle) ? angle : this.settledAngle(address);
  }

  private remember(address: number, angle: number, settled: boolean): number {
    if (this.known.size >= REMEMBERED_ANGLES) this.known.clear();
    this.known.set(address, { angle, settled });
    return angle;
  }
}
