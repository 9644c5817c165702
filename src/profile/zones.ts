// Sums a map up as zones, for people and for comparing profiles. No prediction rests on them.
import { at, round, weightedMedian, wrapTurn } from '../numbers.js';
import { lastTrackAngle, type Run, slotsIn } from './runs.js';
import type { LayoutData, Zone } from './schema.js';

export type Arrangement = Pick<LayoutData, 'order' | 'surfaces' | 'tracksPerBand'>;

/** A track size with fewer tracks than this nearby is an artefact of a defect. */
const MIN_ZONE_TRACKS = 8;
/** Where bands show no count of surfaces, sizes that come within this many bands are taken for one zone's. */
const LIKELY_SURFACES = 8;

interface ZoneRuns {
  firstRun: number;
  runs: Run[];
}

/** Whether this run's size goes on being used: often enough, and for longer than one band. */
function lasts(runs: readonly Run[], index: number, cycleTracks: number, bandTracks: number): boolean {
  const { sectorsPerTrack } = at(runs, index);
  const needed = Math.max(MIN_ZONE_TRACKS, 2.5 * bandTracks);
  let [seen, matching] = [0, 0];
  for (let next = index; next < runs.length && seen < 4 * cycleTracks && matching < needed; next++) {
    const run = at(runs, next);
    seen += run.tracks;
    if (run.sectorsPerTrack === sectorsPerTrack) matching += run.tracks;
  }
  return matching >= needed;
}

/** A zone begins where a lasting track size appears that the zone before did not have in its first cycle. */
function splitIntoZones(runs: readonly Run[], { surfaces, tracksPerBand }: Arrangement): ZoneRuns[] {
  const bandTracks = tracksPerBand ?? 1;
  // Two sweeps, since the order of the surfaces may reverse.
  const cycleTracks = Math.max(
    2 * (surfaces ?? (tracksPerBand ? LIKELY_SURFACES : 1)) * bandTracks,
    MIN_ZONE_TRACKS,
  );
  const zones: ZoneRuns[] = [{ firstRun: 0, runs: [] }];
  let sizes = new Set<number>();
  let tracksInZone = 0;
  for (const [index, run] of runs.entries()) {
    const isNewSize = tracksInZone >= cycleTracks && !sizes.has(run.sectorsPerTrack);
    if (isNewSize && lasts(runs, index, cycleTracks, bandTracks)) {
      zones.push({ firstRun: index, runs: [] });
      [sizes, tracksInZone] = [new Set(), 0];
    }
    if (tracksInZone < cycleTracks) sizes.add(run.sectorsPerTrack);
    at(zones, -1).runs.push(run);
    tracksInZone += run.tracks;
  }
  return zones;
}

function skewsOf(runs: readonly Run[], arrangement: Arrangement): Pick<Zone, 'trackSkew' | 'cylinderSkew'> {
  const within = weightedMedian(runs.map((run) => [run.skew, run.tracks - 1]));
  const joints = runs.slice(1).map((run, index) => ({ before: at(runs, index), run }));
  // Noise can split a band in two, but it cannot change the track size.
  const surfaceChanges = joints.filter(({ before, run }) => before.sectorsPerTrack !== run.sectorsPerTrack);
  const edges = arrangement.order === 'serpentine' && arrangement.surfaces ? surfaceChanges : joints;
  const steps = edges.map(({ before, run }) => [wrapTurn(run.angle - lastTrackAngle(before)), 1] as const);
  const between = arrangement.order ? weightedMedian(steps) : undefined;
  let skews = [within, between];
  // With two surfaces timing cannot tell which step is which, but moving the arm takes the longer.
  const isAmbiguous =
    arrangement.order === 'cylinders' &&
    arrangement.surfaces === 2 &&
    runs.every((run) => run.headStep === 0);
  if (isAmbiguous && within !== undefined && between !== undefined)
    skews = [Math.min(within, between), Math.max(within, between)];
  const [trackSkew = null, cylinderSkew = null] = skews.map((skew) =>
    skew === undefined ? null : round(skew, 4),
  );
  return { trackSkew, cylinderSkew };
}

/** The sizes that hold a real share of the zone. */
function commonSizes(runs: readonly Run[], totalTracks: number): number[] {
  const tracksBySize = new Map<number, number>();
  for (const run of runs)
    tracksBySize.set(run.sectorsPerTrack, (tracksBySize.get(run.sectorsPerTrack) ?? 0) + run.tracks);
  const most = Math.max(...tracksBySize.values());
  return [...tracksBySize]
    .filter(([, tracks]) => tracks >= Math.min(most, totalTracks / 50))
    .map(([size]) => size);
}

export function findZones(runs: readonly (Run & { firstLba: number })[], arrangement: Arrangement): Zone[] {
  if (runs.length === 0) return [];
  return splitIntoZones(runs, arrangement).map((zone) => {
    const tracks = zone.runs.reduce((total, run) => total + run.tracks, 0);
    const sizes = commonSizes(zone.runs, tracks);
    return {
      firstLba: at(runs, zone.firstRun).firstLba,
      sectorsPerTrack: round(slotsIn(zone.runs) / tracks, 1),
      minSectorsPerTrack: Math.min(...sizes),
      maxSectorsPerTrack: Math.max(...sizes),
      ...skewsOf(zone.runs, arrangement),
    };
  });
}
