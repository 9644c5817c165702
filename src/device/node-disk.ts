// From a path to a Disk, without the guards. Many threads may load this, so it leaves the simulator out.
import { closeSync, constants, type Stats, statSync } from 'node:fs';
import { actuatorsWithin } from '../disk/actuators.js';
import { realClock } from '../disk/clock.js';
import {
  capacityBytes,
  type Disk,
  type DriveInfo,
  FILE_MODEL,
  type Sharing,
  UNSHARED,
} from '../disk/disk.js';
import { usableSerial } from '../disk/serial.js';
import { badInput, errnoOf, VioError } from '../errors.js';
import type { ChannelHooks } from '../scsi/channel.js';
import type { Questioning } from '../scsi/identify.js';
import { ScsiDisk } from '../scsi/scsi-disk.js';
import { SgIoTransport, speaksSgIo } from '../scsi/sg-io.js';
import { DEFAULT_TIMEOUT_MS } from '../scsi/transport.js';
import type { OpenOptions } from './device.js';
import { blockDeviceGeometry, DirectDisk } from './direct-disk.js';
import { type Node, openNode } from './guards.js';
import { Sysfs } from './sysfs.js';

export function findNode(path: string): Node {
  const choices = '"vio list" shows the disks, and sim:classic is a built-in drive.';
  if (process.platform !== 'linux') {
    throw new VioError(
      'device',
      `vio opens devices only on Linux. Built-in drives, such as sim:classic, work anywhere.`,
    );
  }
  let stats: Stats;
  try {
    stats = statSync(path);
  } catch (error) {
    const cause = errnoOf(error) === 'ENOENT' ? 'does not exist' : `cannot be reached (${errnoOf(error)})`;
    throw new VioError('device', `${path} ${cause}. ${choices}`);
  }
  if (!stats.isFile() && !stats.isBlockDevice() && !stats.isCharacterDevice()) {
    throw badInput(`${path} is neither a device nor a file. ${choices}`);
  }
  const sysfs = new Sysfs();
  return { path, stats, folder: sysfs.folderOf(stats), sysfs };
}

/** Closes the descriptor unless `build` hands it to a Disk. */
function diskOn<T extends Disk | undefined>(fd: number, build: () => T): T {
  let disk: T | undefined;
  try {
    disk = build();
    return disk;
  } finally {
    if (!disk) closeSync(fd);
  }
}

function accessMode(options: OpenOptions): number {
  return options.writable ? constants.O_RDWR : constants.O_RDONLY;
}

/** A bridge that gave a profile its serial number has shown that it can be asked, and must be, to match it. */
function questioningOf({ folder, sysfs }: Node, { profile }: OpenOptions): Questioning {
  const hasAnswered = usableSerial(profile?.drive.serial) || profile?.drive.designator;
  return folder && sysfs.isOnUsbStorage(folder) && !hasAnswered ? 'minimal' : 'full';
}

/** Without sysfs, a partition gives itself away by being of another size than the drive that answers. */
function coversWholeDrive(fd: number, drive: DriveInfo): boolean {
  const own = blockDeviceGeometry(fd);
  // The kernel gives no size to a drive whose sectors it cannot use, and may count a bridge's block too many.
  if (!own || own.blocks === 0) return true;
  return [0, drive.blockBytes].includes(own.blocks * own.blockBytes - capacityBytes(drive));
}

export function openScsi(
  node: Node,
  options: OpenOptions,
  sharing: Sharing,
  hooks: ChannelHooks,
): Disk | undefined {
  const { stats, folder, sysfs } = node;
  if (stats.isFile() || (folder && !sysfs.isWholeScsiDisk(folder))) return undefined;
  const fd = openNode(node, accessMode(options) | constants.O_NONBLOCK);
  return diskOn(fd, () => {
    if (!speaksSgIo(fd)) return undefined;
    const { writable = false, timeoutMs = DEFAULT_TIMEOUT_MS, unobtrusive } = options;
    const transport = new SgIoTransport(fd, { timeoutMs, writable, queuesAtTail: unobtrusive });
    const questioning = questioningOf(node, options);
    const disk = new ScsiDisk(transport, realClock, writable, hooks, { questioning, sharing, unobtrusive });
    return folder || coversWholeDrive(fd, disk.info) ? disk : undefined;
  });
}

export function openDirect(node: Node, options: OpenOptions, sharing: Sharing): Disk {
  const { path, stats, folder, sysfs } = node;
  if (stats.isCharacterDevice())
    throw new VioError('device', `${path} is not a disk. "vio list" shows the disks.`);
  const known = folder ? sysfs.describe(folder) : undefined;
  const whole = known?.model || (stats.isFile() ? FILE_MODEL : 'block device');
  // Two partitions of one size on one disk must not pass for each other.
  const model =
    folder && sysfs.isPartition(folder) ? `${whole}, from sector ${sysfs.partitionStart(folder)}` : whole;
  const designator = known?.designator;
  const identity = {
    vendor: known?.vendor ?? '',
    model,
    serial: known?.serial ?? null,
    ...(designator && { designator }),
  };
  const fd = openNode(node, accessMode(options) | constants.O_DIRECT);
  return diskOn(fd, () => {
    const disk = new DirectDisk(fd, identity, sharing, options);
    if (disk.info.blocks === 0) throw badInput(`${path} is empty. Name a device or file that holds data.`);
    const { blocks, blockBytes } = disk.info;
    const actuators = folder && actuatorsWithin(sysfs.actuatorRanges(folder, blockBytes), blocks);
    if (actuators) disk.info.actuators = actuators;
    return disk;
  });
}

/**
 * Another descriptor on a device that `openDevice` holds open, and whose guards therefore stand. It is for
 * another thread: sg takes only 16 commands at once on one descriptor.
 */
export function reopenDisk(path: string, options: OpenOptions, hooks: ChannelHooks): Disk {
  const node = findNode(path);
  return openScsi(node, options, UNSHARED, hooks) ?? openDirect(node, options, UNSHARED);
}
