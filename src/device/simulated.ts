import { realClock, VirtualClock } from '../disk/clock.js';
import type { ChannelHooks } from '../scsi/channel.js';
import { ScsiDisk } from '../scsi/scsi-disk.js';
import { builtInDrive } from '../simulator/built-in.js';
import { SimulatedDrive } from '../simulator/drive.js';
import type { Device, OpenOptions } from './open.js';

const SIMULATOR_PREFIX = 'sim:';

export function isSimulated(name: string): boolean {
  return name.startsWith(SIMULATOR_PREFIX);
}

export function openSimulator(name: string, options: OpenOptions, hooks: ChannelHooks): Device {
  const clock = options.realTime ? realClock : new VirtualClock();
  const drive = new SimulatedDrive(builtInDrive(name.slice(SIMULATOR_PREFIX.length)), clock);
  const disk = new ScsiDisk(drive, clock, options.writable ?? false, hooks);
  return { name, access: 'simulator', disk, clock, shared: false, close: () => disk.close() };
}
