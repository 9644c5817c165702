// Writes, and prints how two flushes and the close end: flush-twice.js PROFILE DEVICE
import { loadProfile, openExecutor } from 'vio';

const outcomeOf = (promise) =>
  promise.then(
    () => 'passed',
    ({ message }) => message,
  );

const [profilePath, device] = process.argv.slice(2);
const disk = await openExecutor({ profile: loadProfile(profilePath), device, writable: true });
await disk.write(0, Buffer.alloc(4096, 7));
const first = await outcomeOf(disk.flush());
const second = await outcomeOf(disk.flush());
console.log(JSON.stringify({ first, second, close: await outcomeOf(disk.close()) }));
