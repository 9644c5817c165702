import type { Clock } from '../disk/clock.js';
import type { Disk, DriveInfo } from '../disk/disk.js';
import type { SimulatedDrive } from '../simulator/drive.js';

export interface OpenOptions {
  writable?: boolean;
  timeoutMs?: number;
  /** What the drive is expected to be. */
  profile?: { drive: Pick<DriveInfo, 'serial' | 'designator'> };
  /**
   * For reading a disk that others are using. Commands queue behind theirs, a read that fails is neither repeated
   * nor looked into, and the use draws no warning. It rules out `writable`.
   */
  unobtrusive?: boolean;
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
  /** The block device's folder in sysfs, where that shows it. */
  sysfsFolder?: string;
  /** The drive behind a simulated device. */
  simulator?: SimulatedDrive;
  /** Restores the drive's settings and releases it. */
  close(): void;
}
