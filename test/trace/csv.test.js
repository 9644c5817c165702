import test from 'ava';
import { scratch } from '../helpers/cli.js';
import { load } from '../helpers/traces.js';

const read = (t, contents, options) => load(scratch(t).write('trace.csv', contents), options);
const withTimes = (name, first, second) =>
  `${name},op,offset,size\n${first},read,0,512\n${second},read,512,512\n`;

test('columns may have any order and spelling, and those that are not used are named', async (t) => {
  const { requests, notes } = await read(
    t,
    'Size,note,Offset,Op,Priority,Time (ms)\n8KiB,"a, b",4096.0,R,,10\n512,,0,w,urgent,22.5\n,,,flush,,30',
  );
  t.like(requests, [
    { kind: 'read', priority: 'bulk', offsetBytes: 4096, sizeBytes: 8192, timeMs: 0, closedLoop: false },
    { kind: 'write', priority: 'urgent', offsetBytes: 0, sizeBytes: 512, timeMs: 12.5 },
    { kind: 'flush', priority: 'bulk', timeMs: 20 },
  ]);
  t.regex(notes.join(), /not used: "note"/);
});

test("a time column's unit comes from its name", async (t) => {
  const spans = {
    arrival_ms: 4,
    time_s: 4000,
    'Time (s)': 4000,
    ts_us: 0.004,
    TimestampNs: 4e-6,
    seconds_x: null,
  };
  for (const [name, spanMs] of Object.entries(spans))
    t.like(await read(t, withTimes(name, 1, 5)), { spanMs }, name);
});

test('a time column without a unit is milliseconds, with a warning that names the option', async (t) => {
  for (const name of ['ts', 'times', 'timestamp', 'arrival']) {
    const { spanMs, notes } = await read(t, withTimes(name, 1, 5));
    t.is(spanMs, 4, name);
    t.regex(notes.join(), /has no unit.*--trace-time-unit/);
  }
  t.like(await read(t, withTimes('ts', 1, 5), { timeUnit: 's' }), { spanMs: 4000, notes: [] });
});

test('a time without a unit that is a recent date is read as one, to its last digit', async (t) => {
  const cases = [
    ['1700000000.000100', '1700000000.004100', 'Unix time in seconds'],
    ['1.7000000000001e9', '1.7000000000041e+09', 'Unix time in seconds'],
    ['1700000000000', '1700000000004', 'Unix time in milliseconds'],
    ['1700000000000000', '1700000000004000', 'Unix time in microseconds'],
    ['1700000000000000001', '1700000000004000001', 'Unix time in nanoseconds'],
    ['133000000000000000', '133000000000040000', 'Windows time'],
  ];
  for (const [first, second, words] of cases) {
    const { spanMs, notes } = await read(t, withTimes('timestamp', first, second));
    t.deepEqual([spanMs, notes[0].includes(words)], [4, true], words);
  }
});

test('a whole number is never taken for Unix seconds, and the first of two vague times counts', async (t) => {
  t.like(await read(t, withTimes('time', 1_234_567_890, 1_234_567_990)), { spanMs: 100 });
  t.like(await read(t, 'time,op,offset,size,time\n0,read,0,512,3\n5,read,512,512,4\n'), { spanMs: 5 });
});

test("vio's own names win over the usual ones, and blocks have the size that the user gives", async (t) => {
  const both = await read(t, 'type,lba,length,op,offset,size\nx,1,2,read,512,1024\n');
  t.like(both.requests, [{ offsetBytes: 512, sizeBytes: 1024 }]);
  const inBlocks = 'Direction,LBA,Size (blocks)\nRead,3,2\n';
  t.regex((await read(t, inBlocks)).notes.join(), /512 bytes was assumed/);
  t.like(await read(t, inBlocks, { blockBytes: 4096 }), { readBytes: 8192, endBytes: 20_480, notes: [] });
  t.regex((await read(t, 'op,lba,len\nr,3,8\n')).notes.join(), /"len" was read as bytes/);
});

test('a header that nearly fits is told which column it lacks', async (t) => {
  const cases = [
    ['time_ms,op,offset,amount', /line 2: the header .* no column for the size of a request\. Name it size/],
    ['time_ms;where;op;size', /line 2: .* no column for where a request starts\. Name it offset/],
    ['time_ms,what,lba,sectors', /line 2: .* no column that tells reads from writes\. Name it op/],
  ];
  for (const [header, message] of cases)
    await t.throwsAsync(read(t, `My load\n${header}\n${'0,read,0,512\n'.repeat(30)}`), { message });
});

test('a column that sounds like a time and holds none does not stop the trace', async (t) => {
  const { requests, spanMs, notes } = await read(t, withTimes('when', '12:30', '1.6E+15'));
  t.deepEqual([spanMs, requests.map(({ closedLoop }) => closedLoop)], [null, [true, true]]);
  t.regex(notes.join(), /without a plain number for a time: 2/);
});

test('discards and empty requests are counted and said', async (t) => {
  const found = await read(t, 'op,offset,size\nread,0,512\nread,0,0\ntrim,0,512\ndiscard,0,512\n');
  t.like(found, { reads: 1, leftOut: { discards: 2, empty: 1 } });
  t.deepEqual(found.notes, ['Left out: discards (2), empty requests (1).']);
});

const BROKEN = [
  ['time_ms,op,offset,size\n#N/A,read,0,512\n', /line 2: time_ms "#N\/A" is not a time/],
  ['time_ms,op,offset,size\n"1,000",read,0,512\n', /decimal comma or a thousands separator/],
  ['op,offset,size\nread,0,512\nerase,0,512\n', /trace\.csv, line 3: op "erase" is unknown/],
  ['rw,offset,size\n0,0,512\n', /line 2: rw "0" is unknown\. Write read, write/],
  ['time_ms,op,offset,size\n10:00:00,read,0,512\n5,read,0,512\n', /line 3: time_ms "5" is not a time/],
  ['op,offset,size\n,0,512', /line 2: op is missing/],
  ['op,offset,size\nread,0', /line 2: size is missing/],
  ['op;offset;size\nread;512.000;512\n', /line 2: offset "512.000" is not a whole number/],
  ['op,offset,size\nread,1.26704E+11,512\n', /line 2: offset .* has lost its last digits/],
  ['time_ms,op,offset,size\n1,5,read,0,512\n', /line 2: .*more fields than the header/],
  ['op,offset,size,op\n', /line 1: the column op is there twice/],
  ['op,offset,size\n', /holds no requests/],
];
test('a faulty row is refused with its line and the cause', async (t) => {
  for (const [contents, message] of BROKEN)
    await t.throwsAsync(read(t, contents), { code: 'bad-input', message });
  await t.throwsAsync(read(t, 'a,b\n1,2\n', { format: 'csv' }), { message: /no header with the columns/ });
});
