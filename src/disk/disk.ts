import { badInput, VioError } from '../errors.js';

/** The model name of an ordinary file, which has no identity but its path and size. */
export const FILE_MODEL = 'file';

/** What a drive says about itself. */
export interface DriveInfo {
  vendor: string;
  model: string;
  firmware: string;
  serial: string | null;
  blocks: number;
  blockBytes: number;
  physicalBlockBytes: number;
  maxTransferBytes: number;
  /** The label's speed: 0 where the device says that it does not rotate, null where it does not say. */
  nominalRpm: number | null;
}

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
  /** Counts resets, retries and recovered errors. A timing taken while it rose is spoiled. */
  readonly disturbances: number;
  read(lba: number, blocks: number, buffer: Uint8Array, offsetBytes: number, fua?: boolean): void;
  /** `fua` is a hint about timing. Only `flush` makes data durable. */
  write(lba: number, blocks: number, buffer: Uint8Array, offsetBytes: number, fua?: boolean): void;
  verify(lba: number, blocks: number): void;
  seek(lba: number): void;
  flush(): void;
  translate(lba: number): PhysicalAddress;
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
