import test from 'ava';
import { readLines } from '#src/files/text';
import { randomRequests, streamRequests, urgentReads } from '#src/workload/generators';
import { surveyTrace, traceRequests } from '#src/workload/trace';
import { scratch } from '../helpers/cli.js';

const drive = { blocks: 1_000_000, blockBytes: 512 };
const area = { firstLba: 0, endLba: drive.blocks, sectorBlocks: 8, blockBytes: 512 };
const CLEAN =
  'time_ms,op,offset,size,priority\n10,read,4096,8192,bulk\n22.5,write,0,512,urgent\n30,flush,,,\n';
const EXPECTED = [
  { kind: 'read', priority: 'bulk', lba: 8, blocks: 16, notBeforeMs: 0, closedLoop: false },
  { kind: 'write', priority: 'urgent', lba: 0, blocks: 1, notBeforeMs: 12.5, closedLoop: false },
  { kind: 'flush', priority: 'bulk', lba: 0, blocks: drive.blocks, notBeforeMs: 20, closedLoop: false },
];

const read = (t, contents) => [...traceRequests(scratch(t).write('trace.csv', contents), drive)];

const VARIANTS = {
  'as documented': CLEAN,
  'with a byte-order mark': `\ufeff${CLEAN}`,
  'in UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
  'with CRLF': CLEAN.replaceAll('\n', '\r\n'),
  'with CR': CLEAN.replaceAll('\n', '\r'),
  'with semicolons and decimal commas': CLEAN.replaceAll(',', ';').replace('.', ','),
  'with tabs': CLEAN.replaceAll(',', '\t'),
  'in capitals': CLEAN.toUpperCase(),
  'with empty rows': CLEAN.replaceAll('\n', '\n\n,,,,\n'),
  'with a title': `Monday's "big" load, take 2\n\n${CLEAN}`,
  'with quotes and spaces': CLEAN.replace(/[^,\n]+/g, ' "$&" '),
  'with other columns in another order':
    'Size,note,Offset,Op,Priority,Time (ms)\n8KiB,"a, b",4096.0,R,,10\n512,,0,w,urgent,22.5\n,,,flush,,30',
};
for (const [name, contents] of Object.entries(VARIANTS)) {
  test(`a CSV trace ${name}`, (t) => t.deepEqual(read(t, contents), EXPECTED));
}

test('fio iologs of version 2 and 3', (t) => {
  const brief = (contents) =>
    read(t, contents).map(({ kind, lba, notBeforeMs, closedLoop }) => [kind, lba, notBeforeMs, closedLoop]);
  t.deepEqual(
    brief(
      'fio version 2 iolog\n/d add\n/d open\n/d read 512 512\n/d wait 2000 0\n/d wait 50 0\n/d write 1024 512\n/d close\n',
    ),
    [
      ['read', 1, 0, true],
      ['write', 2, 2, true],
    ],
  );
  t.deepEqual(brief('fio version 3 iolog\n135 /d add\n545 /d read 512 512\n3331 /d sync 774144 0\n'), [
    ['read', 1, 0.545, false],
    ['flush', 0, 3.331, false],
  ]);
});

const BROKEN = [
  ['time_ms,op,offset,size\n#N/A,read,0,512\n', /line 2: time_ms "#n\/a" is not a time/],
  ['op,offset,size\nread,0,512\nerase,0,512\n', /trace\.csv, line 3: op "erase" is unknown/],
  ['op,offset,size\nread,0', /line 2: size "" is not a number of bytes/],
  ['op;offset;size\nread;512.000;512\n', /line 2: offset "512.000" is not a number of bytes/],
  ['op,offset,size\nread,100,512\n', /line 2: .*multiples of the block size/],
  ['op,offset,size\nread,512000000,512\n', /line 2: .*not within the device/],
  ['time_ms,op,offset,size\n1,5,read,0,512\n', /line 2: .*more fields than the header/],
  ['time_ms,op,offset,size\n5,read,0,512\n4,read,0,512\n', /line 3: time_ms goes back/],
  ['time_s,op,offset,size\n', /line 1: the unit of the column/],
  ['a,b\n1,2\n', /no header with the columns/],
  ['op,offset,size\n', /holds no requests/],
  ['x'.repeat(100_000), /line 1: longer than the limit/],
  ['fio version 4 iolog\n', /line 1: .*version 2 and 3, not 4/],
  ['fio version 2 iolog\n/a read 0 512\n/b read 0 512\n', /line 3: the log covers both/],
];
test('a faulty trace is refused with its line and the cause', (t) => {
  const { write } = scratch(t);
  for (const [contents, message] of BROKEN) {
    t.throws(() => surveyTrace(write('trace.csv', contents), drive, () => {}), {
      code: 'bad-input',
      message,
    });
  }
});

test('a CRLF that straddles two reads is one line end', (t) => {
  const lines = [...readLines(scratch(t).write('text', `${'a'.repeat(65_535)}\r\nb`), 100_000)];
  t.deepEqual(
    lines.map((line) => line.length),
    [65_535, 1],
  );
});

test('one seed gives the same aligned requests, and another seed others', (t) => {
  const lbas = (seed) =>
    [...randomRequests(area, { kind: 'read', sizeBytes: 500_000, count: 200, seed })].map(({ lba }) => lba);
  t.deepEqual(lbas(1), lbas(1));
  t.notDeepEqual(lbas(1), lbas(2));
  t.true(lbas(1).every((lba) => lba % 8 === 0 && lba + 977 <= drive.blocks));
});

test('streams are sequential and keep their bit rate', (t) => {
  const [first, second, third] = streamRequests(
    area,
    { kind: 'read', sizeBytes: 128_000, count: 3, seed: 1 },
    2,
    8e6,
  );
  t.deepEqual([third.lba - first.lba, second.notBeforeMs, third.notBeforeMs], [250, 64, 128]);
});

test('urgent reads arrive at their rate', (t) => {
  const arrivals = urgentReads(area, 4096, 5, 1);
  const lastMs = Array.from({ length: 5000 }, () => arrivals.next().value).at(-1).notBeforeMs;
  t.true(Math.abs(lastMs / 1e6 - 1) < 0.05);
});
