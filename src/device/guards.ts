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

/** Opens each in turn, and closes them all if one fails. */
function openAll<T>(items: T[], open: (item: T) => number): number[] {
  const fds: number[] = [];
  try {
    for (const item of items) fds.push(open(item));
    return fds;
  } catch (error) {
    for (const fd of fds) closeSync(fd);
    throw error;
  }
}

/** The whole drive behind a device, by every path. */
function drivePaths(folder: string, sysfs: Sysfs): string[] {
  const disk = sysfs.wholeDisk(folder);
  return [...sysfs.pathsTo(disk), ...sysfs.multipathMembers(disk)];
}

/**
 * Keeps other vio processes off the drive until the returned descriptors close. The locks are on the drive's folders in
 * sysfs, which its sg nodes, sd nodes and partitions share and which anybody may open.
 */
export function lockDrive(node: Node): number[] {
  const { path, folder, sysfs } = node;
  const lock = (fd: number): number => {
    if (tryLock(fd)) return fd;
    closeSync(fd);
    throw new VioError('in-use', `Another vio process is using ${path}. Wait for it to finish, or stop it.`);
  };
  if (!folder) return [lock(openNode(node, constants.O_RDONLY | constants.O_NONBLOCK))];
  return openAll(drivePaths(folder, sysfs), (disk) => lock(openSync(disk, constants.O_RDONLY)));
}

/** The block device of a folder: the node itself, or the one of that name in /dev. */
export function blockNode(node: Node, folder: string): Node | undefined {
  const { sysfs } = node;
  if (sysfs.isNodeOf(folder, node.stats)) return node;
  const path = sysfs.nodeOf(folder);
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats && sysfs.isNodeOf(folder, stats) ? { path, stats, folder, sysfs } : undefined;
}

function claim(node: Node): number {
  return openNode(node, constants.O_RDONLY | constants.O_EXCL);
}

function claimPath(node: Node, folder: string): number {
  const block = blockNode(node, folder);
  if (block) return claim(block);
  throw new VioError(
    'in-use',
    `Refusing to write to ${node.path}: without ${node.sysfs.nodeOf(folder)}, vio cannot tell whether it is in use. ` +
      'Make that node available too.',
  );
}

/**
 * Refuses a device that is in use by any path. The returned descriptors hold the kernel's exclusive claim, so nobody
 * can mount the device meanwhile. O_EXCL on an sg node claims nothing, so the claim is on the block devices.
 */
export function claimForWriting(node: Node, notify: (message: string) => void): number[] {
  const { path, stats, folder, sysfs } = node;
  const paths = folder ? sysfs.pathsTo(folder) : [];
  const uses = folder ? paths.flatMap((other) => sysfs.uses(other)) : sysfs.pathUses(realpathSync(path));
  if (uses.length > 0) throw inUseError(path, uses.join(', '));
  if (paths.some((other) => sysfs.isReadOnly(other))) {
    throw new VioError(
      'read-only',
      `Refusing to write to ${path}: it, or a partition of it, is set read-only. "blockdev --setrw" undoes that.`,
    );
  }
  if (folder && sysfs.isHostManaged(folder)) throw hostManagedError();
  if (folder) return openAll(paths, (other) => claimPath(node, other));
  if (stats.isBlockDevice()) return [claim(node)];
  if (!stats.isFile())
    notify(`sysfs shows no block device for ${path}, so vio cannot check whether it is mounted elsewhere.`);
  return [];
}

/** Says why timings on this device may suffer, if they may. */
export function sharingWarning({ path, folder, sysfs }: Node): string | undefined {
  const disks = folder ? sysfs.pathsTo(sysfs.wholeDisk(folder)) : [];
  const reasons = folder ? disks.flatMap((disk) => sysfs.uses(disk)) : sysfs.pathUses(realpathSync(path));
  if (folder && reasons.length === 0) {
    const ioCounts = (): string => disks.map((disk) => sysfs.ioCount(disk)).join();
    const before = ioCounts();
    realClock.waitUntil(realClock.now() + ACTIVITY_WATCH_MS);
    if (ioCounts() !== before) reasons.push('another program is doing IO on it');
  }
  if (reasons.length === 0) return undefined;
  return `${path} is in use (${reasons.join(', ')}). Timings will suffer: leave the disk idle for good results.`;
}
