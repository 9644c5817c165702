import { at } from '../numbers.js';
import { mappedShare } from '../profile/layout.js';
import type { LayoutData, SeekData } from '../profile/schema.js';
import { SeekCurve } from '../profile/seek-curve.js';
import type { Fact } from '../terminal/table.js';
import { formatCount, formatPercent } from '../units.js';

function orderText({ order, surfaces, tracksPerBand }: LayoutData): string {
  const orderName =
    order === 'serpentine'
      ? `serpentine bands of about ${tracksPerBand} tracks`
      : (order ?? 'order not shown');
  return `${orderName}, ${surfaces ?? 'an unknown number of'} surface${surfaces === 1 ? '' : 's'}`;
}

export function layoutFacts(layout: LayoutData, driveBlocks: number): Fact[] {
  const { zones, check, slips } = layout;
  const facts: Fact[] = [
    [
      'Map',
      `${formatPercent(mappedShare(layout, driveBlocks))} of the drive, by ${layout.method}; ${check.placed} of ${check.samples} random blocks there within ${check.toleranceMs} ms`,
    ],
    ['Layout', orderText(layout)],
  ];
  const [outer] = zones;
  if (outer) {
    const turn = (skew: number | null): string => (skew === null ? 'not shown' : `${skew} turn`);
    const between = layout.order === 'serpentine' ? 'band' : 'cylinder';
    facts.push(
      [
        'Zones',
        `${zones.length}, from ${Math.round(outer.sectorsPerTrack)} to ${Math.round(at(zones, -1).sectorsPerTrack)} blocks a track`,
      ],
      ['Skew, first zone', `track ${turn(outer.trackSkew)}, ${between} ${turn(outer.cylinderSkew)}`],
    );
  }
  return [...facts, ['Slips', `${formatCount(slips.length)} (defective or spare sectors)`]];
}

export function seekText(seek: SeekData): string {
  const [stroke, fullMs] = at(seek.curve, -1);
  const thirdMs = new SeekCurve(seek).overMs(stroke / 3);
  const headSwitch = seek.headSwitchMs === null ? '' : `, head switch ${seek.headSwitchMs.toFixed(2)}`;
  return `next track ${at(seek.curve, 0)[1].toFixed(2)}, third of a stroke ${thirdMs.toFixed(2)}, full ${fullMs.toFixed(2)}${headSwitch} ms`;
}
