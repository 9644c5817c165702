// The job that scans a disk in use: it opens the device, decides where to start, and keeps the scan's file.
import { existsSync, realpathSync } from 'node:fs';
import { watchActivity } from '../device/activity.js';
import type { Device } from '../device/device.js';
import { withDevice } from '../device/open.js';
import { Sysfs } from '../device/sysfs.js';
import { realClock } from '../disk/clock.js';
import { FILE_MODEL } from '../disk/disk.js';
import { badInput, messageOf, VioError } from '../errors.js';
import { describeDrive, isSameDrive, isSameUnit, requireSameDrive } from '../profile/identity.js';
import type { BlockRange, Profile } from '../profile/schema.js';
import { saveScan, USUAL_SCAN_FILE } from '../scan/file.js';
import { choosePartition } from '../scan/lists.js';
import type { Partition, Scan } from '../scan/schema.js';
import { newScan, runScan } from '../scan/session.js';
import type { DeviceRequest, JobContext } from './context.js';

export interface ScanRequest extends DeviceRequest {
  profile?: Profile;
  range?: BlockRange;
  /** Without it, only a scan that is long or unfinished is saved, under a name that is free. */
  path?: string;
  /** What that file holds. */
  earlier?: Scan;
  durationMs?: number;
  keepGoing?: boolean;
  /** Must be one of the device's, so that a mistake shows before the scan and not after it. */
  partition?: string;
}

function freeScanPath(): string {
  let path = USUAL_SCAN_FILE;
  for (let number = 2; existsSync(path); number++) path = `scan-${number}.json`;
  return path;
}

function checkedRange({ disk }: Device, range: BlockRange = [0, disk.info.blocks]): BlockRange {
  const [first, end] = range;
  if (first >= end)
    throw badInput(
      `The range ends at block ${end}, not after its start at ${first}. Give the lower block first.`,
    );
  if (end > disk.info.blocks)
    throw badInput(`The range is not on the device, whose blocks are 0 to ${disk.info.blocks - 1}.`);
  return range;
}

/** A device without a partition table counts as one partition. */
function partitionsOf({ name, disk, sysfsFolder }: Device): Partition[] {
  const sysfs = new Sysfs();
  const listed = sysfsFolder ? sysfs.partitions(sysfsFolder, disk.info.blockBytes) : [];
  const whole: Partition = {
    name: sysfsFolder ? sysfs.nodeOf(sysfsFolder) : name,
    range: [0, disk.info.blocks],
  };
  return listed.length > 0 ? listed : [whole];
}

function startingPoint(device: Device, { earlier, range, path }: ScanRequest): Scan {
  const { info } = device.disk;
  // A file has no identity but its path.
  const isFile = info.model === FILE_MODEL;
  const name = isFile ? realpathSync(device.name) : device.name;
  if (!earlier) {
    const source = { device: name, simulated: device.access === 'simulator' };
    return newScan(source, info, checkedRange(device, range), partitionsOf(device));
  }
  const { drive, source } = earlier;
  if (!isSameDrive(drive, info) || !isSameUnit(drive, info) || (isFile && source.device !== name)) {
    throw badInput(
      `${path} is a scan of another drive: of ${source.device}, ${describeDrive(drive)}, but ${name} is ${describeDrive(info)}. Name that drive, or another file with --out.`,
    );
  }
  if (range && range.join() !== earlier.range.join())
    throw badInput(
      `${path} is a scan of blocks ${earlier.range.join(':')}. Leave --range out to go on with it.`,
    );
  // Devices change their names between boots.
  return earlier.complete
    ? earlier
    : { ...earlier, source: { ...source, device: name }, partitions: partitionsOf(device) };
}

/** `path` is where the scan was saved, if it was. */
export function scan(request: ScanRequest, context: JobContext): { scan: Scan; path: string | undefined } {
  const { profile, durationMs, keepGoing } = request;
  const options = { ...request, unobtrusive: true, discardWrites: true };
  return withDevice(request.device, options, context, (device) => {
    const { disk, clock } = device;
    if (profile) requireSameDrive(profile.drive, disk.info, device.name);
    const start = startingPoint(device, request);
    if (request.partition !== undefined) choosePartition(start, request.partition);
    let { path } = request;
    if (start.complete || (start.failing && !keepGoing)) return { scan: start, path };

    let isSaved = false;
    // Hours of findings are worth more than the file, so a failure to save ends nothing.
    const save = (state: Scan): void => {
      path ??= freeScanPath();
      try {
        saveScan(path, state);
        isSaved = true;
      } catch (error) {
        isSaved = false;
        context.notify(`The scan could not be saved. ${messageOf(error)}`);
      }
    };
    try {
      const activity = watchActivity(device);
      const session = { disk, clock, activity, profile, durationMs, keepGoing, wallClock: realClock };
      const result = runScan(start, session, { ...context, save });
      if (path !== undefined || !result.complete) save(result);
      return { scan: result, path: isSaved ? path : undefined };
    } catch (error) {
      if (!(isSaved && error instanceof VioError)) throw error;
      throw new VioError(
        error.code,
        `${error.message} The scan so far is kept: go on with --resume --out ${path}.`,
      );
    }
  });
}
