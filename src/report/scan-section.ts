// A scan's part of the report.
import { spotTable } from '../compare/spot-text.js';
import { driveName } from '../disk/disk.js';
import { createPredictor } from '../profile/predictor.js';
import type { Profile } from '../profile/schema.js';
import type { Scan, Spot } from '../scan/schema.js';
import { scanFacts, scanVerdict } from '../scan/summary.js';
import { escapeMarkup } from '../text/markup.js';
import { formatCount } from '../units.js';
import { grid } from './charts/figure.js';
import { platterChart } from './charts/platters.js';
import { headChart, scanSpeedChart } from './charts/scan.js';
import { factList, foldedTable, paragraph } from './html.js';
import type { NamedScan } from './inputs.js';

const MOST_SPOTS_LISTED = 500;

/** A scan that ran without a profile gets the places of its spots from the report's. */
function withPlaces(scan: Scan, profile: Profile | undefined): Scan {
  if (!profile || [...scan.bad, ...scan.slow].some(({ surface }) => surface !== undefined)) return scan;
  const predictor = createPredictor(profile);
  const placed = <T extends Spot>(spot: T): T => {
    // Through another adapter, a drive may have shown one block fewer.
    const { head, angle } = predictor.locate(Math.min(spot.lba, profile.drive.blocks - 1));
    return { ...spot, surface: head ?? undefined, angle: angle ?? undefined };
  };
  return { ...scan, bad: scan.bad.map(placed), slow: scan.slow.map(placed) };
}

function spotList({ bad, slow }: Scan): string {
  const spots = [
    ...bad.map((spot) => ({ ...spot, kind: 'unreadable' })),
    ...slow.map((spot) => ({ ...spot, kind: `slow by ${Math.round(spot.extraMs)} ms` })),
  ];
  if (spots.length === 0) return '';
  const more = spots.length - MOST_SPOTS_LISTED;
  const table = spotTable(spots.slice(0, MOST_SPOTS_LISTED), { Spot: ({ kind }) => kind });
  return foldedTable('The spots', table, more > 0 ? `The scan's file lists ${formatCount(more)} more.` : '');
}

export function scanSection({ name, scan: given, profile, mismatch }: NamedScan): string {
  const scan = withPlaces(given, profile);
  const { device, simulated, startedAt } = scan.source;
  const [first, end] = scan.range;
  const part =
    end - first < scan.drive.blocks ? `, only blocks ${formatCount(first)} to ${formatCount(end - 1)}` : '';
  const source = `${device}${simulated ? ' (simulated)' : ''}${part}, from ${startedAt.slice(0, 10)}. Drive: ${driveName(scan.drive)}.`;
  return `<section>
<h2>Scan: ${escapeMarkup(name)}</h2>
${paragraph('source', source)}
${paragraph('warning', mismatch)}
${paragraph('verdict', scanVerdict(scan))}
${grid([scanSpeedChart(scan, profile), `<div>${factList(scanFacts(scan))}</div>`, platterChart(scan, profile !== undefined), headChart(scan)])}
${spotList(scan)}
</section>`;
}
