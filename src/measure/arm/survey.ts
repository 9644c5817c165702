// Where does each track lie along its arm's travel, and how long does the arm take to get there? The map has
// only angles, and near in LBA is not always near on the platter: since about 2000, drives fill a band of tracks
// on one surface and then change surface, in either direction (Wong, 2019). Places and seek times can only be
// tried through each other. So for each actuator this takes the cheapest placement that the map allows, times
// a seek curve on it, and keeps both if fresh seeks bear them out. Otherwise it tries the next placement.
//
//   actuators.ts   which blocks are under which arm
//   placements.ts  the placements in order: by address; or in sweeps (sweeps.ts), then from landmarks.ts
//   bands.ts       cuts the map into bands; cycle.ts and surfaces.ts find their surfaces
//   ../seek/       times the curve, checks it, and sees how the drive strays from it
import { sum } from 'simple-statistics';
import { at } from '../../numbers.js';
import { Layout } from '../../profile/layout.js';
import { blocksIn, commonRanges, mergeRanges, withoutRanges } from '../../profile/ranges.js';
import { type Run, rowFromRun } from '../../profile/runs.js';
import type { BlockRange, LayoutData, Profile, SeekData, Zone } from '../../profile/schema.js';
import { findZones } from '../../profile/zones.js';
import { MS_PER_SECOND } from '../../units.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { type Stretch, slipsOf } from '../mapping/draft.js';
import { packRuns } from '../mapping/repeats.js';
import { checkSeeks } from '../seek/check.js';
import { measureSeekCurve } from '../seek/curve.js';
import { measureHabits } from '../seek/habits.js';
import { SeekTimer } from '../seek/timer.js';
import { splitByActuator } from './actuators.js';
import { byAddress, byTiming, nowhere, type Placement, UNKNOWN_ARRANGEMENT } from './placements.js';

/** What the last steps take with the fewest samples. Each step leaves those after it this much of the budget. */
const NEEDED_MS = { curve: 7 * MS_PER_SECOND, check: 3 * MS_PER_SECOND, chunksAndCache: 14 * MS_PER_SECOND };
/** Gaps in the map that hold less than this share of the blocks are a few scratched tracks. */
const NOTABLE_GAP_SHARE = 0.01;
/** Where bands are this few, each is a zone of its own. */
const FEW_BANDS = 300;

export interface MapToSurvey extends Pick<LayoutData, 'method' | 'uncertaintyMs' | 'check' | 'unmapped'> {
  /** End to end, over the whole range. */
  stretches: readonly Stretch[];
}

export interface SeekFindings extends Pick<Profile, 'seek' | 'habits'> {
  /** Why some blocks have no seek times, under the first actuator where that is so. */
  failure?: 'no seeks' | 'did not hold' | 'out of time';
}

export interface Survey extends SeekFindings {
  layout: LayoutData;
}

interface ActuatorSurvey extends SeekFindings {
  placement: Placement;
}

export function surveyArms(
  lab: Lab,
  meter: AngleMeter,
  map: MapToSurvey,
  onProgress: (share: number) => void,
): Survey {
  const { stretches } = map;
  const timer = new SeekTimer(lab, meter, layoutOf(map, { stretches, runs: stretches }, []));
  const actuators = splitByActuator(timer, stretches);
  const surveys = actuators.map((own, index) => {
    const leftMs = lab.deadlineMs - lab.clock.now() - NEEDED_MS.chunksAndCache;
    const deadlineMs = lab.clock.now() + leftMs / (actuators.length - index);
    const progress = (share: number): void => onProgress((index + share) / actuators.length);
    return surveyActuator(timer, { ...map, stretches: own }, deadlineMs, progress);
  });
  return { layout: layoutData(timer, map, surveys), ...together(surveys) };
}

/** Times the curves afresh on a layout that is known. */
export function surveySeeks(
  lab: Lab,
  meter: AngleMeter,
  data: LayoutData,
  onProgress: (share: number) => void,
): SeekFindings {
  const whole = new Layout(data);
  const timer = new SeekTimer(lab, meter, whole);
  timer.deadlineMs = lab.deadlineMs - NEEDED_MS.check;
  const findings = whole.actuators.map((range, index): SeekFindings => {
    const unplaced = withoutRanges(data.range, commonRanges(whole.placedRanges, [range]));
    const layout = new Layout({ ...data, actuators: [range], unplaced });
    const seek = measureSeekCurve(timer, layout, (share) =>
      onProgress((index + share) / whole.actuators.length),
    );
    const check = seek && checkSeeks(timer, layout, seek, [range]);
    if (check) return { seek: { ...seek, check } };
    return { failure: seek ? 'did not hold' : 'no seeks' };
  });
  return together(findings);
}

function surveyActuator(
  timer: SeekTimer,
  map: MapToSurvey,
  deadlineMs: number,
  onProgress: (share: number) => void,
): ActuatorSurvey {
  const { lab } = timer;
  const { stretches } = map;
  const range = rangeOf(stretches);
  const [mapped, unmapped] = [withoutRanges(range, map.unmapped), commonRanges([range], map.unmapped)];
  const placements = map.method === 'translate' ? byAddress(timer, stretches) : byTiming(timer, stretches);
  let first: Placement | undefined;
  timer.deadlineMs = deadlineMs - NEEDED_MS.curve - NEEDED_MS.check;
  for (const placement of placements) {
    first ??= placement;
    const isCutShort = !timer.hasTime && placement.unplaced.length > 0;
    lab.log('arm', `Timing seeks from block ${range[0]}, with the tracks placed ${placement.method}.`);
    const layout = layoutOf(map, placement, mergeRanges([...placement.unplaced, ...lab.blanks]));
    timer.deadlineMs = deadlineMs - NEEDED_MS.check;
    const curve = measureSeekCurve(timer, layout, onProgress);
    if (!curve) return { placement, failure: 'no seeks' };
    const check = checkSeeks(timer, layout, curve, mapped.length > 0 ? mapped : [range]);
    if (check) {
      // A gap is crossed evenly, which is wrong by up to the width of a band.
      const placedGaps = commonRanges(unmapped, layout.placedRanges);
      const areNotable = blocksIn(placedGaps) > NOTABLE_GAP_SHARE * blocksIn([range]);
      if (areNotable && !checkSeeks(timer, layout, curve, placedGaps)) placement.unplaced.push(...placedGaps);
      const failure = isCutShort ? 'out of time' : undefined;
      return { placement, seek: { ...curve, check }, habits: measureHabits(timer, layout, curve), failure };
    }
    timer.deadlineMs = deadlineMs - NEEDED_MS.curve - NEEDED_MS.check;
    if (!timer.hasTime) break;
  }
  lab.log('arm', timer.hasTime ? 'No placement is left to try.' : 'No time is left for another placement.');
  const placement = map.method === 'translate' && first ? first : nowhere(stretches, first?.arrangement);
  return { placement, failure: timer.hasTime ? 'did not hold' : 'out of time' };
}

function rangeOf(stretches: readonly Stretch[]): BlockRange {
  return [at(stretches, 0).firstLba, at(stretches, -1).endLba];
}

function layoutOf(
  { unmapped }: MapToSurvey,
  { stretches, runs }: { stretches: readonly Stretch[]; runs: readonly Run[] },
  unplaced: BlockRange[],
): Layout {
  const tables = { runs: runs.map(rowFromRun), repeats: [], slips: slipsOf(stretches) };
  return new Layout({ range: rangeOf(stretches), unmapped, unplaced, ...tables });
}

function together(findings: readonly SeekFindings[]): SeekFindings {
  const curves = findings.map(({ seek }): SeekData | null => seek ?? null);
  const first = curves.find((curve) => curve !== null);
  return {
    seek: first && curves.length > 1 ? { ...first, byActuator: curves } : first,
    // The last has watched for chores the longest.
    habits: findings.findLast(({ habits }) => habits)?.habits,
    failure: findings.find(({ failure }) => failure)?.failure,
  };
}

function layoutData(
  { lab, meter }: SeekTimer,
  map: MapToSurvey,
  surveys: readonly ActuatorSurvey[],
): LayoutData {
  const placements = surveys.map(({ placement }) => placement);
  const counts = placements.map(({ arrangement }) => arrangement.surfaces ?? Number.NaN);
  const hasAllActuators = placements.length >= (lab.disk.info.actuators?.length ?? 1);
  const headsAreSurfaces = placements.every((placement) => placement.headsAreSurfaces);
  const runs = placements.flatMap((placement, index) => {
    const firstHead = headsAreSurfaces ? sum(counts.slice(0, index)) : 0;
    return placement.runs.map((run) => ({ ...run, head: firstHead + run.head }));
  });
  const unplaced = mergeRanges([...lab.blanks, ...placements.flatMap((placement) => placement.unplaced)]);
  const zonesOf = ({ stretches, arrangement }: Placement): Zone[] => {
    const mapped = stretches.filter((stretch) => stretch.mapped);
    const bandsAreZones = mapped.length < FEW_BANDS && (arrangement.tracksPerBand ?? 0) > FEW_BANDS;
    return findZones(mapped, bandsAreZones ? UNKNOWN_ARRANGEMENT : arrangement);
  };
  return {
    method: map.method,
    uncertaintyMs: map.uncertaintyMs,
    check: map.check,
    ...at(placements, 0).arrangement,
    surfaces: (hasAllActuators && sum(counts)) || null,
    ...(headsAreSurfaces && { headsAreSurfaces }),
    range: [lab.firstLba, lab.endLba],
    ...(placements.length > 1 && { actuators: placements.map(({ stretches }) => rangeOf(stretches)) }),
    unmapped: map.unmapped,
    ...(unplaced.length > 0 && { unplaced }),
    ...(lab.blanks.length > 0 && { blank: lab.blanks }),
    zones: placements.flatMap(zonesOf),
    ...packRuns(runs, meter.periodMs),
    slips: slipsOf(placements.flatMap(({ stretches }) => stretches)),
  };
}
