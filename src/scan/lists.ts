// A scan's bad blocks, in the forms that other tools take.
import { badInput } from '../errors.js';
import { mergeRanges, withoutRanges } from '../profile/ranges.js';
import type { BlockRange } from '../profile/schema.js';
import { overlaps } from './damage.js';
import { rangeOf } from './file.js';
import type { Partition, Scan } from './schema.js';

/** The partition that is meant, by its name with or without /dev/. Undefined if none is named or damaged. */
export function choosePartition(scan: Scan, name: string | undefined): Partition | undefined {
  const { partitions } = scan;
  const names = (list: Partition[]): string => list.map((partition) => partition.name).join(', ');
  if (name !== undefined) {
    const named = partitions.find((partition) => [name, `/dev/${name}`].includes(partition.name));
    if (named) return named;
    throw badInput(`${scan.source.device} has no partition ${name}. Choose from ${names(partitions)}.`);
  }
  const damaged = partitions.filter(({ range }) => overlaps(scan.bad.map(rangeOf), range));
  if (damaged.length > 1)
    throw badInput(`There are bad blocks on ${names(damaged)}. Say with --partition which the list is for.`);
  return damaged[0];
}

/** What `e2fsck -l` takes: the filesystem's own block numbers, one to a line. */
export function e2fsckList(scan: Scan, partitionName?: string): string {
  const partition = choosePartition(scan, partitionName);
  const [first, end] = partition?.range ?? [0, 0];
  const lbas = scan.badBlocks.filter((lba) => lba >= first && lba < end);
  if (!partition || lbas.length === 0) return '';
  const { name, extBlockBytes } = partition;
  if (!extBlockBytes) {
    throw badInput(
      `No ext2, ext3 or ext4 filesystem could be read at the start of ${name}, so there is no list for e2fsck. If the filesystem is in a volume or an array, scan that.`,
    );
  }
  const numbers = new Set<number>();
  for (const lba of lbas) {
    const startBytes = (lba - first) * scan.drive.blockBytes;
    for (let byte = startBytes; byte < startBytes + scan.drive.blockBytes; byte += extBlockBytes)
      numbers.add(Math.floor(byte / extBlockBytes));
  }
  return [...numbers].map((number) => `${number}\n`).join('');
}

/**
 * A mapfile from which GNU ddrescue can start a copy of the device. Readable blocks are "non-tried" and not "finished":
 * nothing has been copied yet, and ddrescue would leave finished blocks out.
 */
export function ddrescueMap({ drive, bad, unread }: Scan): string {
  const known: [status: string, ranges: BlockRange[]][] = [
    ['-', mergeRanges(bad.map(rangeOf))],
    ['*', mergeRanges(unread.failed)],
  ];
  const rest = withoutRanges(
    [0, drive.blocks],
    known.flatMap(([, ranges]) => ranges),
  );
  const hex = (blocks: number): string =>
    `0x${(blocks * drive.blockBytes).toString(16).toUpperCase().padStart(8, '0')}`;
  const rows = [...known, ['?', rest] as const]
    .flatMap(([status, ranges]) => ranges.map(([first, end]) => ({ first, end, status })))
    .sort((a, b) => a.first - b.first)
    .map(({ first, end, status }) => `${hex(first)}  ${hex(end - first)}  ${status}`);
  return [
    '# Mapfile. Created by vio scan',
    '# current_pos  current_status  current_pass',
    `${hex(0)}     ?               1`,
    '#      pos        size  status',
    ...rows,
    '',
  ].join('\n');
}
