import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { LineSplitter } from '#src/files/text';
import { FORMAT_NAMES } from '#src/trace/read';
import { scratch } from '../helpers/cli.js';
import { essentials, load, SAMPLE, WRITERS } from '../helpers/traces.js';

const anyRequest = fc.record({
  kind: fc.constantFrom('read', 'write'),
  offsetBytes: fc.integer({ min: 1000, max: 2 ** 31 - 1 }).map((pages) => pages * 4096),
  sizeBytes: fc.integer({ min: 3, max: 4096 }).map((sectors) => sectors * 512),
  timeMs: fc.nat(100_000).map((seconds) => seconds * 1000),
});
const anyRequests = fc.array(anyRequest, { minLength: 1, maxLength: 12 }).map((requests) => {
  const sorted = requests.toSorted((a, b) => a.timeMs - b.timeMs);
  return sorted.map((request) => ({ ...request, timeMs: request.timeMs - sorted[0].timeMs }));
});

const TEXT_SAVINGS = {
  'a byte-order mark and CRLF': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'CR and no last line end': (text) => text.trimEnd().replaceAll('\n', '\r'),
  'UTF-16, gzipped': (text) => gzipSync(Buffer.from(`\ufeff${text}`, 'utf16le')),
  'a title, comments and empty rows': (text) =>
    `My "big" load\n${text.replaceAll('\n', '\n\n# 1,2\n,,,,\n')}`,
  'the same header twice': (text) => text.replace(/^[a-z].*\n/i, '$&$&'),
};
const TABLE_SAVINGS = {
  'semicolons and decimal commas': (text) => text.replaceAll(',', ';').replaceAll('.', ','),
  tabs: (text) => text.replaceAll(',', '\t'),
  quotes: (text) => text.replace(/[^,\n]+/g, '"$&"'),
  'empty columns': (text) => text.replaceAll('\n', ',,\n'),
  capitals: (text) => text.toUpperCase().replaceAll('0X', '0x'),
};

for (const [variety, writeAs] of Object.entries(WRITERS)) {
  const [format] = variety.split(' ');
  test(`${variety}: any requests are recognised and read back, gzipped or not`, async (t) => {
    const { write } = scratch(t);
    const readsBack = async (requests, pack) => {
      const found = await load(write('trace', pack(writeAs(requests))));
      t.is(found.format, format);
      t.deepEqual(found.requests.map(essentials), requests.map(essentials));
      t.is(found.spanMs, requests.at(-1).timeMs);
    };
    const packing = fc.constantFrom(gzipSync, (contents) => contents);
    await fc.assert(fc.asyncProperty(anyRequests, packing, readsBack), { seed: 1, numRuns: 8 });
  });

  if (format === 'blktrace') continue;
  test(`${variety}: as Windows, people and spreadsheets save it`, async (t) => {
    const { write } = scratch(t);
    const isTable = !['blkparse', 'tracepoint', 'biosnoop', 'fio-iolog', 'disksim'].includes(format);
    const spaced = { 'each line as a cell': (text) => text.replace(/.+/g, '"$&"') };
    if (['blkparse', 'tracepoint'].includes(format))
      spaced['cells that part at the comma of the device'] = (text) =>
        text.replace(/(.*8),(32.*)/g, '"$1";"$2"');
    for (const [name, save] of Object.entries({ ...TEXT_SAVINGS, ...(isTable ? TABLE_SAVINGS : spaced) })) {
      const found = await load(write('trace', save(writeAs(SAMPLE))));
      t.deepEqual([found.format, found.requests.map(essentials)], [format, SAMPLE], name);
    }
  });
}

test('every format has a writer here', (t) => {
  t.true(FORMAT_NAMES.every((name) => name in WRITERS));
});

test('where two formats fit, the user chooses', async (t) => {
  const path = scratch(t).write('trace', '10 2 64 1 11\n');
  await t.throwsAsync(load(path), { message: /could be tencent or disksim\. Say which with --trace-format/ });
  t.like(await load(path, { format: 'disksim' }), { readBytes: 512, endBytes: 65 * 512 });
  t.like(await load(path, { format: 'tencent' }), { writtenBytes: 64 * 512 });
});

test("a header that is not the format's own is pointed out", async (t) => {
  const { notes } = await load(scratch(t).write('trace', `disk,rw,lba,n,ms\n${WRITERS.alibaba(SAMPLE)}`));
  t.regex(notes.join(), /Line 1, "disk,rw,lba,n,ms", was passed over\. The rest was read as alibaba/);
});

test("MSR's ticks are exact, though they have more digits than a number holds", async (t) => {
  const rows = ['128166372003061629', '128166372003061632'].map((ticks) => `${ticks},a,0,Read,0,512,1\n`);
  t.like(await load(scratch(t).write('trace', rows.join(''))), {
    spanMs: 0.0003,
    devices: [{ device: 'a_0' }],
  });
});

test('SPC blocks are 512 bytes, with a note, unless the user says otherwise', async (t) => {
  const path = scratch(t).write('trace', '0,10,4096,r,0.5\n');
  t.regex((await load(path)).notes.join(), /512 bytes was assumed\. --trace-block-size/);
  t.like(await load(path, { blockBytes: 4096 }), { endBytes: 11 * 4096, notes: [] });
});

test("biosnoop's flushes, discards, unknown disks and lost events", async (t) => {
  const text = `0.0 jbd2/sda1-8 301 sda FF 18446744073709551615 0 0.3
0.1 ? 0  W 800 4096 0.2
Possibly lost 12 samples
0.2 fstrim 88 sda DS 4096 1048576 0.1
0.3 smartd 90 sda R -1 512 0.1
0.4 smartd 90 sda R 0 36 0.1
`;
  const { write } = scratch(t);
  const found = await load(write('trace', text));
  t.like(found, { flushes: 1, writes: 0, reads: 0, leftOut: { discards: 1, commands: 2 } });
  t.regex(found.notes.join(), /lost some events.*rows without a disk \(1\)/);
  t.like(await load(write('unnamed', '0.1 ? 0  W 800 4096 0.2\n')), { writes: 1 }, 'no row has a disk');
});

test("biosnoop's time of day goes on past midnight, though a row comes late", async (t) => {
  const rows = ['23:59:59.750', '00:00:00.125', '23:59:59.875'].map(
    (time) => `${time} tar 71 sdb R 64 512 0.3\n`,
  );
  const { requests } = await load(scratch(t).write('trace', rows.join('')));
  t.like(requests, [{ timeMs: 0 }, { timeMs: 125 }, { timeMs: 375 }]);
});

test("DiskSim's times take another unit, which is suggested where they look like MQSim's", async (t) => {
  const path = scratch(t).write('trace', '500000 0 4096 16 1\n7500000 0 9000 16 0\n');
  t.regex((await load(path)).notes.join(), /--trace-time-unit ns/);
  t.like(await load(path, { timeUnit: 'ns', blockBytes: 512 }), { spanMs: 7, notes: [] });
});

const padded = (mark, at) => Buffer.concat([Buffer.alloc(at, 'x'), Buffer.from(mark, 'latin1')]);
const BROKEN = [
  ['', /is empty/],
  ['a,b\n1,2\n', /no trace format that vio knows.*--trace-format/],
  ['x'.repeat(100_000), /no trace format/],
  [`op,offset,size\n${'x'.repeat(100_000)}`, /line 2: longer than the limit/],
  ['1.28166E+17,a,0,Read,0,512,1\n', /line 1: the time "1.28166E\+17" has lost its last digits/],
  ['1,a,0,Read,0,512,1\n2,a,0,Read,0\n', /line 2: .* does not have the columns of the msr format/],
  ['n/a,R,0,512,5\n1,R,0,512,6\n', /line 1: device_id "n\/a" is not a whole number/],
  ['1,R,4.096e3,512,5\n1,R,4.1e3,512,6\n', /line 2: offset "4.1e3"/],
  ['1,R,0,512,5\n1,X,0,512,6\n', /line 2: opcode "X" is unknown/],
  ['5, 91000, 0, 4096, 0\n6, 91000, 0, 4096, 0\n', /no offsets\. Record it again with log_offset=1/],
  ['500, 91000, 0, 0, 0, 0\n', /an average.*without log_avg_msec/],
  ['8,0 0 1 0.1 5 D R 8 + 8 [a]\n8,0 0 2 0.2 5 D R 16 + 1', /line 2: .* is cut short/],
  [gzipSync(WRITERS.msr(SAMPLE)).subarray(0, -12), /gzip file that is cut short/],
  [gzipSync(WRITERS.msr(SAMPLE)).fill(255, 12, 30), /gzip file that is damaged/],
  [gzipSync(padded('ustar', 257)), /a tar archive.*tar -xOf/],
  [padded('\xfd7zXZ', 0), /packed by xz.*xzcat/],
];
test('a faulty trace is refused with its place, the cause and the way out', async (t) => {
  const { write, path, folder } = scratch(t);
  for (const [contents, message] of BROKEN)
    await t.throwsAsync(load(write('trace', contents)), { code: 'bad-input', message });
  await t.throwsAsync(load(path('absent')), { message: /no such file/ });
  await t.throwsAsync(load(folder), { message: /it is a folder/ });
});

test('lines are the same wherever the pieces end', (t) => {
  const bytes = Buffer.from('one\r\ntwö\rthree\n\nfour\r');
  for (let cut = 2; cut < bytes.length; cut++) {
    const splitter = new LineSplitter(10);
    const pieces = [bytes.subarray(0, cut), bytes.subarray(cut)];
    const found = [...pieces.flatMap((piece) => splitter.split(piece)), ...splitter.finish()];
    t.deepEqual(found, ['one', 'twö', 'three', '', 'four']);
  }
});
