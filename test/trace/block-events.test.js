import { gzipSync } from 'node:zlib';
import test from 'ava';
import { scratch } from '../helpers/cli.js';
import { blktraceRecord, load } from '../helpers/traces.js';

/** Each event is given from its process number on, and they are a millisecond apart. */
function readText(t, events, { after = '', ...options } = {}) {
  const lines = events.map(
    (event, index) => `  8,0    0 ${index + 1}  ${(index / 1000).toFixed(9)} ${event}\n`,
  );
  return load(scratch(t).write('trace', lines.join('') + after), options);
}
const brief = ({ requests }) => requests.map(({ kind, offsetBytes }) => `${kind} ${offsetBytes / 512}`);

test('issued requests are taken, and the events around them are not', async (t) => {
  const after = `dd (5)\n Reads Queued:  2,  8KiB\t Writes Queued:  0,  0KiB\nCPU0 (sda):\nTotal (sda):
Throughput (R/W): 8KiB/s / 0KiB/s\nEvents (sda): 10 entries\nSkips: 0 forward (0 -   0.0%)\nInput file sda.blktrace.0 added\n`;
  const events = [
    '5 A R 72 + 8 <- (8,1) 8',
    '5 Q R 72 + 8 [dd]',
    '5 P N [dd]',
    '5 Q R 80 + 8 [dd]',
    '5 M R 80 + 8 [dd]',
    '5 UT N [dd] 1',
    '0 m N bfq5S dispatched',
    '5 X R 72 / 80 [dd]',
    '5 D R 72 + 16 (    4211) [dd]',
    '0 C R 72 + 16 [0]',
  ];
  t.like(await readText(t, events, { after }), { reads: 1, readBytes: 8192, spanMs: 0, notes: [] });
});

test('a device without issued requests gives its queued ones, beside one that has both', async (t) => {
  const after = '253,1 0 1 0.5 5 Q W 0 + 8 [dd]\n253,1 0 2 0.6 5 Q W 8 + 8 [dd]\n';
  const found = await readText(t, ['5 Q R 8 + 8 [dd]', '5 D R 8 + 8 [dd]'], { after });
  t.deepEqual(brief(found), ['read 8', 'write 0', 'write 8']);
  t.deepEqual(found.notes, ['Device 253,1 has no issued requests, so its queued ones were read, unmerged.']);
});

const MEANINGS = {
  'RA 8 + 8': ['read 8'],
  'RSM 8 + 8': ['read 8'],
  'WFSM 8 + 8': ['write 8'],
  'FWFS 8 + 8': ['flush 0', 'write 8'],
  'WBS 8 + 8': ['flush 0', 'write 8'],
  FN: ['flush 0'],
  FF: ['flush 0'],
  FWS: ['flush 0'],
  'FWS 0 + 0': ['flush 0'],
  'DS 8 + 8': 'discards',
  'DE 8 + 8': 'discards',
  WS: 'empty',
  N: 'commands',
  'N 0 (00 ..)': 'commands',
  'R 36 (12 00 00 00 24 00 ..)': 'commands',
  'R 512': 'commands',
};
test('what each RWBS stands for', async (t) => {
  for (const [event, meaning] of Object.entries(MEANINGS)) {
    const found = await readText(t, ['5 D R 0 + 1 [a]', `5 D ${event} [a]`]);
    const omitted = Object.keys(found.leftOut).find((name) => found.leftOut[name] > 0);
    t.deepEqual(omitted ?? brief(found).slice(1), meaning, event);
    t.is(/FUA/.test(found.notes.join()), event.includes('WF'), event);
  }
});

test('a requeued request counts once, whether or not it had been issued', async (t) => {
  const [issue, requeue, complete] = ['5 D R 8 + 8 [a]', '5 R R 8 + 8 [0]', '0 C R 8 + 8 [0]'];
  const found = await readText(t, [issue, requeue, issue, complete, requeue, issue, complete]);
  t.like(found, { reads: 2, leftOut: { repeats: 1 } });
});

test('a request belongs to the process that queued it', async (t) => {
  const events = [
    '5 Q R 8 + 8 [a-very-long-nam]',
    '9 D R 8 + 8 [kworker/0:1H]',
    '9 D R 8 + 8 [kworker/0:1H]',
  ];
  for (const process of ['a-very-long-name', '5']) {
    const { requests } = await readText(t, events, { urgent: [{ process }] });
    t.like(requests, [{ priority: 'urgent' }, { priority: 'bulk' }]);
  }
});

test("blkparse's skipped events and foreign lines are said", async (t) => {
  const { notes } = await readText(t, ['5 D R 8 + 8 [a]'], {
    after: 'oops\nSkips: 2 forward (1,204 -   3.1%)\n',
  });
  t.regex(notes.join(), /missing from the capture: 1,204.*passed over: 1\./);
});

test("the CPUs' files are merged by time, under any of their names", async (t) => {
  const { write, path } = scratch(t);
  const records = (...events) =>
    Buffer.concat(events.map((event) => blktraceRecord({ sizeBytes: 512, ...event })));
  write('sdc.blktrace.0', '');
  write(
    'sdc.blktrace.1',
    records(
      { action: 'notice', categories: ['notice'], pid: 5, payload: 'mysqld\0\0' },
      { action: 'Q', timeMs: 2, offsetBytes: 1024, pid: 5, cpu: 1, sequence: 1 },
      { timeMs: 4, offsetBytes: 1536, categories: ['W', 'F'], cpu: 1, sequence: 5 },
    ),
  );
  write(
    'sdc.blktrace.10.gz',
    gzipSync(
      records(
        { timeMs: 1, offsetBytes: 512 },
        { timeMs: 3, offsetBytes: 1024 },
        { timeMs: 5, categories: ['command'] },
      ),
    ),
  );
  write('sdc1.blktrace.0', records({}));
  for (const name of ['sdc', 'sdc.blktrace.0', 'sdc.blktrace.10.gz']) {
    const found = await load(path(name), { urgent: [{ process: 'mysqld' }] });
    t.deepEqual(brief(found), ['read 1', 'read 2', 'flush 0', 'write 3']);
    t.like(found, { urgent: 1, leftOut: { commands: 1 }, devices: [{ device: '8,32' }] });
    t.regex(found.notes.join(), /3 CPUs.*missing from the capture: 3\./);
  }
});

test('a last record that is cut short is said, and a damaged one refused', async (t) => {
  const { write } = scratch(t);
  const record = blktraceRecord({ sizeBytes: 512, payload: 'abc' });
  const many = Buffer.concat(Array(3000).fill(record));
  const found = await load(write('cut', many.subarray(0, -1)));
  t.is(found.reads, 2999);
  t.regex(found.notes.join(), /cut short/);
  await t.throwsAsync(load(write('damaged', many.fill(0, 2000 * 51, 2001 * 51))), {
    message: /at byte 102000/,
  });
});

test('completions stand in only until a better event shows', async (t) => {
  const completions = ['0 C R 8 + 8 [0]', '0 C WS 0 [0]', '0 C W 16 + 8 [0]'];
  const alone = await readText(t, completions);
  t.deepEqual(brief(alone), ['read 8', 'write 16']);
  t.regex(alone.notes.join(), /completions were read\. Their times stand in for arrivals/);
  t.deepEqual(brief(await readText(t, [...completions, '5 Q R 24 + 8 [a]', '0 C R 24 + 8 [0]'])), [
    'read 24',
  ]);
});

const TRACEPOINTS = `CPU 3 is empty
cpus=4
    <idle>-0    [001] 70.000000: sched_switch:      swapper/1:0 [120] R ==> db:812 [120]
    <idle>-0    [001] 70.000100: block_rq_complete: 8,0 W () 4000 + 8 [0]
        db-812  [001] 70.001000: block_bio_queue:   8,0 RS 640 + 16 [db]
        db-812  [001] 70.001100: block_rq_insert:   8,0 RS 8192 () 640 + 16 [db]
 kworker/1:1H-9 [001] 70.002000: block_rq_issue:    8,0 RS 8192 () 640 + 16 [kworker/1:1H]
	ffffffff8151a0b4 blk_mq_start_request+0x94 ([kernel.kallsyms])
 kworker/1:1H-9 [001] 70.002100: block_rq_requeue:  8,0 RS () 640 + 16 [0]
 kworker/1:1H-9 [001] 70.002200: block_rq_issue:    8,0 RS 8192 () 640 + 16 [kworker/1:1H]
CPU:1 [LOST 40 EVENTS]
    smartd-77   [000] 70.003000: block_rq_issue:    8,0 R 36 (12 00 00 00 24 00) 0 + 0 [smartd]
 kworker/1:1H-9 [001] 70.004000: block_rq_issue:    8,0 FF 0 () 0 + 0 none,0,0 [kworker/1:1H]
    <idle>-0    [001] 70.004500: block_rq_complete: 8,0 FF () 18446744073709551615 + 0 [0]
   pool[1]-90   [000] 70.005000: block_rq_issue:    8,0 W 0 () 96 + 8 [pool[1]]
`;

test('tracepoints give the issued requests, among other events, each of the process that queued it', async (t) => {
  const path = scratch(t).write('trace', TRACEPOINTS);
  for (const processes of [
    ['db', 'pool[1]'],
    ['812', '90'],
  ]) {
    const found = await load(path, { urgent: processes.map((process) => ({ process })) });
    t.deepEqual(brief(found), ['read 640', 'flush 0', 'write 96']);
    t.like(found, { format: 'tracepoint', urgent: 2, spanMs: 3, leftOut: { repeats: 1, commands: 1 } });
    t.regex(found.notes.join('\n'), /^The tracer lost some events[^\n]*\nLeft out[^\n]*$/);
  }
});

test('tracepoints that cannot be used are refused with the way out', async (t) => {
  const cases = [
    ['a-1 [000] 1.5: sched_wakeup: comm=a pid=1\n', /no block requests.*block:block_rq_issue/],
    ['a-1 [000] 1.5: block_rq_issue: 8,0 R 512 () 64 + 1\n', /line 1: .* is cut short/],
    ['a-1 [000] 9912: block_rq_issue: 8,0 R 512 () 64 + 1 [a]\n', /line 1: .* no time in seconds/],
  ];
  for (const [text, message] of cases)
    await t.throwsAsync(load(scratch(t).write('trace', text)), { message });
});
