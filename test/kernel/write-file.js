// Writes a file to a disk in chunks, with urgent reads in between: write-file.js PROFILE DEVICE FILE OFFSET
import { readFileSync } from 'node:fs';
import { loadProfile, openExecutor } from 'vio';

const [profilePath, device, file, offset] = process.argv.slice(2);
const disk = await openExecutor({ profile: loadProfile(profilePath), device, mode: 'chunk', writable: true });
const written = disk.write(Number(offset), readFileSync(file));
for (let read = 0; read < 5; read++) await disk.read(0, disk.blockBytes, { priority: 'urgent' });
await written;
await disk.close();
