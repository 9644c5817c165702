import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { FORMAT_NAMES } from '#src/trace/read';
import { CLI, execute, scratch } from '../helpers/cli.js';
import { replayOn, SAMPLE, WRITERS } from '../helpers/traces.js';

/** VIO_FUZZ_RUNS=5000 fuzzes for longer. */
const RUNS = Number(process.env.VIO_FUZZ_RUNS ?? 60);
const drive = { blocks: 2 ** 22, blockBytes: 512 };
const SPLINTERS = [
  ...'",; \t\n\r-.#[(+0e\0',
  '9'.repeat(25),
  '9'.repeat(400),
  '1e99',
  ' '.repeat(3000),
  '1 '.repeat(1500),
];

const anyEdit = fc.record({
  at: fc.nat(),
  removed: fc.nat(6),
  inserted: fc.oneof(fc.constantFrom(...SPLINTERS).map(Buffer.from), fc.uint8Array({ maxLength: 4 })),
});

function edited(bytes, edits) {
  return edits.reduce((result, { at, removed, inserted }) => {
    const place = at % (result.length + 1);
    return Buffer.concat([result.subarray(0, place), inserted, result.subarray(place + removed)]);
  }, bytes);
}

for (const format of FORMAT_NAMES) {
  test(`${format}: a damaged trace is refused, or gives requests that the drive can take`, async (t) => {
    const { write } = scratch(t);
    const clean = Buffer.from(WRITERS[format](SAMPLE));
    const survives = async (bytes, edits, forced) => {
      const path = write('trace', edited(bytes, edits));
      const outcome = await replayOn(drive, path, { format: forced, fit: 'scale', round: true }).catch(
        (error) => error,
      );
      if (outcome instanceof Error) t.is(outcome.code, 'bad-input', outcome.stack);
      for (const { lba, blocks, notBeforeMs } of outcome.arrivals ?? []) {
        t.true(
          [lba, blocks].every(Number.isInteger) && lba >= 0 && blocks > 0 && lba + blocks <= drive.blocks,
        );
        t.true(notBeforeMs >= 0 && Number.isFinite(notBeforeMs));
      }
    };
    const property = fc.asyncProperty(
      fc.constantFrom(clean, clean, gzipSync(clean)),
      fc.array(anyEdit, { minLength: 1, maxLength: 4 }),
      fc.constantFrom(undefined, format),
      survives,
    );
    await fc.assert(property, { seed: 1, numRuns: RUNS });
  });
}

test('a small gzip file that unpacks to more than the heap neither fills it nor hangs', async (t) => {
  const { write } = scratch(t);
  const bomb = (start, text) =>
    Buffer.concat([gzipSync(start), ...Array(100).fill(gzipSync(Buffer.alloc(2 ** 20, text)))]);
  const summarise = (path) => execute(process.execPath, ['--max-old-space-size=48', CLI, 'trace', path]);
  const comments = await summarise(
    write('comments', bomb('op,offset,size\nr,0,1\n', `#${'x'.repeat(1022)}\n`)),
  );
  t.is(comments.code, 0, comments.stderr);
  const endless = await summarise(write('endless', bomb('op,offset,size\n', 'x')));
  t.regex(endless.stderr, /line 2: longer than the limit/);
});

test('a trace with endless devices is refused', async (t) => {
  const rows = Array.from({ length: 20_001 }, (_, device) => `${device},R,0,512,1\n`);
  await t.throwsAsync(replayOn(drive, scratch(t).write('trace', rows.join(''))), {
    message: /limit of 20,000 devices/,
  });
});
