// Small interactive reads beside a bulk scan: node examples/interactive-reads.js [PROFILE]
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { loadProfile, openExecutor } from 'vio';

const SCAN_BYTES = 4 * 1024 * 1024;
const CLICKS = 12;
const CLICK_INTERVAL_MS = 170;
/** Its multiples scatter evenly. */
const GOLDEN_RATIO = 1.618034;
const profile = loadProfile(
  process.argv[2] ?? fileURLToPath(new URL('../profiles/classic.json', import.meta.url)),
);

async function scan(disk, signal) {
  for (let offset = 0; !signal.aborted && offset + SCAN_BYTES <= disk.sizeBytes; offset += SCAN_BYTES)
    await disk.read(offset, SCAN_BYTES);
}

for (const mode of ['plain', 'auto']) {
  const disk = await openExecutor({ profile, mode });
  const startMs = performance.now();
  const finished = new AbortController();
  const scanning = scan(disk, finished.signal);

  // Both modes get the same reads at the same times, however long each takes.
  const clicks = Array.from({ length: CLICKS }, async (_, click) => {
    await sleep((click + 1) * CLICK_INTERVAL_MS);
    const share = (click * GOLDEN_RATIO) % 1;
    await disk.read(Math.floor((share * disk.sizeBytes) / 4096) * 4096, 4096, { priority: 'urgent' });
  });
  await Promise.all(clicks);
  finished.abort();
  await scanning;

  const { urgent, bulk } = disk.stats();
  const scanMBps = bulk.readBytes / 1000 / (performance.now() - startMs);
  await disk.close();
  console.log(
    `${mode}: urgent reads took ${(urgent.totalResponseMs / urgent.completed).toFixed(1)} ms on average, beside a scan at ${scanMBps.toFixed(1)} MB/s`,
  );
}
