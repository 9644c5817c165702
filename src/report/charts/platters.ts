// A picture of each surface with its spots, on which a scratch shows as a line.
import { round } from '../../numbers.js';
import type { Scan, Spot } from '../../scan/schema.js';
import { counted } from '../../scan/summary.js';
import { figure, legend, sentence } from './figure.js';
import { glyphOf, SPOT_STYLES, type Style } from './styles.js';

const TITLE = 'Spots on the surfaces';
const OUTER_RADIUS = 50;
/** The innermost track of a disk is about half as long as the outermost. */
const INNER_RADIUS = OUTER_RADIUS / 2;
const BOX = 2 * OUTER_RADIUS + 12;

function mark(style: Style, x: number, y: number): string {
  return `<text x="${x}" y="${y}" dy="0.35em" text-anchor="middle" font-size="10" fill="${style.colour}">${glyphOf(style)}</text>`;
}

/** Blocks fill a platter from the edge inward, and take about the same area each. */
function radiusOf({ drive }: Scan, lba: number): number {
  const [first, end] = drive.actuators?.find(([, end]) => lba < end) ?? [0, drive.blocks];
  const share = (lba - first) / (end - first);
  return Math.sqrt(OUTER_RADIUS ** 2 - share * (OUTER_RADIUS ** 2 - INNER_RADIUS ** 2));
}

function platter(scan: Scan, surface: number): string {
  const isHere = (spot: Spot): boolean => spot.surface === surface;
  const marksOf = (spots: readonly Spot[], style: Style): string[] =>
    spots.filter(isHere).flatMap(({ lba, angle }) => {
      if (angle === undefined) return [];
      const [radius, radians] = [radiusOf(scan, lba), 2 * Math.PI * angle];
      return [mark(style, round(radius * Math.sin(radians), 0), round(-radius * Math.cos(radians), 0))];
    });
  const marks = new Set([
    ...marksOf(scan.slow, SPOT_STYLES.slow),
    ...marksOf(scan.bad, SPOT_STYLES.unreadable),
  ]);
  const spots = [...scan.bad, ...scan.slow].filter(isHere).length;
  const found = spots > 0 ? counted(spots, 'spot') : 'no spot';
  const scratch = scan.scratches.some((one) => one.surface === surface) ? ', scratched' : '';
  const disc = `<circle r="${OUTER_RADIUS}" fill="#eceff3" stroke="#aab"/><circle r="${INNER_RADIUS}" fill="#fff" stroke="#aab"/>`;
  const number = `<text dy="0.35em" text-anchor="middle" font-size="15">${surface}</text>`;
  const picture = `<svg viewBox="${-BOX / 2} ${-BOX / 2} ${BOX} ${BOX}" role="img" aria-label="Surface ${surface}">${disc}${number}${[...marks].join('')}</svg>`;
  return `<div>${picture}${found}${scratch}</div>`;
}

/** Empty if the scan found no spot. */
export function platterChart(scan: Scan, hasProfile: boolean): string {
  const spots = [...scan.bad, ...scan.slow];
  if (spots.length === 0) return '';
  const elsewhere = spots.filter(({ surface }) => surface === undefined).length;
  if (elsewhere === spots.length) {
    const reason =
      hasProfile || scan.surfaces.length > 0
        ? 'The profile does not say which surface they are on.'
        : "To see which surface each is on, add the drive's profile to the report.";
    return sentence(TITLE, reason);
  }
  const surfaces = new Set([...scan.surfaces, ...spots].flatMap(({ surface }) => surface ?? []));
  const platters = [...surfaces].sort((a, b) => a - b).map((surface) => platter(scan, surface));
  const leftOut = elsewhere > 0 ? ` The surface of ${counted(elsewhere, 'more spot')} is not known.` : '';
  const kinds = Object.entries(SPOT_STYLES).map(([name, style]) => ({ name, sample: mark(style, 18, 7) }));
  return figure(
    {
      title: TITLE,
      note: `Spots that gather on one surface point to its head, and spots in a line to a scratch.${leftOut}`,
    },
    `<div class="platters">${platters.join('')}</div>${legend(kinds)}`,
  );
}
