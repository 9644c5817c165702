// Prints what vio learns of a zoned drive, and how opening it for writing ends: open-zoned.js DEVICE
import { withDevice } from '#src/device/open';

const hooks = { notify() {}, checkInterrupt() {} };
const [device] = process.argv.slice(2);
const seen = withDevice(device, {}, hooks, ({ disk }) => ({
  zoned: disk.info.zoned,
  unwritten: disk.unwrittenRanges(),
}));
try {
  withDevice(device, { writable: true }, hooks, () => undefined);
} catch (error) {
  seen.writing = error.message;
}
console.log(JSON.stringify(seen));
