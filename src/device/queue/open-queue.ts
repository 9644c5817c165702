import type { CommandQueue } from '../../disk/command-queue.js';
import type { ChannelHooks } from '../../scsi/channel.js';
import { SimulatedQueue } from '../../simulator/queue.js';
import type { Device, OpenOptions } from '../device.js';
import { ThreadQueue } from './thread-queue.js';

/** The queue of a device that was opened with these options. Close it before the device. */
export function openQueue(device: Device, options: OpenOptions, hooks: ChannelHooks): CommandQueue {
  const { name, simulator, disk, clock } = device;
  if (simulator) return new SimulatedQueue(simulator, disk, clock);
  return new ThreadQueue(name, options, disk.info, hooks);
}
