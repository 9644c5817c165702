import { median } from 'simple-statistics';
import { round, signedTurn, wrapTurn } from '../numbers.js';
import { Layout } from '../profile/layout.js';
import type { LayoutData, Zone } from '../profile/schema.js';
import type { AngleMeter } from './angles.js';

const SAMPLES_PER_SKEW = 7;
/** Enough to hold several bands of a serpentine drive. */
const MOST_TRACKS_SEARCHED = 4096;
const SAME_SKEW_TURNS = 0.005;

/**
 * Times each zone's skews afresh, at track boundaries that a known layout supplies. The layout only says
 * where to look, and which boundaries are of which kind.
 */
export function remeasureSkews(meter: AngleMeter, data: LayoutData): Zone[] {
  const layout = new Layout(data);
  const skewIn = (zone: Zone, knownSkew: number | null): number | null => {
    if (knownSkew === null) return null;
    const changes: number[] = [];
    let lba = zone.firstLba;
    for (let track = 0; track < MOST_TRACKS_SEARCHED && changes.length < SAMPLES_PER_SKEW; track++) {
      const start = layout.locate(lba);
      const nextLba = lba + start.contiguous;
      if (!layout.covers(nextLba)) break;
      const step = layout.locate(nextLba).angle - start.angle;
      if (start.mapped && start.sector === 0 && Math.abs(signedTurn(step - knownSkew)) <= SAME_SKEW_TURNS) {
        const startAngle = meter.settledAngle(lba);
        changes.push(signedTurn(meter.settledAngle(nextLba) - startAngle - knownSkew));
      }
      lba = nextLba;
    }
    return changes.length > 0 ? round(wrapTurn(knownSkew + median(changes)), 4) : null;
  };
  return data.zones.map((zone) => ({
    ...zone,
    trackSkew: skewIn(zone, zone.trackSkew),
    cylinderSkew: skewIn(zone, zone.cylinderSkew),
  }));
}
