// Small interactive reads beside a bulk scan: node examples/interactive-reads.js [PROFILE]
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { loadProfile, openExecutor } from 'vio';

const SCAN_BYTES = 4 * 1024 * 1024;
const CLICKS = 12;
const profile = loadProfile(
  process.argv[2] ?? fileURLToPath(new URL('../profiles/classic.json', import.meta.url)),
);

async function scan(disk, signal) {
  let offset = 0;
  while (!signal.aborted && offset + SCAN_BYTES <= disk.sizeBytes) {
    await disk.read(offset, SCAN_BYTES);
    offset += SCAN_BYTES;
  }
  return offset;
}

for (const mode of ['plain', 'auto']) {
  const disk = await openExecutor({ profile, mode });
  const finished = new AbortController();
  const scanning = scan(disk, finished.signal);

  let totalMs = 0;
  for (let click = 0; click < CLICKS; click++) {
    await sleep(70);
    const offset = Math.floor((Math.random() * disk.sizeBytes) / 4096) * 4096;
    const startMs = performance.now();
    await disk.read(offset, 4096, { priority: 'urgent' });
    totalMs += performance.now() - startMs;
  }

  finished.abort();
  const scannedMB = (await scanning) / 1e6;
  await disk.close();
  console.log(
    `${mode}: urgent reads took ${(totalMs / CLICKS).toFixed(1)} ms on average, beside a scan of ${scannedMB.toFixed(0)} MB`,
  );
}
