import { at, clamp, signedTurn, wrapTurn } from '../../numbers.js';
import { bisect } from '../search.js';
import { History } from './history.js';
import { missingSectors, startAfter, type Track, type TrackSensor, type TrackStart } from './track.js';

/** A flawless drive is crossed in about this many checks, however large it is. */
const CHECKS_PER_DRIVE = 8000;
const MIN_LONGEST_STRIDE = 48;
/** After a surprise another is likely soon, and a short stride finds it more cheaply. */
const STRIDE_AFTER_SURPRISE = 8;
const NUDGE_SHARE = 0.25;

/**
 * Crosses the drive track by track without visiting most of them: it predicts a stride ahead, checks the
 * far end, and only where that fails bisects to the first wrong track and measures it.
 */
export class Walker {
  private readonly history: History;
  private frontier: TrackStart;
  private stride = 1;
  /** The last track, if it had an unforeseen defect. A scratch crosses many tracks in a row. */
  private flawed: Track | undefined;

  constructor(
    private readonly sensor: TrackSensor,
    firstAddress: number,
    private readonly endAddress: number,
    /** The size of all that is being mapped, of which this walk may be only a part. */
    private readonly sectorsInAll: number,
    private readonly toleranceTurns: number,
    emit: (track: Track) => void,
  ) {
    this.history = new History(toleranceTurns, emit);
    this.frontier = sensor.startAt(firstAddress);
  }

  /** Everything before this is mapped. */
  get address(): number {
    return this.frontier.address;
  }

  step(): void {
    const predicted = this.flawed ? [] : this.history.predict(this.frontier, this.stride, this.endAddress);
    if (predicted.length === 0 || this.acceptWhatHolds(predicted) < predicted.length) {
      this.measureNext();
      return;
    }
    const tracksInAll = this.sectorsInAll / at(predicted, 0).sectorsPerTrack;
    this.stride = Math.min(
      2 * this.stride,
      Math.max(MIN_LONGEST_STRIDE, Math.round(tracksInAll / CHECKS_PER_DRIVE)),
    );
  }

  /** Emits the tracks still held back. */
  finish(): void {
    this.history.retireAll();
  }

  private acceptWhatHolds(predicted: Track[]): number {
    let latenessTurns = 0;
    const holds = (count: number): boolean => {
      const lateness = this.sensor.check(predicted.slice(0, count));
      latenessTurns = lateness ?? latenessTurns;
      return lateness !== undefined;
    };
    const count = holds(predicted.length) ? predicted.length : bisect(holds, 0, predicted.length);
    if (count === 0) return 0;
    // Spreading the error over the stride fits each skew on an ever longer baseline.
    const accepted = predicted.slice(0, count);
    for (const [index, track] of accepted.entries()) {
      track.angle = wrapTurn(track.angle + (latenessTurns * index) / count);
      track.skew = wrapTurn(track.skew + latenessTurns / count);
    }
    this.history.addPredicted(accepted);
    this.frontier = startAfter(at(accepted, -1));
    return count;
  }

  private measureNext(): void {
    const [expected] = this.history.predict(this.frontier, 1, Number.POSITIVE_INFINITY);
    const sameFlaw = expected && this.flawed?.sectorsPerTrack === expected.sectorsPerTrack;
    const guess =
      expected && sameFlaw && this.flawed ? { ...expected, length: this.flawed.length } : expected;
    const track = this.sensor.measure(this.frontier, guess);
    // An inherited skew has been fitted over many tracks, which one timing should only nudge.
    const change = expected ? signedTurn(track.skew - expected.skew) : Number.POSITIVE_INFINITY;
    if (Math.abs(change) <= this.toleranceTurns)
      track.skew = wrapTurn(track.skew - (1 - NUDGE_SHARE) * change);
    this.history.addMeasured(track, expected);
    this.frontier = startAfter(track);
    this.flawed = missingSectors(track) > 0 && track.length !== expected?.length ? track : undefined;
    this.stride = clamp(this.history.matchedTracks, 1, STRIDE_AFTER_SURPRISE);
  }
}
