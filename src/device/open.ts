// From a name to an open Disk. This folder is the one place that knows every kind of disk: SG_IO for a whole SCSI, SATA
// or USB disk, O_DIRECT for any other device or file, and the simulator. Linux protects nothing from SG_IO, so the
// guards against writing to a disk in use are here too. docs/safety.md has what they promise.
import assert from 'node:assert/strict';
import { closeSync } from 'node:fs';
import { realClock } from '../disk/clock.js';
import type { DriveInfo } from '../disk/disk.js';
import type { ChannelHooks } from '../scsi/channel.js';
import type { Device, OpenOptions } from './device.js';
import { claimForWriting, lockDrive, sharingWarning } from './guards.js';
import { emptyPageCache, rereadPartitions } from './kernel-caches.js';
import { findNode, openDirect, openScsi } from './node-disk.js';
import { isSimulated, openSimulator } from './simulated.js';

export type { Device, OpenOptions } from './device.js';

function noteLeftOutBytes(path: string, fileBytes: number, drive: DriveInfo, hooks: ChannelHooks): void {
  const leftOutBytes = fileBytes % drive.blockBytes;
  if (leftOutBytes === 0) return;
  hooks.notify(
    `${path} ends in part of a block, so its last ${leftOutBytes === 1 ? 'byte is' : `${leftOutBytes} bytes are`} left out. "truncate -s %${drive.blockBytes}" pads a file to whole blocks.`,
  );
}

/** Opens a device node, a link to one, a file or `sim:NAME`, behind the guards that apply to it. */
export function openDevice(name: string, options: OpenOptions, hooks: ChannelHooks): Device {
  assert(!(options.unobtrusive && options.writable), 'A disk that others are using is only read');
  if (isSimulated(name)) return openSimulator(name, options, hooks);
  const node = findNode(name);
  const guards = lockDrive(node);
  const release = (): void => {
    for (const fd of guards.splice(0)) closeSync(fd);
  };
  try {
    const claims = options.writable ? claimForWriting(node, hooks.notify) : [];
    guards.push(...claims);
    if (claims.length > 0) emptyPageCache(node);
    const warning = sharingWarning(node);
    const sharing = { inUse: warning !== undefined, othersMayWrite: claims.length === 0 };
    const scsi = openScsi(node, options, sharing, hooks);
    const disk = scsi ?? openDirect(node, options, sharing);
    if (warning && !options.unobtrusive) hooks.notify(warning);
    if (node.stats.isFile()) noteLeftOutBytes(name, node.stats.size, disk.info, hooks);
    const close = (): void => {
      try {
        disk.close();
      } finally {
        if (claims.length > 0) emptyPageCache(node);
        rereadPartitions(node, claims.splice(0), hooks.notify);
        release();
      }
    };
    return {
      name,
      access: scsi ? 'sg-io' : 'direct',
      disk,
      clock: realClock,
      shared: sharing.inUse,
      sysfsFolder: node.folder,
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
