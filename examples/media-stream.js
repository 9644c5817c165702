// Plays a 20 Mbit/s stream while a copy runs, and drops the read-ahead when the viewer jumps:
// node examples/media-stream.js [PROFILE]
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { loadProfile, openExecutor } from 'vio';

const SEGMENT_BYTES = 256 * 1024;
const SEGMENT_MS = (SEGMENT_BYTES * 8) / 20_000;
const SEGMENTS_AHEAD = 4;
const profile = loadProfile(
  process.argv[2] ?? fileURLToPath(new URL('../profiles/classic.json', import.meta.url)),
);
const disk = await openExecutor({ profile });

async function play(offset, segments) {
  const jumped = new AbortController();
  const fetch = (index, priority) =>
    disk.read(offset + index * SEGMENT_BYTES, SEGMENT_BYTES, { priority, signal: jumped.signal });

  // The viewer is waiting for the first segment. The rest only need to stay ahead of the playback.
  const startMs = performance.now();
  const buffered = [fetch(0, 'urgent')];
  await buffered[0];
  console.log(`Playing from byte ${offset} after ${(performance.now() - startMs).toFixed(1)} ms`);

  for (let index = 0; index < segments; index++) {
    while (buffered.length < SEGMENTS_AHEAD) buffered.push(fetch(index + buffered.length, 'bulk'));
    await buffered.shift();
    await sleep(SEGMENT_MS);
  }
  jumped.abort();
  await Promise.allSettled(buffered);
}

const copy = disk.read(0, 32 * 1024 * 1024);
await play(2 ** 30, 5);
await play(2 ** 33, 5);
console.log(`The copy got its ${(await copy).length} bytes`);
await disk.close();
