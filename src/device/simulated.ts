import { realClock, VirtualClock } from '../disk/clock.js';
import { isTwin, twinProfilePath } from '../files/twin-name.js';
import { loadProfile } from '../profile/file.js';
import type { ChannelHooks } from '../scsi/channel.js';
import { ScsiDisk } from '../scsi/scsi-disk.js';
import { builtInDrive } from '../simulator/built-in.js';
import { NO_CONTENTS } from '../simulator/contents.js';
import { type DriveParts, SimulatedDrive } from '../simulator/drive.js';
import type { DriveSpec } from '../simulator/spec.js';
import { twinGaps, twinSpec } from '../twin/spec.js';
import type { Device, OpenOptions } from './device.js';

const SIMULATOR_PREFIX = 'sim:';

export function isSimulated(name: string): boolean {
  return name.startsWith(SIMULATOR_PREFIX) || isTwin(name);
}

/** Opens `sim:NAME` or `twin:PROFILE`. */
export function openSimulator(name: string, options: OpenOptions, hooks: ChannelHooks): Device {
  const open = (spec: DriveSpec, identity?: DriveParts['identity']): Device => {
    const clock = options.realTime ? realClock : new VirtualClock();
    const contents = options.discardWrites ? NO_CONTENTS : undefined;
    const simulator = new SimulatedDrive(spec, clock, { contents, identity, timeoutMs: options.timeoutMs });
    const disk = new ScsiDisk(simulator, clock, options.writable ?? false, hooks, {
      unobtrusive: options.unobtrusive,
    });
    return { name, access: 'simulator', disk, simulator, clock, shared: false, close: () => disk.close() };
  };
  const path = twinProfilePath(name);
  if (path === undefined) return open(builtInDrive(name.slice(SIMULATOR_PREFIX.length)));

  const profile = loadProfile(path);
  const twin = open(twinSpec(profile, path), profile.drive);
  // A device that was profiled through O_DIRECT may have longer names than INQUIRY can carry.
  const { vendor, model, serial, designator } = profile.drive;
  Object.assign(twin.disk.info, { vendor, model, serial }, designator && { designator });
  for (const gap of twinGaps(profile, options.writable ?? false)) hooks.notify(gap);
  return twin;
}
