import { driveName, FILE_MODEL } from '../disk/disk.js';
import { usableSerial } from '../disk/serial.js';
import { badInput, VioError } from '../errors.js';
import { isSameSize, isSameUnit } from '../profile/identity.js';
import type { Profile } from '../profile/schema.js';
import { Sysfs } from './sysfs.js';

/** Finds the profile's drive by what it is, since device numbers change between boots. No drive is opened. */
export function findDevice({ drive, source }: Profile, sysfs = new Sysfs()): string {
  if (source.simulated || drive.model === FILE_MODEL) return source.device;
  const hasOddBlocks = !Number.isInteger(Math.log2(drive.blockBytes));
  const matches = sysfs
    .listUnits()
    .filter((disk) => disk.model === drive.model)
    // The kernel shows no size for a drive whose sectors it cannot use.
    .filter((disk) => isSameSize(drive, disk.sizeBytes) || (disk.sizeBytes === 0 && hasOddBlocks))
    // The kernel reads no serial number through a USB bridge. It is checked when the drive is opened.
    .filter((disk) => disk.serial === null || disk.serial === usableSerial(drive.serial))
    .filter((disk) => disk.designator === undefined || isSameUnit(drive, disk))
    .map((disk) => disk.sg ?? disk.device);
  const [match, ...others] = matches;
  if (match && others.length === 0) return match;
  if (match) throw badInput(`${matches.join(' and ')} could each be ${driveName(drive)}. Name the device.`);
  throw new VioError(
    'device',
    `Cannot find ${driveName(drive)}, which was ${source.device} when it was profiled. Attach it, or name the device.`,
  );
}
