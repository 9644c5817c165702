import { at, lastAtMost } from '../../numbers.js';
import { Layout } from '../../profile/layout.js';
import { mergeRanges } from '../../profile/ranges.js';
import type { Run } from '../../profile/runs.js';
import type { BlockRange, LayoutData, SeekData } from '../../profile/schema.js';
import { MS_PER_SECOND } from '../../units.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { filler, type Stretch, slipsOf } from '../mapping/draft.js';
import type { CheckedMap } from '../mapping/mapper.js';
import { packRuns } from '../mapping/repeats.js';
import { findZones } from '../mapping/zones.js';
import { checkSeeks } from '../seek/check.js';
import { SeekExperiment } from '../seek/curve.js';
import { SeekTimer } from '../seek/timer.js';
import {
  type Arrangement,
  arrangementFromAddresses,
  arrangementFromPattern,
  hasWideBands,
  joinRuns,
  placeEvenly,
  typicalTracks,
  UNKNOWN_ARRANGEMENT,
} from './arrangement.js';
import { measurePlaces } from './measured.js';
import { placeRuns, TrackIndex } from './pieces.js';
import { bandsOf } from './serpentine.js';
import { sketch } from './sketch.js';

/** What another try at the seek curve needs, with the experiments after it. */
const RETRY_MS = 18 * MS_PER_SECOND;
const FOLDING_MS = 45 * MS_PER_SECOND;
/** A gap of more tracks than this may hide a band. */
const LONGEST_HARMLESS_GAP = 64;

export interface Survey {
  layout: LayoutData;
  /** Absent if no curve held on fresh seeks, or if the range holds no seek. */
  seek: SeekData | undefined;
  failedCheck: boolean;
}

/** One way of laying the map along the arm's travel. */
interface Placement {
  stretches: readonly Stretch[];
  runs: Run[];
  unplaced: BlockRange[];
  arrangement: Arrangement;
  headsAreSurfaces?: true;
}

/**
 * Finds where the mapped tracks lie along the arm's travel, together with the seek curve, since each is tried
 * through the other. The cheapest placement that the map allows comes first, and is kept if fresh seeks bear it out.
 */
export class Surveyor {
  private readonly bands: Stretch[];
  private readonly arrangement: Arrangement;
  private readonly isWide: boolean;
  /** The blocks that mapping did not reach. */
  private readonly rest: BlockRange;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    private readonly map: CheckedMap,
  ) {
    const known = map.stretches.filter(({ mapped, tracks }) => mapped || tracks <= LONGEST_HARMLESS_GAP);
    this.rest = [map.stretches.at(-1)?.endLba ?? lab.firstLba, lab.endLba];
    const isWholeDrive = lab.firstLba === 0 && this.rest[0] >= lab.aligned(lab.disk.info.blocks);
    const byAddress = map.method === 'translate';
    this.bands = byAddress ? known : joinRuns(known, meter.toleranceTurns);
    this.arrangement = byAddress
      ? arrangementFromAddresses(known, isWholeDrive)
      : arrangementFromPattern(this.bands);
    this.isWide = !byAddress && hasWideBands(this.bands, lab.endLba - lab.firstLba);
  }

  run(onProgress: (share: number) => void): Survey {
    const { lab, meter } = this;
    let last: Placement | undefined;
    for (const placement of this.placements()) {
      if (!placement) continue;
      last = placement;
      const data = this.layoutOf(placement);
      const layout = new Layout(data);
      const seek = new SeekExperiment(lab, meter, layout).run(onProgress);
      if (!seek) return { layout: data, seek, failedCheck: false };
      const check = checkSeeks(lab, meter, layout, seek);
      if (check) return { layout: data, seek: { ...seek, check }, failedCheck: false };
      if (!lab.hasLeft(RETRY_MS)) break;
    }
    const fallback = last ?? this.byOrder([]);
    const unplaced: BlockRange[] =
      this.map.method === 'translate' ? fallback.unplaced : [[lab.firstLba, lab.endLba]];
    return { layout: this.layoutOf({ ...fallback, unplaced }), seek: undefined, failedCheck: true };
  }

  private *placements(): Generator<Placement | undefined> {
    const { lab, meter, map, rest } = this;
    if (this.isWide) {
      yield this.bySeeks();
    } else if (rest[0] < rest[1]) {
      const [first, end] = [rest[0], Math.min(rest[1], lab.writtenAround(rest[0])[1])];
      const sketched = first < end ? sketch(lab, meter, [first, end], map.method) : undefined;
      yield sketched && this.byOrder(sketched);
    }
    if (!this.isWide) yield this.byOrder([]);
    yield map.method === 'translate' ? this.byOrder([]) : this.bySeeks();
  }

  /** Takes the addresses that the drive gave, or else takes the arm to move on steadily, sweep by sweep. */
  private byOrder(sketched: readonly Stretch[]): Placement {
    const { lab, map, arrangement } = this;
    const known = [...map.stretches, ...sketched];
    const { stretches, unplaced } = this.filledUp(known);
    const surfaces = arrangement.surfaces ?? 1;
    const placement = { stretches, unplaced, arrangement };
    if (map.method === 'translate') return { ...placement, runs: holdStill(stretches, stretches, unplaced) };
    // Bands can be counted into sweeps only from the drive's first block.
    const counted = map.stretches.findIndex(({ mapped, tracks }) => !mapped && tracks > LONGEST_HARMLESS_GAP);
    const regular = counted < 0 ? map.stretches : map.stretches.slice(0, counted);
    const isCountable =
      lab.firstLba === 0 && !map.stretches.slice(regular.length).some(({ mapped }) => mapped);
    const bands = isCountable
      ? bandsOf(joinRuns(regular, this.meter.toleranceTurns), arrangement)
      : undefined;
    if (!bands)
      return { ...placement, runs: holdStill(placeEvenly(stretches, surfaces, 0), stretches, unplaced) };
    const index = new TrackIndex(regular);
    const direction = lab.hasLeft(FOLDING_MS) ? bands.findDirection(lab, this.timer(), index) : undefined;
    const pieces = bands.pieces(direction);
    const { firstCylinder, lastCylinder } = at(pieces, -1);
    const after = stretches.slice(regular.length);
    const evenly = holdStill(
      placeEvenly(after, surfaces, (firstCylinder + lastCylinder) / 2),
      after,
      unplaced,
    );
    return { ...placement, runs: [...placeRuns(regular, pieces), ...evenly], headsAreSurfaces: true };
  }

  private bySeeks(): Placement | undefined {
    const { stretches, unplaced } = this.filledUp(this.map.stretches);
    const measured = measurePlaces(
      this.timer(),
      new TrackIndex(this.map.stretches),
      this.arrangement.surfaces ?? 1,
    );
    if (!measured) return undefined;
    const { pieces, surfaces } = measured;
    const gaps = stretches.filter(({ mapped, tracks }) => !mapped && tracks > LONGEST_HARMLESS_GAP);
    const placement = {
      stretches,
      runs: placeRuns(stretches, pieces),
      unplaced: mergeRanges([
        ...unplaced,
        ...gaps.map(({ firstLba, endLba }): BlockRange => [firstLba, endLba]),
      ]),
    };
    if (surfaces === null || surfaces === 1) return { ...placement, arrangement: this.arrangement };
    const arrangement: Arrangement = {
      order: 'serpentine',
      surfaces,
      tracksPerBand: typicalTracks(this.bands),
    };
    return { ...placement, arrangement, headsAreSurfaces: true };
  }

  /** Covers the rest of the range, which has no place along the travel, as blank blocks have none. */
  private filledUp(known: readonly Stretch[]): Pick<Placement, 'stretches' | 'unplaced'> {
    const { endLba, sectorsPerTrack } = at(known, -1);
    const rest: BlockRange = [endLba, this.lab.endLba];
    const stretches = endLba < rest[1] ? [...known, filler(rest, sectorsPerTrack)] : known;
    return { stretches, unplaced: mergeRanges([...this.lab.blanks, rest]) };
  }

  /** For seeks between mapped blocks, before they have places. */
  private timer(): SeekTimer {
    const { stretches } = this.filledUp(this.map.stretches);
    const placement = {
      stretches,
      runs: placeEvenly(stretches, 1, 0),
      unplaced: [],
      arrangement: this.arrangement,
    };
    return new SeekTimer(this.lab, this.meter, new Layout(this.layoutOf(placement)));
  }

  private layoutOf({ stretches, runs, unplaced, arrangement, headsAreSurfaces }: Placement): LayoutData {
    const { lab, map, rest } = this;
    const { order, surfaces, tracksPerBand } = arrangement;
    const mapped = this.bands.filter((band) => band.mapped);
    return {
      method: map.method,
      uncertaintyMs: map.uncertaintyMs,
      check: map.check,
      order,
      surfaces,
      tracksPerBand,
      ...(headsAreSurfaces && { headsAreSurfaces }),
      range: [lab.firstLba, lab.endLba],
      unmapped: mergeRanges([...map.unmapped, rest]),
      ...(unplaced.length > 0 && { unplaced }),
      ...(lab.blanks.length > 0 && { blank: lab.blanks }),
      // Each wide band is a zone of its own.
      zones: findZones(mapped, this.isWide ? UNKNOWN_ARRANGEMENT : arrangement),
      ...packRuns(runs, this.meter.periodMs),
      slips: slipsOf(stretches),
    };
  }
}

/** Keeps stretches that have no place at the cylinder of the last one that has, so that they add no travel. */
function holdStill(
  runs: readonly Run[],
  stretches: readonly Stretch[],
  unplaced: readonly BlockRange[],
): Run[] {
  const edges = unplaced.flat();
  const isPlaced = (index: number): boolean => lastAtMost(edges, at(stretches, index).endLba - 1) % 2 !== 0;
  let cylinder = (runs.find((_, index) => isPlaced(index)) ?? runs[0])?.cylinder ?? 0;
  return runs.map((run, index) => {
    if (!isPlaced(index)) return { ...run, cylinder, cylinderStep: 0 };
    cylinder = run.cylinder + (run.tracks - 1) * run.cylinderStep;
    return run;
  });
}
