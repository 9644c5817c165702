// Decides what a measured track is: more of the open band, a flaw in it, or the start of another band.
import { TOLERANCE_IN_DEVIATIONS } from '../angles.js';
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
/** A jump within this many tolerances is more likely a drift of the estimates than the start of a band. */
const DRIFT_IN_TOLERANCES = 2;
/** One false alarm can be noise. This many in a band mean that its skew is not quite that of its format. */
const FALSE_ALARMS_BEFORE_OWN_SKEW = 2;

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
  constructor(private readonly frontier: Frontier) {}

  take(sighting: Sighting): void {
    const { frontier } = this;
    const [band, step] = (frontier.open && this.within(frontier.open, sighting)) ?? this.beginBand(sighting);
    frontier.addTrack(band, sighting.track, sighting.angle, step);
    this.reviseDensity(LONGEST_SCRATCH_TRACKS);
  }

  /** The band that the track goes on with and the step that leads to it, unless it starts a new band. */
  private within(
    open: OpenBand,
    { track, angle, cause }: Sighting,
  ): [OpenBand, Step | undefined] | undefined {
    const { frontier } = this;
    const { history } = frontier;
    const { format } = open;
    const likely = likelyBand(open, history);
    const isKnown = likely !== undefined && isUsual(likely);
    const isDue = isKnown && likely.tracks === open.tracks;
    const startsNextBand = frontier.follows(angle, history.expected(1)?.entry);
    const isSameSize = isOfFormat(track, format);
    if (frontier.follows(angle, format.skew)) {
      const isNextBand = likely?.tracks === open.tracks && startsNextBand;
      if (isSameSize && !isNextBand)
        return cause === 'surprise' ? this.afterFalseAlarm(open) : [open, format.skew];
      const isShort =
        track.used < format.used && (track.slots === format.slots || this.isSlightlyShort(track, format));
      if (isShort && !isDue) return [open, format.skew];
    }
    const alike = history.find(
      (band) => isOfFormat(track, band.format) && frontier.follows(angle, band.format.skew),
    );
    if (isSameSize && open.tracks === 1 && !isDue && !frontier.isCutOff) {
      open.format = alike?.format ?? { ...format, skew: frontier.stepTo(angle) };
      return [open, open.format.skew];
    }
    if (
      alike &&
      !isKnown &&
      this.isSlightlyShort(format, alike.format) &&
      open.tracks <= LONGEST_SCRATCH_TRACKS
    ) {
      open.widenTo(alike.format);
      return [open, alike.format.skew];
    }
    // Slipped tracks leave a jump in the midst of a band. One that comes again in the same place is an edge.
    const mayBeBreak =
      (isKnown && !isDue) || (!isDue && frontier.follows(angle, format.skew, DRIFT_IN_TOLERANCES));
    const isBreak = frontier.isCutOff || (mayBeBreak && !startsNextBand && likely?.lastBreak !== open.tracks);
    if (!isSameSize || !isBreak) return undefined;
    open.firstBreak ??= open.tracks;
    frontier.cutOffAt(frontier.address);
    return [open, undefined];
  }

  /** Surfaces of one density can differ in skew by too little to show from one track to the next. */
  private afterFalseAlarm(open: OpenBand): [OpenBand, Step | undefined] {
    const { format } = open;
    if (++open.falseAlarms % FALSE_ALARMS_BEFORE_OWN_SKEW !== 0) return [open, format.skew];
    const own = withOwnSkew(format, format);
    if (open.falseAlarms === FALSE_ALARMS_BEFORE_OWN_SKEW) {
      open.format = own;
      return [open, own.skew];
    }
    // No one skew fits, so it must be two bands.
    const entry = new Step(format.skew?.turns ?? 0);
    return [this.frontier.begin(own, entry), entry];
  }

  private beginBand({ track, angle, cause }: Sighting): [OpenBand, Step | undefined] {
    const { frontier } = this;
    const { history } = frontier;
    this.reviseDensity(LONGEST_SCRATCH_AT_BAND_END);
    // A scratch rarely goes on into another band, but a new zone does.
    const isAsShortAsLast = frontier.open?.lastStrip?.used === track.used;
    frontier.close();
    const size = { slots: track.hasHole ? track.used : track.slots, used: track.used };
    const expected = history.expected();
    const fits = (band: Band): boolean => isOfFormat(size, band.format);
    const isEntered = (band: Band): boolean => frontier.follows(angle, band.entry);
    const isFlawed =
      expected && !isAsShortAsLast && isEntered(expected) && this.isSlightlyShort(size, expected.format);
    const entered =
      history.find((band) => fits(band) && isEntered(band)) ?? (isFlawed ? expected : undefined);
    const like = expected && fits(expected) ? expected : (entered ?? history.find(fits));
    // If the forecast failed at a band that is just as expected, the step into it must be slightly out.
    const isEntryOut = cause === 'surprise' && entered === expected && !isFlawed;
    const entry = frontier.isCutOff ? undefined : (!isEntryOut && entered?.entry) || frontier.stepTo(angle);
    return [frontier.begin((entered ?? like)?.format ?? { ...size, skew: undefined }, entry), entry];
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
  private isSlightlyShort({ used }: TrackSize, format: Format): boolean {
    const shortTurns = (format.used - used) / format.slots;
    return shortTurns > 0 && shortTurns <= 3 * TOLERANCE_IN_DEVIATIONS * this.frontier.noiseTurns;
  }
}
