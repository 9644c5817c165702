import { type DriveInfo, driveName } from '../disk/disk.js';
import { usableSerial } from '../disk/serial.js';
import { badInput, type VioError } from '../errors.js';
import { formatCount } from '../units.js';

type Identity = Pick<DriveInfo, 'vendor' | 'model' | 'serial' | 'designator' | 'blocks' | 'blockBytes'>;

/** A bridge that counts one block too many is corrected by some readers and not by others. */
export function isSameSize(drive: Identity, sizeBytes: number): boolean {
  return Math.abs(drive.blocks * drive.blockBytes - sizeBytes) <= drive.blockBytes;
}

/** Firmware is left out: a profile is how one finds out whether an update changed anything. */
export function isSameDrive(a: Identity, b: Identity): boolean {
  return (
    (['vendor', 'model', 'blockBytes'] as const).every((field) => a[field] === b[field]) &&
    usableSerial(a.serial) === usableSerial(b.serial) &&
    isSameSize(a, b.blocks * b.blockBytes)
  );
}

/** A profile without a designator fits every unit of its drive. */
export function isSameUnit(profiled: Identity, actual: Pick<Identity, 'designator'>): boolean {
  return profiled.designator === undefined || profiled.designator === actual.designator;
}

/** For two saved files, of which either may be too old to have a designator. */
export function isOfDrive(a: Identity, b: Identity): boolean {
  return isSameDrive(a, b) && (isSameUnit(a, b) || isSameUnit(b, a));
}

export function describeDrive(drive: Identity): string {
  return `${driveName(drive)} with ${formatCount(drive.blocks)} blocks of ${drive.blockBytes} bytes`;
}

export function requireSameDrive(profiled: Identity, actual: Identity, device: string): void {
  if (!isSameDrive(profiled, actual)) throw anotherDrive(profiled, actual, device);
  if (isSameUnit(profiled, actual)) return;
  throw badInput(
    `The profile belongs to another logical unit of ${driveName(actual)}: it is of ${profiled.designator}, but ` +
      `${device} ${actual.designator ? `is ${actual.designator}` : 'gives no designator'}. ` +
      'Name the right device, which "vio list" shows, or run "vio profile" on this one.',
  );
}

function anotherDrive(profiled: Identity, actual: Identity, device: string): VioError {
  return badInput(
    `The profile belongs to another drive: it is of ${describeDrive(profiled)}, but ${device} is ${describeDrive(actual)}. ` +
      'Run "vio profile" on it to make its own.',
  );
}
