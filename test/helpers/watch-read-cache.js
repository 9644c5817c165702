// Loaded into vio with --import. A simulated drive then says on stderr when its read cache is turned off or on, and
// while it is off takes BUSY_MS of real time over each command, so that a signal can come meanwhile.
import { writeSync } from 'node:fs';
import { CachingBit } from '#src/scsi/pages';
import { SimulatedDrive } from '#src/simulator/drive';

const { execute } = SimulatedDrive.prototype;
const isOff = (drive) => Boolean(drive.cachingFlags & CachingBit.readCacheDisable);

SimulatedDrive.prototype.execute = function (command) {
  const wasOff = isOff(this);
  const reply = execute.call(this, command);
  if (isOff(this) !== wasOff) writeSync(2, `read cache ${wasOff ? 'on' : 'off'}\n`);
  if (isOff(this) && command.blocks > 0) {
    writeSync(2, 'busy\n');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Number(process.env.BUSY_MS));
  }
  return reply;
};
