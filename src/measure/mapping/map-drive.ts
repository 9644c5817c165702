// Mapping finds the angle of every block, without visiting more than a few of a drive's millions of tracks.
//
// A read from the medium ends when its sector has passed the head, so its time gives that sector's angle. Tracks come
// in bands, and bands in a cycle that changes only at zones and flaws. So vio predicts the next bands from those before,
// checks far ahead, bisects to the first band that is wrong, and measures that one. The cost follows the drive's
// irregularities and not its size. Timing sectors is from Aboutabl, Agrawala and Decotignie (1997); the layouts of
// modern drives are from Wong (2019).
//
// This file shares the time among regions of the drive, and has the result checked. map-region.ts is the method.
import { ifSupported } from '../../errors.js';
import { at, clamp, lastAtMost, times } from '../../numbers.js';
import { Layout } from '../../profile/layout.js';
import { blocksIn, mergeRanges, withoutRanges } from '../../profile/ranges.js';
import type { BlockRange, LayoutData, MappingMethod } from '../../profile/schema.js';
import { formatPercent, MS_PER_SECOND } from '../../units.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import { checkMap, type MapCheck } from './check-map.js';
import { filler, rangesOf, type Stretch, tablesOf, unmappedOf } from './draft.js';
import { RegionMapper } from './map-region.js';
import { TrackAsker } from './translation/track-asker.js';
import { withTranslations } from './translation/translate.js';
import { LEAST_REGION_MS, REGIONS } from './tuning.js';

export interface CheckedMap extends Pick<LayoutData, 'method' | 'uncertaintyMs' | 'check' | 'unmapped'> {
  /** End to end, over the whole range. */
  stretches: Stretch[];
  /** The blocks of `unmapped` for which there was no time, and those that did not hold on fresh blocks. */
  unvisited: BlockRange[];
  failed: BlockRange[];
}

/** Maps a drive. What it has stays valid if it is cut short, and can be taken up again. */
export class Mapper {
  private readonly asker: TrackAsker;
  private regionMapper: RegionMapper;
  /** In any order. */
  private visited: Stretch[];
  /** Where regions begin, and the end of the last. */
  private readonly edges: number[];

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    /** With `translate`, the drive is also asked for addresses, for as long as they fit the timing. */
    public method: MappingMethod,
    private readonly deadlineMs: number,
    earlier: readonly Stretch[] = [],
  ) {
    this.asker = new TrackAsker(lab);
    this.regionMapper = new RegionMapper(lab, meter, method === 'translate' ? this.asker : undefined);
    this.visited = [...earlier];
    const { firstLba, endLba } = lab;
    const regions = clamp(
      Math.floor((deadlineMs - lab.clock.now()) / LEAST_REGION_MS),
      REGIONS.fewest,
      REGIONS.most,
    );
    this.edges = times(regions + 1, (region) =>
      lab.aligned(firstLba + (region * (endLba - firstLba)) / regions),
    );
  }

  get unvisited(): BlockRange[] {
    return withoutRanges([this.lab.firstLba, this.lab.endLba], rangesOf(this.visited));
  }

  /** The whole range. Unvisited blocks get tracks of the size of those before them. Empty if nothing was visited. */
  get draft(): Stretch[] {
    const visited = this.visited.toSorted((a, b) => a.firstLba - b.firstLba);
    if (visited.length === 0) return [];
    const sizeBefore = (lba: number): number =>
      (visited.findLast(({ firstLba, tracks }) => firstLba < lba && tracks > 1) ?? at(visited, 0))
        .sectorsPerTrack;
    const gaps = this.unvisited.map((range) => filler(range, sizeBefore(range[0])));
    return [...visited, ...gaps].sort((a, b) => a.firstLba - b.firstLba);
  }

  /** Maps until all is done or the time is up. However little there is, every region gains something. */
  run(onProgress: (share: number) => void): void {
    const { lab } = this;
    const seconds = Math.round((this.deadlineMs - lab.clock.now()) / MS_PER_SECOND);
    lab.log('map', `Mapping by ${this.method}, with ${seconds} s for ${this.edges.length - 1} regions.`);
    // Earlier releases kept checkpoints without addresses.
    const addressed = this.translated(this.visited);
    if (addressed.length > 0) this.visited = addressed;
    const blocksWanted = blocksIn(this.unvisited);
    do {
      let blocksLeft = blocksIn(this.unvisited);
      this.visitInTurn(this.unvisited, this.visited, (blocks) => {
        blocksLeft -= blocks;
        onProgress(1 - blocksLeft / blocksWanted);
      });
    } while (this.unvisited.length > 0 && lab.clock.now() < this.deadlineMs);
    const shareLeft = blocksIn(this.unvisited) / (lab.endLba - lab.firstLba);
    lab.log(
      'map',
      shareLeft > 0
        ? `The time ran out with ${formatPercent(shareLeft)} unvisited.`
        : 'All blocks were visited.',
    );
  }

  /** Checks the draft on the drive. Parts that check badly get one more try. */
  finish(): CheckedMap {
    const { lab } = this;
    let check = this.check();
    if (check.doubtful.length > 0 && lab.clock.now() < this.deadlineMs) {
      for (const range of check.doubtful) this.mapAgain(range);
      check = this.check();
    }
    const { draft: stretches, unvisited } = this;
    return {
      method: this.method,
      uncertaintyMs: check.uncertaintyMs,
      check: check.totals,
      unmapped: mergeRanges([...unmappedOf(stretches), ...check.failed, ...lab.blanks]),
      stretches,
      unvisited,
      failed: check.failed,
    };
  }

  /**
   * Gives each region its share of the time that is left. One that is done within its share runs on into the next, so
   * a drive for which there is time is mapped in one pass.
   */
  private visitInTurn(
    ranges: readonly BlockRange[],
    found: Stretch[],
    onStep: (blocks: number) => void,
  ): void {
    const { clock, disk } = this.lab;
    const actuatorStarts = disk.info.actuators?.map(([first]) => first) ?? [];
    let blocksAhead = blocksIn(ranges);
    for (const [firstLba, endLba] of ranges) {
      for (let lba = firstLba; lba < endLba; ) {
        const startLba = lba;
        const limitLba = Math.min(endLba, ...actuatorStarts.filter((first) => first > lba));
        const regionEndLba = Math.min(at(this.edges, lastAtMost(this.edges, lba) + 1), limitLba);
        const untilMs = clock.now() + ((this.deadlineMs - clock.now()) * (regionEndLba - lba)) / blocksAhead;
        // The first step in a region may find only the rest of a track.
        for (let steps = 0; lba < regionEndLba && (steps < 2 || clock.now() < untilMs); steps++) {
          for (const stretch of this.translated(this.regionMapper.step([lba, limitLba]))) {
            found.push(stretch);
            onStep(stretch.endLba - stretch.firstLba);
            lba = Math.max(lba, stretch.endLba);
          }
        }
        if (lba < regionEndLba) this.lab.log('map', `Block ${lba}: the time for this region is up.`);
        lba = Math.max(lba, regionEndLba);
        blocksAhead -= lba - startLba;
      }
    }
  }

  /** If the drive fails to give addresses, none of the stretches is returned. They are then timed afresh. */
  private translated(stretches: Stretch[]): Stretch[] {
    const { lab, meter } = this;
    if (this.method !== 'translate') return stretches;
    const addressed = ifSupported(() => withTranslations(this.asker, stretches, meter.periodMs));
    if (addressed) return addressed;
    this.method = 'timing';
    this.regionMapper = new RegionMapper(lab, meter, undefined);
    lab.hooks.notify(
      "The drive's addresses did not fit its timing, or stopped coming. The map is by timing alone.",
    );
    return [];
  }

  /** The old stretches stay unless all of them can be replaced in time. */
  private mapAgain([from, to]: BlockRange): void {
    const isInside = ({ firstLba, endLba }: Stretch): boolean => endLba > from && firstLba < to;
    const old = rangesOf(this.visited.filter(isInside));
    this.lab.log('map', `Blocks ${from} to ${to - 1} checked badly, and are mapped again.`);
    const fresh: Stretch[] = [];
    this.visitInTurn(old, fresh, () => {});
    if (blocksIn(rangesOf(fresh)) === blocksIn(old))
      this.visited = [...this.visited.filter((stretch) => !isInside(stretch)), ...fresh];
  }

  private check(): MapCheck {
    const { lab, meter } = this;
    const range: BlockRange = [lab.firstLba, lab.endLba];
    const tables = tablesOf(this.draft);
    const layout = new Layout({ range, repeats: [], ...tables });
    return checkMap(lab, meter, layout, withoutRanges(range, [...tables.unmapped, ...lab.blanks]));
  }
}
