import { badInput } from '../errors.js';
import { formatJson, readJson, validate } from '../files/json.js';
import { writeAtomically } from '../files/output.js';
import { blocksIn, mergeRanges } from '../profile/ranges.js';
import type { BlockRange } from '../profile/schema.js';
import { MIB } from '../units.js';
import { SCAN_VERSION, type Scan, scanSchema } from './schema.js';

export const USUAL_SCAN_FILE = 'scan.json';

const MAX_SCAN_BYTES = 64 * MIB;
const WHAT = 'a vio scan';

export function isScan(value: unknown): value is { scanVersion: unknown } {
  return value instanceof Object && 'scanVersion' in value;
}

export function rangeOf({ lba, blocks }: { lba: number; blocks: number }): BlockRange {
  return [lba, lba + blocks];
}

/** What the schema cannot say: that the parts agree. A resumed scan reads whatever the file names. */
function consistencyFault(scan: Scan): string | undefined {
  const { drive, range, unread } = scan;
  if (drive.physicalBlockBytes % drive.blockBytes !== 0)
    return 'drive.physicalBlockBytes: not a multiple of blockBytes';
  if (range[0] >= range[1] || range[1] > drive.blocks) return 'range: not within the drive';
  const left = Object.values(unread).flat();
  const lists: Record<string, BlockRange[]> = {
    unread: left,
    unwritten: scan.unwritten,
    badBlocks: scan.badBlocks.map((lba) => [lba, lba + 1]),
    bad: scan.bad.map(rangeOf),
    slow: scan.slow.map(rangeOf),
    suspects: scan.suspects.map(rangeOf),
  };
  for (const [field, ranges] of Object.entries(lists)) {
    if (!ranges.every(([first, end]) => range[0] <= first && first < end && end <= range[1]))
      return `${field}: not within the range`;
  }
  if (blocksIn(scan.bad.map(rangeOf)) !== scan.badBlocks.length) return 'bad: not the blocks of badBlocks';
  if (blocksIn(mergeRanges(left)) !== blocksIn(left)) return 'unread: its ranges overlap';
  if (scan.complete && left.length > 0) return 'complete: true, though blocks are unread';
  return undefined;
}

export function parseScan(value: unknown, name: string): Scan {
  if (!isScan(value)) throw badInput(`${name} is not ${WHAT}. Name a file that "vio scan --out" wrote.`);
  if (typeof value.scanVersion === 'number' && value.scanVersion > SCAN_VERSION) {
    throw badInput(
      `${name} has scanVersion ${value.scanVersion}, and this vio reads up to ${SCAN_VERSION}. Upgrade vio.`,
    );
  }
  const scan = validate(scanSchema, value, name, WHAT);
  const fault = consistencyFault(scan);
  if (fault) throw badInput(`${name} is not ${WHAT}: field ${fault}. Restore the file or scan again.`);
  return scan;
}

export function loadScan(path: string): Scan {
  return parseScan(readJson(path, WHAT, MAX_SCAN_BYTES), path);
}

export function saveScan(path: string, scan: Scan): void {
  writeAtomically(path, `${formatJson(scan)}\n`);
}
