import { closeSync, constants, type Stats, statSync } from 'node:fs';
import { type Clock, realClock } from '../disk/clock.js';
import { capacityBytes, type Disk, FILE_MODEL } from '../disk/disk.js';
import { badInput, errnoOf, VioError } from '../errors.js';
import type { ChannelHooks } from '../scsi/channel.js';
import { ScsiDisk } from '../scsi/scsi-disk.js';
import { SgIoTransport, speaksSgIo } from '../scsi/sg-io.js';
import { MS_PER_SECOND } from '../units.js';
import { blockDeviceGeometry, DirectDisk } from './direct-disk.js';
import { claimForWriting, lockDrive, type Node, openNode, sharingWarning } from './guards.js';
import { isSimulated, openSimulator } from './simulated.js';
import { Sysfs } from './sysfs.js';

/** Long enough for a drive to leave standby inside one command. */
const DEFAULT_TIMEOUT_MS = 60 * MS_PER_SECOND;

export interface OpenOptions {
  writable?: boolean;
  /** Makes a simulated drive take real time. */
  realTime?: boolean;
  timeoutMs?: number;
}

export interface Device {
  name: string;
  access: 'sg-io' | 'direct' | 'simulator';
  disk: Disk;
  clock: Clock;
  /** Whether others were using the device when it was opened. */
  shared: boolean;
  /** Restores the drive's settings and releases it. */
  close(): void;
}

function findNode(path: string): Node {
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

function openScsi(node: Node, options: OpenOptions, hooks: ChannelHooks): Disk | undefined {
  const { stats, folder, sysfs } = node;
  if (stats.isFile() || (folder && !sysfs.isWholeScsiDisk(folder))) return undefined;
  const fd = openNode(node, accessMode(options) | constants.O_NONBLOCK);
  return diskOn(fd, () => {
    if (!speaksSgIo(fd)) return undefined;
    const transport = new SgIoTransport(fd, options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
    const disk = new ScsiDisk(transport, realClock, options.writable ?? false, hooks);
    // Without sysfs, a partition gives itself away by being smaller than the drive that answers.
    const own = folder ? undefined : blockDeviceGeometry(fd);
    return own && own.blocks * own.blockBytes !== capacityBytes(disk.info) ? undefined : disk;
  });
}

function openDirect(node: Node, options: OpenOptions): Disk {
  const { path, stats, folder, sysfs } = node;
  if (stats.isCharacterDevice())
    throw new VioError('device', `${path} is not a disk. "vio list" shows the disks.`);
  const known = folder ? sysfs.describe(folder) : undefined;
  const whole = known?.model || (stats.isFile() ? FILE_MODEL : 'block device');
  // Two partitions of one size on one disk must not pass for each other.
  const model =
    folder && sysfs.isPartition(folder) ? `${whole}, from sector ${sysfs.partitionStart(folder)}` : whole;
  const identity = { vendor: known?.vendor ?? '', model, serial: known?.serial ?? null };
  const fd = openNode(node, accessMode(options) | constants.O_DIRECT);
  return diskOn(fd, () => {
    const disk = new DirectDisk(fd, options.writable ?? false, identity);
    if (disk.info.blocks === 0) throw badInput(`${path} is empty. Name a device or file that holds data.`);
    return disk;
  });
}

/** Opens a device node, a link to one, a file or `sim:NAME`, behind the guards that apply to it. */
export function openDevice(name: string, options: OpenOptions, hooks: ChannelHooks): Device {
  if (isSimulated(name)) return openSimulator(name, options, hooks);
  const node = findNode(name);
  const guards = [lockDrive(node)];
  const release = (): void => {
    for (const fd of guards.splice(0)) closeSync(fd);
  };
  try {
    const claim = options.writable ? claimForWriting(node, hooks.notify) : undefined;
    if (claim !== undefined) guards.push(claim);
    const warning = sharingWarning(node);
    const scsi = openScsi(node, options, hooks);
    const disk = scsi ?? openDirect(node, options);
    if (warning) hooks.notify(warning);
    const close = (): void => {
      try {
        disk.close();
      } finally {
        release();
      }
    };
    return {
      name,
      access: scsi ? 'sg-io' : 'direct',
      disk,
      clock: realClock,
      shared: warning !== undefined,
      close,
    };
  } catch (error) {
    release();
    throw error;
  }
}

/** Opens a device for the length of `use`. */
export function withDevice<T>(
  name: string,
  options: OpenOptions,
  hooks: ChannelHooks,
  use: (device: Device) => T,
): T {
  const device = openDevice(name, options, hooks);
  try {
    return use(device);
  } finally {
    device.close();
  }
}
