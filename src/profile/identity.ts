import { Sysfs } from '../device/sysfs.js';
import { type DriveInfo, driveName, FILE_MODEL } from '../disk/disk.js';
import { usableSerial } from '../disk/serial.js';
import { badInput, VioError } from '../errors.js';
import { formatCount } from '../units.js';
import type { Profile } from './schema.js';

type Identity = Pick<DriveInfo, 'vendor' | 'model' | 'serial' | 'blocks' | 'blockBytes'>;

/** A bridge that counts one block too many is corrected by some readers and not by others. */
function isSameSize(drive: Identity, sizeBytes: number): boolean {
  return Math.abs(drive.blocks * drive.blockBytes - sizeBytes) <= drive.blockBytes;
}

/** Firmware is left out: a profile is how one finds out whether an update changed anything. */
function isSameDrive(a: Identity, b: Identity): boolean {
  return (
    (['vendor', 'model', 'blockBytes'] as const).every((field) => a[field] === b[field]) &&
    usableSerial(a.serial) === usableSerial(b.serial) &&
    isSameSize(a, b.blocks * b.blockBytes)
  );
}

function describe(drive: Identity): string {
  return `${driveName(drive)} with ${formatCount(drive.blocks)} blocks of ${drive.blockBytes} bytes`;
}

export function requireSameDrive(profiled: Identity, actual: Identity, device: string): void {
  if (isSameDrive(profiled, actual)) return;
  throw badInput(
    `The profile belongs to another drive: it is of ${describe(profiled)}, but ${device} is ${describe(actual)}. ` +
      'Run "vio profile" on it to make its own.',
  );
}

/** Finds the profile's drive by what it is, since device numbers change between boots. No drive is opened. */
export function findDevice({ drive, source }: Profile, sysfs = new Sysfs()): string {
  if (source.simulated || drive.model === FILE_MODEL) return source.device;
  const hasOddBlocks = !Number.isInteger(Math.log2(drive.blockBytes));
  const matches = sysfs
    .listDisks()
    .filter((disk) => disk.model === drive.model)
    // The kernel shows no size for a drive whose sectors it cannot use.
    .filter((disk) => isSameSize(drive, disk.sizeBytes) || (disk.sizeBytes === 0 && hasOddBlocks))
    // The kernel reads no serial number through a USB bridge. It is checked when the drive is opened.
    .filter((disk) => disk.serial === null || disk.serial === usableSerial(drive.serial))
    .map((disk) => disk.sg ?? disk.device);
  const [match, ...others] = matches;
  if (match && others.length === 0) return match;
  if (match) throw badInput(`${matches.join(' and ')} could each be ${driveName(drive)}. Name the device.`);
  throw new VioError(
    'device',
    `Cannot find ${driveName(drive)}, which was ${source.device} when it was profiled. Attach it, or name the device.`,
  );
}
