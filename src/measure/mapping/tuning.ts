// The figures of mapping that one might tune, each with where it came from. Tolerances for timings are not among
// them: those follow from the noise that the drive and the host show (see ../angles.ts).

/** A block placed this well is caught within the executor's usual margin. */
export const PLACEMENT_TOLERANCE_MS = 0.15;

/** A prediction reaches only as far as its standard deviation stays below half of that. */
export const MOST_DOUBT_MS = PLACEMENT_TOLERANCE_MS / 2;

/** A probe goes to whichever of this many sectors comes round first. Usual skews spread so many tracks round a turn. */
export const PROBE_CHOICES = 16;

/** Even a flawless drive is checked in this many places, since errors that cancel out show only between them. */
export const FEWEST_CHECKS = 256;

/** 24 surfaces in both directions need 48. The longest are groups of cylinders that share their spares. */
export const LONGEST_CYCLE_BANDS = 256;

/**
 * A band whose length has changed is measured until it has kept one for this many cycles. Wrong lengths can cancel
 * out, and a check beyond them then passes.
 */
export const CYCLES_TO_TRUST_A_LENGTH = 4;

/** Neighbouring surfaces and zones differ by up to about a tenth in track size (Wong 2019). This allows twice that. */
export const MOST_SIZE_CHANGE = 0.2;

/** Drives since 1995 have had from about 100 to 5,000. The nominal size stands in until one has been measured. */
export const SECTORS_PER_TRACK = { fewest: 32, nominal: 512, most: 16_384 };

/** A band that never ends, as on a drive with one surface, is cut after this many runs, to look at the clock. */
export const MOST_RUNS_IN_BAND = 16;

/** A band that is right at both ends is also checked inside: once for every so many tracks, up to a limit. */
export const TRACKS_PER_INSIDE_CHECK = 8;
export const MOST_INSIDE_CHECKS = 3;

/**
 * Where time is short, it is shared among this many regions of the drive. A fresh start takes a tenth of a second for
 * each surface, so there are fewer regions if each would get less than the time below.
 */
export const REGIONS = { fewest: 4, most: 16 };
export const LEAST_REGION_MS = 8000;
