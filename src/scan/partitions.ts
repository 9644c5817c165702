// Where on a partition a block lies, and what filesystem tools need to know about that partition.
import type { Disk } from '../disk/disk.js';
import { VioError } from '../errors.js';
import type { BlockRange } from '../profile/schema.js';
import { KIB } from '../units.js';
import { overlaps } from './damage.js';
import { rangeOf } from './file.js';
import type { Partition, Scan, Spot } from './schema.js';

/** From the Linux kernel's description of ext4's superblock, which ext2 and ext3 share. */
const SUPERBLOCK = { offsetBytes: KIB, logBlockSizeAt: 0x18, magicAt: 0x38, magic: 0xef53, largestLog: 6 };

export function inPartition(
  { partitions, drive }: Scan,
  lba: number,
): Pick<Spot, 'partition' | 'offsetBytes'> {
  const holder = partitions.find(({ range }) => overlaps([range], [lba, lba + 1]));
  return { partition: holder?.name, offsetBytes: holder && (lba - holder.range[0]) * drive.blockBytes };
}

function readExtBlockBytes(disk: Disk, scan: Scan, [first, end]: BlockRange): number | undefined {
  const { blockBytes } = disk.info;
  const blocks = Math.ceil((2 * SUPERBLOCK.offsetBytes) / blockBytes);
  const doubtful = [...scan.bad.map(rangeOf), ...scan.unread.failed];
  if (first + blocks > end || overlaps(doubtful, [first, first + blocks])) return undefined;
  const start = Buffer.from(new ArrayBuffer(blocks * blockBytes));
  try {
    disk.read(first, blocks, start, 0);
  } catch (error) {
    if (error instanceof VioError) return undefined;
    throw error;
  }
  const superblock = start.subarray(SUPERBLOCK.offsetBytes);
  const log = superblock.readUInt32LE(SUPERBLOCK.logBlockSizeAt);
  const isExt =
    superblock.readUInt16LE(SUPERBLOCK.magicAt) === SUPERBLOCK.magic && log <= SUPERBLOCK.largestLog;
  return isExt ? KIB * 2 ** log : undefined;
}

/** Looks for an ext filesystem on each partition that has bad blocks. */
export function withFilesystems(disk: Disk, scan: Scan): Partition[] {
  const bad = scan.bad.map(rangeOf);
  return scan.partitions.map((partition) => {
    if (!overlaps(bad, partition.range)) return partition;
    return { ...partition, extBlockBytes: readExtBlockBytes(disk, scan, partition.range) };
  });
}
