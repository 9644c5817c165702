import { extent } from 'simple-statistics';
import { at, lastAtMost } from '../numbers.js';
import { mappedShare } from '../profile/layout.js';
import { blocksIn, withoutRanges } from '../profile/ranges.js';
import type { LayoutData, Profile, SeekData } from '../profile/schema.js';
import { SeekCurve } from '../profile/seek-curve.js';
import type { Fact } from '../text/table.js';
import { formatCount, formatPercent } from '../units.js';
import { actuatorFacts, factsByActuator } from './actuators.js';
import { meanSeekMs, sequentialSpeed } from './performance.js';

/** From here on, only scratched tracks are left out. */
export const WHOLE_SHARE = 0.999;

/** The ways to map, to follow "by". */
const METHOD_NAMES: Record<LayoutData['method'], string> = {
  translate: 'address translation',
  timing: 'timing',
};

function orderText({ order, surfaces, tracksPerBand }: LayoutData): string {
  const orderName =
    order === 'serpentine'
      ? `serpentine bands of about ${tracksPerBand} tracks`
      : (order ?? 'order not shown');
  return `${orderName}, ${surfaces ?? 'an unknown number of'} surface${surfaces === 1 ? '' : 's'}`;
}

export function layoutFacts(layout: LayoutData, driveBlocks: number): Fact[] {
  const { zones, check, slips, unmapped } = layout;
  const share = mappedShare(layout, driveBlocks);
  if (share === 0) return [['Map', 'none of the drive']];
  const part = share < WHOLE_SHARE ? ' in the mapped part' : '';
  const unmappedEdges = unmapped.flat();
  const mappedSlips = slips.filter(([lba]) => lastAtMost(unmappedEdges, lba - 1) % 2 !== 0);
  const facts: Fact[] = [
    [
      'Map',
      `${formatPercent(share)} of the drive, by ${METHOD_NAMES[layout.method]}; ${check.placed} of ${check.samples} random blocks there within ${check.toleranceMs} ms`,
    ],
    ['Layout', orderText(layout)],
    ...actuatorFacts(layout.actuators),
  ];
  const [outer] = zones;
  if (outer) {
    const turn = (skew: number | null): string => (skew === null ? 'not shown' : `${skew} turn`);
    const between = layout.order === 'serpentine' ? 'band' : 'cylinder';
    const [shortest, longest] = extent(zones.map(({ sectorsPerTrack }) => Math.round(sectorsPerTrack)));
    facts.push(
      ['Zones', `${zones.length}${part}, from ${longest} to ${shortest} blocks a track`],
      ['Skew, first zone', `track ${turn(outer.trackSkew)}, ${between} ${turn(outer.cylinderSkew)}`],
    );
  }
  return [...facts, ['Slips', `${formatCount(mappedSlips.length)}${part} (defective or spare sectors)`]];
}

function placedShare({ layout, drive }: Pick<Profile, 'layout' | 'drive'>): number {
  return layout ? blocksIn(withoutRanges(layout.range, layout.unplaced ?? [])) / drive.blocks : 1;
}

/** What users of disk benchmarks look for first. */
export function performanceFacts(profile: Profile): Fact[] {
  const { layout, drive, rotation, chunk } = profile;
  const facts: Fact[] = [];
  const speed = sequentialSpeed(profile);
  if (speed && layout) {
    const { leastMBps, meanMBps, greatestMBps } = speed;
    const part = mappedShare(layout, drive.blocks) < WHOLE_SHARE ? ' in the mapped part' : '';
    const { busMBps } = chunk;
    const limit =
      busMBps !== null && busMBps < greatestMBps
        ? `, from the platters; the connection carries only ${busMBps.toFixed(1)} MB/s`
        : '';
    const text = `least ${leastMBps.toFixed(1)}, mean ${meanMBps.toFixed(1)}, greatest ${greatestMBps.toFixed(1)} MB/s`;
    facts.push(['Sequential speed', text + part + limit]);
  }
  const seekMs = meanSeekMs(profile);
  if (seekMs !== undefined && rotation) {
    const waitMs = rotation.periodMs / 2;
    const part = placedShare(profile) < WHOLE_SHARE ? ' within the measured part' : '';
    const text = `${(seekMs + waitMs).toFixed(1)} ms${part}: a seek between random blocks, and half a turn`;
    facts.push(['Mean access time', text]);
  }
  return facts;
}

function seekText(seek: SeekData, isPartial: boolean): string {
  const [stroke, fullMs] = at(seek.curve, -1);
  const thirdMs = new SeekCurve(seek).overMs(stroke / 3);
  const headSwitch = seek.headSwitchMs === null ? '' : `, head switch ${seek.headSwitchMs.toFixed(2)}`;
  const next = `next track ${at(seek.curve, 0)[1].toFixed(2)}`;
  const tilt = seek.tilt
    ? `; ${formatPercent(2 * Math.abs(seek.tilt))} slower ${seek.tilt > 0 ? 'inward' : 'outward'}`
    : '';
  return isPartial
    ? `${next}, across the measured part ${fullMs.toFixed(2)}${headSwitch} ms${tilt}`
    : `${next}, third of a stroke ${thirdMs.toFixed(2)}, full ${fullMs.toFixed(2)}${headSwitch} ms${tilt}`;
}

/** With the layout, it says so if a curve covers only part of the arm's travel. */
export function seekFacts(seek: SeekData, whole?: Pick<Profile, 'layout' | 'drive'>): Fact[] {
  const isPartial = whole !== undefined && placedShare(whole) < WHOLE_SHARE;
  return factsByActuator<SeekData>(seek, (own) => [['Seek', seekText(own, isPartial)]]);
}
