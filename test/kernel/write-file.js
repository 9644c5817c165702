// Writes a file to a disk, with urgent reads in between: write-file.js PROFILE DEVICE FILE OFFSET
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { loadProfile, openExecutor } from 'vio';

const TRACK_BLOCKS = 512;
const PIECE_BYTES = 2 ** 20;

/** No disk in the guest spins, and without a map mode auto would send nothing but plain chunks. */
function withMadeUpMap(profile) {
  const spinning = loadProfile(fileURLToPath(new URL('../fixtures/profile-v1.json', import.meta.url)));
  const { blocks } = profile.drive;
  const runs = [[blocks / TRACK_BLOCKS, TRACK_BLOCKS, 0, 0.1, 0, 1, 0, 0]];
  const layout = { ...spinning.layout, range: [0, blocks], zones: [], runs, repeats: [], slips: [] };
  const { capabilities, seek } = spinning;
  return { ...profile, capabilities, seek, layout, rotation: { ...spinning.rotation, referenceLba: 0 } };
}

const [profilePath, device, file, offset] = process.argv.slice(2);
const profile = withMadeUpMap(loadProfile(profilePath));
const disk = await openExecutor({ profile, device, mode: 'auto', writable: true });
const data = readFileSync(file);
for (let start = 0; start < data.length; start += PIECE_BYTES) {
  const written = disk.write(Number(offset) + start, data.subarray(start, start + PIECE_BYTES));
  for (let read = 0; read < 3; read++) await disk.read(0, disk.blockBytes, { priority: 'urgent' });
  await written;
}
await disk.close();
