// Linux does not see what SG_IO writes, and sees a write by O_DIRECT only on the node that it went through. Its copies
// of the disk's pages and partition table would stay as they were, for other programs to read and to write back.
import { closeSync, constants, openSync } from 'node:fs';
import { dropCachedPages, ioctl } from '../disk/native.js';
import { errnoOf } from '../errors.js';
import { blockNode, type Node } from './guards.js';

const BLKRRPART = 0x125f;
const NO_ARGUMENT = new Uint8Array(1);
/** The device takes no partitions, or is gone. */
const NOTHING_TO_READ = ['EINVAL', 'ENOTTY', 'ENXIO', 'ENODEV'];

/** The block devices that show any of this node's blocks, by every path. */
function viewsOf(node: Node): string[] {
  const { path, stats, folder, sysfs } = node;
  if (!folder) return stats.isBlockDevice() ? [path] : [];
  return sysfs
    .pathsTo(folder)
    .flatMap((other) =>
      sysfs.isPartition(other) ? [other, sysfs.wholeDisk(other)] : sysfs.withPartitions(other),
    )
    .flatMap((view) => blockNode(node, view)?.path ?? []);
}

/** Writes out what other programs have left in the page cache, and empties it. */
export function emptyPageCache(node: Node): void {
  for (const path of viewsOf(node)) {
    let fd: number | undefined;
    try {
      fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
      dropCachedPages(fd);
    } catch (error) {
      // Pages are cached only while somebody has the node open, and vio's own work does not depend on them.
      if (!errnoOf(error)) throw error;
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
  }
}

/** `claims` are the descriptors that hold the device's block nodes. */
export function rereadPartitions({ path }: Node, claims: number[], notify: (message: string) => void): void {
  const refusal = claims
    .map((fd) => ioctl(fd, BLKRRPART, NO_ARGUMENT))
    .find((errno) => errno && !NOTHING_TO_READ.includes(errno));
  if (refusal) {
    notify(
      `Linux has not read the partition table of ${path} again (${refusal}). ` +
        'If that was written to, run "blockdev --rereadpt" on the disk as root.',
    );
  }
}
