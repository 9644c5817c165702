// What `vio scan` prints: the facts, the spots, and last the verdict.
import { driveName } from '../disk/disk.js';
import type { Scan, SlowSpot, Spot } from '../scan/schema.js';
import { scanFacts, scanVerdict } from '../scan/summary.js';
import { paint } from '../text/screen.js';
import { printable } from '../text/strings.js';
import { type Column, type Fact, formatFacts, formatRecords } from '../text/table.js';
import { formatCount } from '../units.js';

/** Of each kind. The file and --json have them all. */
const MOST_ROWS = 50;

type Row = Spot & Partial<SlowSpot>;

function spotTable({ bad, slow, source }: Scan): string {
  const rows: Row[] = [...bad.slice(0, MOST_ROWS), ...slow.slice(0, MOST_ROWS)];
  if (rows.length === 0) return '';
  const columns: Column<Row>[] = [
    [
      'Finding',
      ({ extraMs }) => (extraMs === undefined ? 'unreadable' : `slow by ${Math.round(extraMs)} ms`),
    ],
    ['Block', ({ lba }) => lba],
    ['Blocks', ({ blocks }) => blocks],
  ];
  if (!source.simulated) {
    columns.push(
      ['Partition', ({ partition }) => partition ?? 'none'],
      ['Offset in it (bytes)', ({ offsetBytes }) => offsetBytes ?? null],
    );
  }
  if (rows.some(({ surface }) => surface !== undefined))
    columns.push(
      ['Surface', ({ surface }) => surface ?? null],
      ['Cylinder', ({ cylinder }) => cylinder ?? null],
    );
  const leftOut = bad.length + slow.length - rows.length;
  return (
    formatRecords(rows, columns) +
    (leftOut > 0 ? `\n${formatCount(leftOut)} more are in the JSON result.` : '')
  );
}

export function savedFacts({ complete, failing }: Scan, path: string | undefined): Fact[] {
  if (path === undefined) return [];
  const flags = failing ? '--resume --keep-going' : '--resume';
  return [['Written to', complete ? path : `${path}; go on with ${flags} --out ${path}`]];
}

export function formatScan(scan: Scan, moreFacts: readonly Fact[] = []): string {
  const facts = formatFacts([['Drive', driveName(scan.drive)], ...scanFacts(scan), ...moreFacts]);
  // The verdict is never wrapped, so that the last line is all of it.
  const text = printable(scanVerdict(scan));
  const verdict = scan.badBlocks.length > 0 || scan.failing ? paint({ text, colour: 'red' }) : text;
  return [facts, spotTable(scan), verdict].filter(Boolean).join('\n\n');
}
