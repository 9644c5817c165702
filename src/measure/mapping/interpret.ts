// Decides what a measured track is: more of the open band, a flaw in it, or the start of another band.
import { signedTurn } from '../../numbers.js';
import { isNear, TOLERANCE_IN_DEVIATIONS } from '../angles.js';
import { Step } from './filter.js';
import { likelyBand } from './forecast.js';
import type { Frontier } from './frontier.js';
import type { Measured } from './gauge.js';
import { type Band, type Format, isUsual, type TrackSize } from './history.js';
import type { OpenBand } from './open-band.js';

/** A shortfall on more tracks in a row than this is a surface's density, not a scratch. */
const LONGEST_SCRATCH_TRACKS = 48;
/** Few scratches this long also begin or end with their band. */
const LONGEST_SCRATCH_AT_BAND_START = 4;
const LONGEST_SCRATCH_AT_BAND_END = 12;
/** Timing gives the size of a track with spares to about this share. */
const SLOTS_TOLERANCE = 0.01;
/** A jump only this much past the tolerance is more likely a drift of the estimates than the start of a band. */
const DRIFT_SLACK_MS = 0.1;
/** One drift can be noise. This many in a band mean that its skew is not quite that of its format. */
const DRIFTS_BEFORE_OWN_SKEW = 2;
/** So does one that has become a jump within this many tracks. */
const PLAIN_DRIFT_TRACKS = 8;

/** The band that a track belongs to, and the step that leads to it, if any does. */
type Destination = [OpenBand, Step | undefined];

export interface Sighting {
  track: Measured;
  /** Of its first sector. */
  angle: number;
  /** Whether it was measured because a forecast failed there, or just because none went that far. */
  cause: 'surprise' | 'unknown';
}

function isOfFormat({ slots, used }: TrackSize, format: Format): boolean {
  return used === format.used && Math.abs(slots / format.slots - 1) <= SLOTS_TOLERANCE;
}

function withOwnSkew({ slots, used }: TrackSize, like: Format): Format {
  return { slots, used, skew: new Step(like.skew?.turns ?? 0) };
}

export class Interpreter {
  constructor(
    private readonly frontier: Frontier,
    private readonly periodMs: number,
  ) {}

  take(sighting: Sighting): void {
    const { frontier } = this;
    const [band, step] = (frontier.open && this.within(frontier.open, sighting)) ?? this.beginBand(sighting);
    frontier.addTrack(band, sighting.track, sighting.angle, step);
    this.reviseDensity(LONGEST_SCRATCH_TRACKS);
  }

  /** Undefined if the track starts a new band. */
  private within(open: OpenBand, sighting: Sighting): Destination | undefined {
    const { frontier } = this;
    const { track, angle } = sighting;
    const { format } = open;
    if (isOfFormat(track, format)) return this.withinAlike(open, sighting);
    if (!frontier.follows(angle, format.skew) && format.skew) return undefined;
    const likely = likelyBand(open, frontier.history);
    const isKnown = likely !== undefined && isUsual(likely);
    const isShort =
      track.used < format.used && (track.slots === format.slots || this.isSlightlyShort(track, format));
    const isDue = isKnown && likely.tracks === open.tracks && track.used === track.slots;
    if (isShort && format.skew && !isDue) return [open, format.skew];
    // The tracks so far may have been the scratched ones.
    if (isKnown || open.tracks > LONGEST_SCRATCH_TRACKS || !this.isSlightlyShort(format, track))
      return undefined;
    const wider =
      this.formatLike(sighting) ??
      (format.skew && { slots: track.used, used: track.used, skew: format.skew });
    if (wider) open.widenTo(wider);
    return wider && [open, wider.skew];
  }

  /** For a track of the open band's own size. */
  private withinAlike(open: OpenBand, sighting: Sighting): Destination | undefined {
    const { frontier } = this;
    const { angle, cause } = sighting;
    const { format } = open;
    if (frontier.isCutOff) return [open, undefined];
    const likely = likelyBand(open, frontier.history);
    const startsNextBand = frontier.follows(angle, frontier.history.expected(1)?.entry);
    if (likely?.tracks === open.tracks && startsNextBand && cause === 'unknown' && this.isEdge(open))
      return undefined;
    if (cause === 'surprise' && frontier.follows(angle, format.skew, DRIFT_SLACK_MS / this.periodMs))
      return this.afterDrift(open, angle, likely);
    if (frontier.follows(angle, format.skew)) return [open, format.skew];
    const isKnown = likely !== undefined && isUsual(likely);
    if (open.tracks === 1 && !(isKnown && likely.tracks === 1)) {
      open.format = { ...format, skew: frontier.stepTo(angle) };
      return [open, open.format.skew];
    }
    // Slipped tracks leave a jump in the midst of a band.
    return isKnown && likely.tracks > open.tracks && !startsNextBand
      ? this.afterBreak(open, likely)
      : undefined;
  }

  /** Whether the band expected next differs enough from this one to be worth keeping apart. */
  private isEdge({ format }: OpenBand): boolean {
    const next = this.frontier.history.expected(1);
    const toleranceTurns = TOLERANCE_IN_DEVIATIONS * this.frontier.noiseTurns;
    const skew = format.skew?.turns ?? Number.NaN;
    const strayTurns = Math.abs(signedTurn((next?.format.skew?.turns ?? skew) - skew)) * (next?.tracks ?? 0);
    return !isNear(next?.entry?.turns ?? skew, skew, toleranceTurns / 2) || strayTurns > toleranceTurns / 2;
  }

  /** Surfaces of one density can differ in skew by too little to show from one track to the next. */
  private afterDrift(open: OpenBand, angle: number, likely: Band | undefined): Destination | undefined {
    const { frontier } = this;
    const { format } = open;
    const hasJumped = !frontier.follows(angle, format.skew);
    const isPlain = hasJumped && open.tracks <= PLAIN_DRIFT_TRACKS;
    if (++open.drifts % DRIFTS_BEFORE_OWN_SKEW !== 0 && !isPlain)
      return hasJumped ? this.afterBreak(open, likely) : [open, format.skew];
    const own = withOwnSkew(format, format);
    if (!open.hasOwnSkew) {
      if (open.tracks > PLAIN_DRIFT_TRACKS) frontier.endLine();
      [open.format, open.hasOwnSkew] = [own, true];
      return [open, own.skew];
    }
    // No one skew fits, so it must be two bands.
    const entry = frontier.stepTo(angle);
    return [frontier.begin(own, entry), entry];
  }

  /** A jump that comes again in the same place is the edge of a band. */
  private afterBreak(open: OpenBand, likely: Band | undefined): Destination | undefined {
    if (likely?.lastBreak === open.tracks) return undefined;
    open.firstBreak ??= open.tracks;
    this.frontier.cutOffAt(this.frontier.address);
    return [open, undefined];
  }

  private beginBand({ track, angle, cause }: Sighting): Destination {
    const { frontier } = this;
    const { history } = frontier;
    this.reviseDensity(LONGEST_SCRATCH_AT_BAND_END);
    // A scratch rarely goes on into another band, but a new zone does.
    const mayBeScratched = frontier.open?.lastStrip?.used !== track.used;
    frontier.close();
    const size = { slots: track.hasHole ? track.used : track.slots, used: track.used };
    const expected = history.expected();
    const fits = (band: Band): boolean => isOfFormat(size, band.format);
    const fitsScratched = (band: Band): boolean =>
      mayBeScratched && isUsual(band) && this.isSlightlyShort(size, band.format);
    const isEntered = (band: Band): boolean => frontier.follows(angle, band.entry);
    const like =
      history.find((band) => fits(band) && isEntered(band) && (band === expected || isUsual(band))) ??
      history.find((band) => fitsScratched(band) && isEntered(band) && band === expected) ??
      history.find((band) => fits(band) && isEntered(band)) ??
      history.find(fits) ??
      history.find((band) => fitsScratched(band) && isEntered(band));
    // If the forecast failed at a band that is just as expected, the step into it must be slightly out.
    const isEntryOut = cause === 'surprise' && like === expected && like !== undefined && fits(like);
    const known = like && isEntered(like) && !isEntryOut ? like.entry : undefined;
    const entry = frontier.isCutOff ? undefined : (known ?? frontier.stepTo(angle));
    const format = like?.format ?? { ...size, skew: undefined };
    // Where tracks of this size have come with several skews, a wrong guess costs more than measuring.
    const isInDoubt =
      like !== expected && history.find((band) => fits(band) && band.format !== format) !== undefined;
    return [
      frontier.begin(isInDoubt && like && fits(like) ? { ...format, skew: undefined } : format, entry),
      entry,
    ];
  }

  /** A known format that has this track's size, and a skew that leads to it. */
  private formatLike({ track, angle }: Sighting): Format | undefined {
    const { frontier } = this;
    return frontier.history.find(
      ({ format }) => isOfFormat(track, format) && frontier.follows(angle, format.skew),
    )?.format;
  }

  /** Where the step into a band is like a skew, a slightly lower density first looks like a scratch. */
  private reviseDensity(longestScratchTracks: number): void {
    const { open, history } = this.frontier;
    const strip = open?.lastStrip;
    if (!open || !strip || strip.used >= open.format.used || strip.tracks === 1) return;
    const known = history.find((band) => band.format.used === strip.used)?.format;
    const format = known ?? withOwnSkew({ slots: strip.used, used: strip.used }, open.format);
    const tracksBefore = open.tracks - strip.tracks;
    const isKnownEdge =
      known && history.find((band) => band.format === open.format && band.tracks === tracksBefore);
    if (tracksBefore > 0) {
      if (isKnownEdge || strip.tracks > longestScratchTracks) this.frontier.splitOffLastStrip(open, format);
    } else if (strip.tracks > LONGEST_SCRATCH_AT_BAND_START) {
      open.format = format;
      strip.hasHole = false;
    }
  }

  /** Whether it is short by so little that its slope cannot tell a hole from a lower density. */
  private isSlightlyShort({ used }: TrackSize, format: TrackSize): boolean {
    const shortTurns = (format.used - used) / format.slots;
    return shortTurns > 0 && shortTurns <= 2 * TOLERANCE_IN_DEVIATIONS * this.frontier.noiseTurns;
  }
}
