// What the rest of vio knows of a disk: a synchronous interface of single commands, and what the drive says of itself.
// Measurements and the executor see only this and a Clock, so they cannot tell a simulator from hardware.
import { badInput, VioError } from '../errors.js';
import type { Incidents } from './incidents.js';

/** The model name of an ordinary file, which has no identity but its path and size. */
export const FILE_MODEL = 'file';

/** How a shingled drive shares the care of its zones with the host. */
export const ZONED_MODELS = ['drive-managed', 'host-aware', 'host-managed'] as const;
export type ZonedModel = (typeof ZONED_MODELS)[number];

/** What a drive says about itself. */
export interface DriveInfo {
  vendor: string;
  model: string;
  firmware: string;
  serial: string | null;
  /** The logical unit's own name, such as "naa.5000c500a1b2c3d4". Two units of one drive may share all else. */
  designator?: string;
  blocks: number;
  blockBytes: number;
  physicalBlockBytes: number;
  maxTransferBytes: number;
  /** The label's speed: 0 where the device says that it does not rotate, null where it does not say. */
  nominalRpm: number | null;
  /** The blocks under each actuator, as sorted [first, end) that cover the device. Absent if it has only one. */
  actuators?: [number, number][];
  /** Absent where the drive does not say, as many drive-managed ones do not. */
  zoned?: ZonedModel;
  /** The codes with which the drive has predicted its own failure, such as "sense 01/5d/10". Any command may set it. */
  failurePrediction?: string;
}

/** How the device stood towards other programs when it was opened. */
export interface Sharing {
  /** It was mounted, held or busy. False too where sysfs does not show the device. */
  inUse: boolean;
  /**
   * False where vio holds the kernel's exclusive claim, which keeps out filesystems, RAID and LVM. Nothing keeps
   * out a program that asks for no claim, such as dd.
   */
  othersMayWrite: boolean;
}

export const UNSHARED: Sharing = { inUse: false, othersMayWrite: false };

export interface CacheSettings {
  readCache: boolean;
  readAhead: boolean;
  writeCache: boolean;
}

export interface PhysicalAddress {
  cylinder: number;
  head: number;
  sector: number;
}

/**
 * One command at a time, synchronously. Every method throws a VioError on failure, with the code
 * `unsupported` where the device lacks the command. A command that succeeds may still have done nothing:
 * only timing shows that.
 */
export interface Disk {
  readonly info: DriveInfo;
  readonly sharing: Sharing;
  /** False on SATA and USB, where each VERIFY and flush waits for the queue to drain, and holds up all other IO. */
  readonly queuesVerifyAndFlush: boolean;
  /** Counts resets, retries and recovered errors. A timing taken while it rose is spoiled. */
  readonly disturbances: number;
  /** Those since opening. The record is replaced and never changed, so an earlier one can be kept to compare with. */
  readonly incidents: Incidents;
  read(lba: number, blocks: number, buffer: Uint8Array, offsetBytes: number, fua?: boolean): void;
  /** With `fua` it ends when the medium has the data, where the device offers a way. Only `flush` promises that. */
  write(lba: number, blocks: number, buffer: Uint8Array, offsetBytes: number, fua?: boolean): void;
  verify(lba: number, blocks: number): void;
  seek(lba: number): void;
  /** Once written data may have been lost, this fails until the device is opened again. */
  flush(): void;
  translate(lba: number): PhysicalAddress;
  /** Where a host-managed drive holds no data, so that a read does not reach the medium: sorted [first, end). */
  unwrittenRanges(): [number, number][];
  cacheSettings(): CacheSettings;
  /** Turns the read cache off until `restoreSettings` or `close`. The change is never saved on the drive. */
  disableReadCache(): void;
  restoreSettings(): void;
  close(): void;
}

export function blocksPerSector(info: DriveInfo): number {
  return info.physicalBlockBytes / info.blockBytes;
}

export function capacityBytes(info: DriveInfo): number {
  return info.blocks * info.blockBytes;
}

export function driveName(info: Pick<DriveInfo, 'vendor' | 'model' | 'serial'>): string {
  const name = `${info.vendor} ${info.model}`.trim();
  return info.serial ? `${name} (serial ${info.serial})` : name;
}

const IDENTITY = ['vendor', 'model', 'serial', 'designator', 'blocks', 'blockBytes'] as const;

/** The other fields may change while a drive is open. */
export function hasSameIdentity(a: DriveInfo, b: DriveInfo): boolean {
  return IDENTITY.every((field) => a[field] === b[field]);
}

export function checkBlocks(info: DriveInfo, lba: number, blocks: number): void {
  if (!(Number.isInteger(lba) && lba >= 0 && lba + blocks <= info.blocks)) {
    throw badInput(
      `Block ${lba + blocks - 1} is not on the device, whose blocks are 0 to ${info.blocks - 1}.`,
    );
  }
}

/** The kernel lets root write through a read-only descriptor, so each Disk refuses for itself. */
export function readOnlyError(): VioError {
  return new VioError('read-only', 'The device was opened read-only. Open it as writable to write.');
}

export function lostWrites(cause: string): VioError {
  return new VioError(
    'device',
    `${cause} Writes since the last flush may be lost: open the device again and repeat them.`,
  );
}

export function hostManagedError(): VioError {
  return new VioError(
    'read-only',
    'Refusing to write to a host-managed zoned drive: each zone takes writes only in sequence, and vio splits and reorders them. Use it without writing.',
  );
}
