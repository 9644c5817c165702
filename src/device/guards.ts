import { closeSync, constants, openSync, readFileSync, realpathSync, type Stats, statSync } from 'node:fs';
import { realClock } from '../disk/clock.js';
import { hostManagedError } from '../disk/disk.js';
import { tryLock } from '../disk/native.js';
import { errnoOf, messageOf, VioError } from '../errors.js';
import type { Sysfs } from './sysfs.js';

/** How long to watch a disk's counters for other people's IO. */
const ACTIVITY_WATCH_MS = 100;

/** A device node or file, with what sysfs adds where it can. */
export interface Node {
  path: string;
  stats: Stats;
  folder: string | undefined;
  sysfs: Sysfs;
}

function groupName(gid: number): string {
  try {
    const rows = readFileSync('/etc/group', 'utf8').split('\n');
    return rows.map((row) => row.split(':')).find((row) => row[2] === String(gid))?.[0] ?? String(gid);
  } catch {
    return String(gid);
  }
}

function permissionError({ path, stats }: Node, writes: boolean): VioError {
  const groupMayOpen = stats.gid !== 0 && stats.mode & (writes ? constants.S_IWGRP : constants.S_IRGRP);
  const wayOut = groupMayOpen
    ? `Join the group "${groupName(stats.gid)}", or run vio as root.`
    : 'Run vio as root or with CAP_DAC_OVERRIDE, or give the node to a group of yours, such as "disk".';
  return new VioError('permission', `No permission to ${writes ? 'write to' : 'read'} ${path}. ${wayOut}`);
}

function inUseError(path: string, why: string): VioError {
  return new VioError('in-use', `Refusing to write to ${path}: ${why}. Unmount or release it first.`);
}

export function openNode(node: Node, flags: number): number {
  try {
    return openSync(node.path, flags);
  } catch (error) {
    switch (errnoOf(error)) {
      case 'EACCES':
      case 'EPERM':
        throw permissionError(node, Boolean(flags & constants.O_RDWR));
      case 'EROFS':
        throw new VioError('read-only', `${node.path} is write-protected. Use it without writing.`);
      case 'EBUSY':
        throw new VioError('in-use', `${node.path} is mounted or held by another program. Release it first.`);
      case 'EINVAL':
        throw new VioError('device', `${node.path} does not allow direct IO. Put the file on ext4 or XFS.`);
      default:
        throw new VioError(
          'device',
          `Cannot open ${node.path}: ${messageOf(error)}. "vio list" shows the disks.`,
        );
    }
  }
}

/**
 * Keeps other vio processes off the drive until the returned descriptor closes. The lock is on the
 * drive's folder in sysfs, which its sg node, sd node and partitions share and which anybody may open.
 */
export function lockDrive(node: Node): number {
  const fd = node.folder
    ? openSync(node.sysfs.wholeDisk(node.folder), constants.O_RDONLY)
    : openNode(node, constants.O_RDONLY | constants.O_NONBLOCK);
  if (tryLock(fd)) return fd;
  closeSync(fd);
  throw new VioError(
    'in-use',
    `Another vio process is using ${node.path}. Wait for it to finish, or stop it.`,
  );
}

function blockNode({ path, stats, folder, sysfs }: Node): Node | undefined {
  if (stats.isBlockDevice()) return { path, stats, folder, sysfs };
  if (!folder) return undefined;
  const twinPath = sysfs.nodeOf(folder);
  const twin = statSync(twinPath, { throwIfNoEntry: false });
  return twin && sysfs.isNodeOf(folder, twin) ? { path: twinPath, stats: twin, folder, sysfs } : undefined;
}

/**
 * Refuses a device that is in use. The returned descriptor, if any, holds the kernel's exclusive claim,
 * so nobody can mount the device meanwhile. O_EXCL on an sg node claims nothing, hence the sd twin.
 */
export function claimForWriting(node: Node, notify: (message: string) => void): number | undefined {
  const { path, stats, folder, sysfs } = node;
  const uses = folder ? sysfs.uses(folder) : sysfs.pathUses(realpathSync(path));
  if (uses.length > 0) throw inUseError(path, uses.join(', '));
  if (folder && sysfs.isReadOnly(folder)) {
    throw new VioError(
      'read-only',
      `Refusing to write to ${path}: it, or a partition of it, is set read-only. "blockdev --setrw" undoes that.`,
    );
  }
  if (folder && sysfs.isHostManaged(folder)) throw hostManagedError();
  if (stats.isFile()) return undefined;
  const block = blockNode(node);
  if (block) return openNode(block, constants.O_RDONLY | constants.O_EXCL);
  if (folder) {
    const twin = sysfs.nodeOf(folder);
    throw new VioError(
      'in-use',
      `Refusing to write to ${path}: without ${twin}, vio cannot tell whether it is in use. Make that node available too.`,
    );
  }
  notify(`sysfs shows no block device for ${path}, so vio cannot check whether it is mounted elsewhere.`);
  return undefined;
}

/** Says why timings on this device may suffer, if they may. */
export function sharingWarning({ path, folder, sysfs }: Node): string | undefined {
  const disk = folder && sysfs.wholeDisk(folder);
  const reasons = disk ? sysfs.uses(disk) : sysfs.pathUses(realpathSync(path));
  if (disk && reasons.length === 0) {
    const before = sysfs.ioCount(disk);
    realClock.waitUntil(realClock.now() + ACTIVITY_WATCH_MS);
    if (sysfs.ioCount(disk) !== before) reasons.push('another program is doing IO on it');
  }
  if (reasons.length === 0) return undefined;
  return `${path} is in use (${reasons.join(', ')}). Timings will suffer: leave the disk idle for good results.`;
}
