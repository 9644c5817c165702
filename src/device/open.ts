import { closeSync } from 'node:fs';
import { type Clock, realClock } from '../disk/clock.js';
import type { Disk, DriveInfo } from '../disk/disk.js';
import type { ChannelHooks } from '../scsi/channel.js';
import type { SimulatedDrive } from '../simulator/drive.js';
import { claimForWriting, lockDrive, sharingWarning } from './guards.js';
import { findNode, type NodeOptions, openDirect, openScsi } from './node-disk.js';
import { isSimulated, openSimulator } from './simulated.js';

export interface OpenOptions extends NodeOptions {
  /** Makes a simulated drive take real time. */
  realTime?: boolean;
  /** A simulated drive then keeps nothing that is written, as suits a benchmark. */
  discardWrites?: boolean;
}

export interface Device {
  name: string;
  access: 'sg-io' | 'direct' | 'simulator';
  disk: Disk;
  clock: Clock;
  /** Whether others were using the device when it was opened. */
  shared: boolean;
  /** The drive behind a simulated device. */
  simulator?: SimulatedDrive;
  /** Restores the drive's settings and releases it. */
  close(): void;
}

function noteLeftOutBytes(path: string, fileBytes: number, drive: DriveInfo, hooks: ChannelHooks): void {
  const leftOutBytes = fileBytes % drive.blockBytes;
  if (leftOutBytes === 0) return;
  hooks.notify(
    `${path} ends in part of a block, so its last ${leftOutBytes === 1 ? 'byte is' : `${leftOutBytes} bytes are`} left out. "truncate -s %${drive.blockBytes}" pads a file to whole blocks.`,
  );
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
    if (node.stats.isFile()) noteLeftOutBytes(name, node.stats.size, disk.info, hooks);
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
