import { at, signedTurn, times, wrapTurn } from '../../numbers.js';
import type { Readings } from './readings.js';
import type { Track } from './run-builder.js';

/** A skew that was timed over some tracks predicts this many times as many to well within half a turn. */
const REACH_IN_BASELINES = 6;
/** Of so many sectors spread round a track, the one that passes soonest is timed. */
const CHOICES = 12;

/** Gives angles to a band whose tracks are known, by timing a few of them, ever further apart. */
export class BandTimer {
  /** The sector by which each track is timed, as an offset from its first. */
  private readonly offsets = new Map<Track, number>();

  /** `likelySkew` only makes it quicker. */
  constructor(
    private readonly readings: Readings,
    private readonly band: readonly Track[],
    private readonly likelySkew: number,
  ) {}

  run(): void {
    const { band } = this;
    if (band.length === 1) at(band, 0).angle = this.originOf(0, 'settled');
    for (let done = 0; done < band.length - 1; ) done = this.timeEvenPart(done);
  }

  /** Goes on from track `first` for as long as one skew holds. Returns the last track that has its angle. */
  private timeEvenPart(first: number): number {
    const { band } = this;
    let [baseline, skew] = [1, this.likelySkew];
    const errorAt = (steps: number, care: 'rough' | 'settled'): number => {
      const expected = this.originOf(first, care) + steps * skew;
      this.chooseSector(at(band, first + steps), expected);
      return signedTurn(this.originOf(first + steps, care) - expected);
    };
    skew += errorAt(1, 'rough');
    for (let mostSteps = band.length - 1 - first; baseline < mostSteps; ) {
      const steps = Math.min(REACH_IN_BASELINES * baseline, mostSteps);
      const toleranceTurns = (this.readings.meter.toleranceTurns * steps) / baseline;
      let errorTurns = errorAt(steps, 'rough');
      if (Math.abs(errorTurns) > toleranceTurns) {
        skew += errorAt(baseline, 'settled') / baseline;
        errorTurns = errorAt(steps, 'settled');
      }
      if (Math.abs(errorTurns) > toleranceTurns) mostSteps = Math.floor((baseline + steps) / 2);
      else [baseline, skew] = [steps, skew + errorTurns / steps];
    }
    const origin = this.originOf(first, 'rough');
    for (let step = 0; step <= baseline; step++)
      at(band, first + step).angle = wrapTurn(origin + step * skew);
    return first + baseline;
  }

  private chooseSector(track: Track, expectedOrigin: number): void {
    if (this.offsets.has(track) || track.holes.length > 0) return;
    const options = times(CHOICES, (index) => {
      const offset = Math.floor((index * track.used) / CHOICES);
      return { offset, address: track.address + offset, angle: expectedOrigin + (offset + 1) / track.slots };
    });
    this.offsets.set(track, this.readings.soonest(options).offset);
  }

  /** The leading edge of a track's sector 0, from the trailing edge of the sector that is timed. */
  private originOf(index: number, care: 'rough' | 'settled'): number {
    const { readings } = this;
    const track = at(this.band, index);
    const offset = this.offsets.get(track) ?? 0;
    const [hole] = track.holes;
    const sector = offset + (hole?.offset === 0 ? hole.sectors : 0);
    const angle = readings[readings.lab.host.staysBusy ? 'settled' : care](track.address + offset);
    return wrapTurn(angle - (sector + 1) / track.slots);
  }
}
