// The words of mapping. An address is a sector's number: its LBA over the blocks in a sector. Cylinder, head and sector
// are called a physical address. An angle is that of a sector's trailing edge, in turns.
import { at, runningStarts } from '../../numbers.js';

export interface TrackSize {
  /** Those that hold data. */
  sectors: number;
  /** How many would fill a turn at their spacing. It is more than `sectors` where a track ends early. */
  slots: number;
}

/** Consecutive tracks of one size, within a band. */
export interface BandRun extends TrackSize {
  tracks: number;
  /** Whether the sectors are evenly spaced, which a wide hole prevents. */
  isEven: boolean;
}

/**
 * Tracks that each start a skew after the one before: one surface's share of a serpentine sweep, or a true cylinder.
 * It is one run, unless flaws or spares leave some of its tracks short.
 */
export interface Band {
  runs: readonly BandRun[];
  /** From the start of one track to the start of the next. */
  skew: number;
  /** From the start of its last track to the start of the next band. */
  exitSkew: number;
}

export interface MeasuredBand extends Band {
  /** Of the first sector, and of the first one after the band if that was timed. */
  angle: number;
  nextAngle: number | undefined;
}

/** A track where it is expected to be. */
export interface ExpectedTrack extends TrackSize {
  address: number;
  /** Of its first sector. */
  angle: number;
  skew: number;
}

export function tracksIn(runs: readonly { tracks: number }[]): number {
  return runs.reduce((total, run) => total + run.tracks, 0);
}

export function sectorsIn(runs: readonly BandRun[]): number {
  return runs.reduce((total, run) => total + run.tracks * run.sectors, 0);
}

/** A run of the band's whole tracks. */
export function fullestOf<T extends BandRun>(runs: readonly T[]): T {
  return runs.reduce((a, b) => (b.sectors > a.sectors ? b : a));
}

export function haveSameRuns(a: readonly BandRun[], b: readonly BandRun[]): boolean {
  return (
    a.length === b.length &&
    a.every(
      ({ tracks, sectors }, index) => tracks === at(b, index).tracks && sectors === at(b, index).sectors,
    )
  );
}

/** The runs with one more after them, which joins the last if their tracks are alike. */
export function withRun<T extends BandRun>(runs: readonly T[], run: T): T[] {
  const last = runs.at(-1);
  if (last?.sectors !== run.sectors) return [...runs, run];
  return [...runs.slice(0, -1), { ...last, tracks: last.tracks + run.tracks }];
}

export function firstTracksOf<T extends BandRun>(runs: readonly T[], tracks: number): T[] {
  const starts = runningStarts(runs.map((run) => run.tracks));
  return runs
    .map((run, index) => ({ ...run, tracks: Math.min(run.tracks, tracks - at(starts, index)) }))
    .filter((run) => run.tracks > 0);
}

/** The run that holds a band's track, how many of its tracks are left from there, and the sectors before. */
export function findTrack(
  runs: readonly BandRun[],
  track: number,
): { run: BandRun; left: number; offset: number } {
  let [rest, offset] = [track, 0];
  for (const run of runs) {
    if (rest < run.tracks) return { run, left: run.tracks - rest, offset: offset + rest * run.sectors };
    rest -= run.tracks;
    offset += run.tracks * run.sectors;
  }
  throw new RangeError(`No track ${track} among ${tracksIn(runs)}`);
}

/** For the log. */
export function describeBand({ runs, skew, exitSkew }: Band): string {
  const sizes = runs
    .map(
      ({ tracks, sectors, slots, isEven }) =>
        `${tracks}x${sectors}${slots === sectors ? '' : `/${slots}`}${isEven ? '' : '?'}`,
    )
    .join('+');
  return `${sizes} sectors, skew ${skew.toFixed(5)}, exit ${exitSkew.toFixed(3)}`;
}
