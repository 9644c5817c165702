import { at, signedTurn, times } from '../../numbers.js';
import { isNear, TOLERANCE_IN_DEVIATIONS } from '../angles.js';
import type { AngleFilter } from './filter.js';
import type { Forecast, Leg } from './forecast.js';
import type { Readings } from './readings.js';

/** Enough consecutive tracks for their starts to be spread round the whole turn. */
const CHOICES = 12;

/**
 * Where on a track a probe goes. A slipped sector anywhere before pulls the boundaries in, which puts the
 * `last` sector on the next track. An extra one pushes the `first` onto the track before. The `inside`
 * catches a wrong pattern that ends in the right place: 64 tracks of 1,000 sectors end where 80 of 800 do.
 */
type Spot = 'first' | 'last' | 'inside';

interface Probe {
  track: number;
  address: number;
  angle: number;
  /** From the track's first sector. */
  offsetTurns: number;
}

interface Fault {
  spot: Spot;
  track: number;
}

export interface Survey {
  /** How many tracks hold. */
  tracks: number;
  /** Whether the next one did not. */
  isSurprised: boolean;
}

/** Finds how much of a forecast holds on the drive. */
export class Scout {
  private readonly passed = new Map<number, Probe & { seenAngle: number }>();
  private readonly soundTracks = new Set<number>();

  constructor(
    private readonly readings: Readings,
    private readonly forecast: Forecast,
    /** A band that is a track too long shows in no other band of its format, so these are tried one by one. */
    private readonly doubtfulEdges: number,
  ) {}

  /** Tries the first `count` tracks, or a few less if that lets the probes come sooner. */
  survey(count: number): Survey {
    const last = count - 1;
    const { tracks, endsAtUnknown, isOpenEnded } = this.forecast;
    // Past the end of a band, angles sweep through the expected ones, and only a boundary is sure to tell.
    const isExact = count < 2 * CHOICES || isOpenEnded || (count === tracks && endsAtUnknown);
    const lowest = isExact ? last : count - CHOICES;
    const end = this.trySoonest('last', lowest, last);
    if (!end.holds) return this.narrowDown({ spot: 'last', track: end.track });
    const start = isExact ? undefined : this.trySoonest('first', lowest, last);
    if (start && !start.holds) return this.narrowDown({ spot: 'first', track: start.track });
    const reached = start ? Math.min(end.track, start.track - 1) : last;
    const fault = start ? this.faultInside(reached) : this.faultThrough(reached);
    return fault ? this.narrowDown(fault) : { tracks: reached + 1, isSurprised: false };
  }

  /** Teaches the filter the timings that were taken on the first `tracks` tracks. */
  report(tracks: number, filter: AngleFilter): void {
    for (const { track, offsetTurns, seenAngle } of this.passed.values()) {
      if (track >= tracks) continue;
      const path = this.forecast.pathTo(track);
      filter.observe(path, signedTurn(seenAngle - offsetTurns - filter.angleAfter(path)));
    }
  }

  /** One probe in fifty passes by chance, and each spot is blind to something, so the result is confirmed. */
  private narrowDown(first: Fault): Survey {
    for (let { spot, track: bad } = first; ; ) {
      const good = this.bisect(spot, bad);
      let fault = good < 0 ? undefined : this.faultThrough(good);
      // A track that starts in the right place may be the very one that ends in the wrong one.
      if (fault?.track === good && spot !== 'last')
        fault = good < 1 ? undefined : this.faultThrough(good - 1);
      else if (!fault) return { tracks: good + 1, isSurprised: true };
      if (!fault) return { tracks: good, isSurprised: true };
      ({ spot, track: bad } = fault);
    }
  }

  /** The last track before `badTrack` that holds at this spot, or -1. */
  private bisect(spot: Spot, badTrack: number): number {
    let [good, bad] = [-1, badTrack];
    while (bad - good > 1) {
      const leeway = Math.min(Math.floor((bad - good) / 6), CHOICES / 2);
      const middle = Math.floor((good + bad) / 2);
      const { track, holds } = this.trySoonest(spot, middle - leeway, middle + leeway);
      if (holds) good = track;
      else bad = track;
    }
    return good;
  }

  /** Looks for a sign that the tracks up to this one are not as expected, whatever comes after it. */
  private faultThrough(track: number): Fault | undefined {
    const { forecast, readings } = this;
    const last = this.probeAt('last', track);
    if (!this.surelyHolds(last)) return { spot: 'last', track };
    const isNextAsExpected = track + 1 < forecast.tracks && this.holds(this.probeAt('first', track + 1));
    if (isNextAsExpected) return this.faultInside(track);
    const { slots, angle } = forecast.track(track);
    const tolerance = this.toleranceAt(track);
    const hasSkew = track === 0 || !isNear(angle, forecast.track(track - 1).angle, tolerance);
    const goesOn = isNear(readings.rough(last.address + 1), last.angle + 1 / slots, tolerance);
    const holds = !(hasSkew && goesOn) && this.surelyHolds(this.probeAt('first', track));
    return holds ? this.faultInside(track) : { spot: 'first', track };
  }

  /** Tries a random track up to this one, and those on either side of the doubtful edges between bands. */
  private faultInside(highest: number): Fault | undefined {
    const { readings, forecast, doubtfulEdges } = this;
    const { legs } = forecast;
    const isEdge = ({ format, tracks }: Leg, before: Leg, index: number): boolean =>
      format !== before.format || (index > 0 && tracks !== before.tracks);
    const edges = legs
      .slice(1, 1 + doubtfulEdges)
      .flatMap((leg, index) =>
        isEdge(leg, at(legs, index), index) ? [leg.firstTrack - 1, leg.firstTrack] : [],
      );
    const tracks = [...edges, readings.lab.random.integer(Math.floor(highest / 4), highest + 1)];
    for (const track of tracks) {
      if (track < 0 || track > highest || this.soundTracks.has(track)) continue;
      const probe = readings.soonest(times(CHOICES, () => this.probeAt('inside', track)));
      if (!this.surelyHolds(probe)) return { spot: 'inside', track };
      this.soundTracks.add(track);
    }
    return undefined;
  }

  private trySoonest(spot: Spot, lowest: number, highest: number): { track: number; holds: boolean } {
    const { readings } = this;
    const probe = readings.soonest(
      times(highest - lowest + 1, (index) => this.probeAt(spot, lowest + index)),
    );
    // A late timing would send the search the wrong way. That is rare enough to risk, except on a busy host.
    const lateTurns = signedTurn(readings.rough(probe.address) - probe.angle);
    const mayBeDelay =
      readings.lab.host.staysBusy || (lateTurns > 0 && lateTurns < 2 * this.toleranceAt(probe.track));
    return { track: probe.track, holds: mayBeDelay ? this.surelyHolds(probe) : this.holds(probe) };
  }

  private surelyHolds(probe: Probe): boolean {
    if (this.holds(probe)) return true;
    this.readings.settled(probe.address);
    return this.holds(probe);
  }

  private holds(probe: Probe): boolean {
    const seenAngle = this.readings.rough(probe.address);
    const holds = isNear(seenAngle, probe.angle, this.toleranceAt(probe.track));
    if (holds) this.passed.set(probe.address, { ...probe, seenAngle });
    return holds;
  }

  private toleranceAt(track: number): number {
    return TOLERANCE_IN_DEVIATIONS * this.forecast.doubtTurns(track);
  }

  private probeAt(spot: Spot, track: number): Probe {
    const { address, angle, slots, used } = this.forecast.track(track);
    const offset =
      spot === 'inside' ? this.readings.lab.random.integer(0, used) : spot === 'last' ? used - 1 : 0;
    return { track, address: address + offset, angle: angle + offset / slots, offsetTurns: offset / slots };
  }
}
