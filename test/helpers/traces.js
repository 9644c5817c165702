// Writes requests as each tracer would, and reads traces back.

import { requestsOf, withTrace } from '#src/trace/survey';
import { replayRequests, withReplay } from '#src/workload/replay';

const lines = (rows) => `${rows.join('\n')}\n`;
const letter = ({ kind }) => kind[0].toUpperCase();
const isWrite = ({ kind }) => Number(kind === 'write');
const seconds = ({ timeMs }) => (timeMs / 1000).toFixed(6);
const sector = ({ offsetBytes }) => offsetBytes / 512;
const sectors = ({ sizeBytes }) => sizeBytes / 512;

const ACTIONS = { notice: 0, Q: 1, R: 6, D: 7, C: 8 };
const CATEGORIES = { R: 1, W: 2, F: 4, command: 512, notice: 1024, D: 8192 };

/** One struct blk_io_trace. */
export function blktraceRecord(event, { version = 7, order = 'LE' } = {}) {
  const {
    action = 'D',
    categories = ['R'],
    timeMs = 0,
    offsetBytes = 0,
    sizeBytes = 0,
    payload = '',
  } = event;
  const record = Buffer.alloc(version === 7 ? 48 : 64);
  const word = (at, value) => record[`writeUInt32${order}`](value, at);
  const wide = (at, value) => record[`writeBigUInt64${order}`](BigInt(value), at);
  const bits = categories.reduce((sum, name) => sum + CATEGORIES[name], 0) * 2 ** 16 + ACTIONS[action];
  const shift = version === 7 ? 0 : 4;
  word(0, 0x65617400 + version);
  word(4, event.sequence ?? 0);
  wide(8, Math.round(timeMs * 1e6) + 9e13);
  wide(16, offsetBytes / 512);
  word(24, sizeBytes);
  if (version === 7) word(28, bits);
  else wide(32, bits);
  word(version === 7 ? 32 : 28, event.pid ?? 77);
  word(36 + shift, 8 * 2 ** 20 + 32);
  word(40 + shift, event.cpu ?? 0);
  record[`writeUInt16${order}`](payload.length, 46 + shift);
  return Buffer.concat([record, Buffer.from(payload)]);
}

const table = (row) => (requests) => lines(requests.map(row));
const headed = (header, row) => (requests) => lines([header, ...requests.map(row)]);
const binary = (style) => (requests) =>
  Buffer.concat(requests.map((r) => blktraceRecord({ ...r, categories: [letter(r)] }, style)));

const msr = (r) =>
  `${128166372003061629n + BigInt(r.timeMs) * 10_000n},web,2,${isWrite(r) ? 'Write' : 'Read'},${r.offsetBytes},${r.sizeBytes},1331`;
const spc = (r) => `1,${sector(r)},${r.sizeBytes},${letter(r)},${seconds(r)}`;
const alibaba = (r) =>
  `419,${letter(r)},${r.offsetBytes},${r.sizeBytes},${1577808000000626 + r.timeMs * 1000}`;
const tencent = (r) => `${1538323199 + r.timeMs / 1000},${sector(r)},${sectors(r)},${isWrite(r)},1576`;
const biosnoop = (r) => `${seconds(r)}    my app 2   4107   sdc  ${letter(r)} ${sector(r)}   ${r.sizeBytes}`;
const fioLog = (r) => `${r.timeMs}, 812345, ${isWrite(r)}, ${r.sizeBytes}, ${r.offsetBytes}`;
const clock = ({ timeMs }) => new Date(Date.UTC(2024, 1, 28, 23, 59, 58) + timeMs).toISOString();
const issue = (r, priority = '') =>
  `8,32 ${letter(r)}S ${r.sizeBytes} () ${sector(r)} + ${sectors(r)} ${priority}[my app-2]`;

/** Each is named by its format and then its variety. Times must be whole seconds, which all can hold. */
export const WRITERS = {
  csv: headed('time_ms,op,offset,size', (r) => `${r.timeMs},${r.kind},${r.offsetBytes},${r.sizeBytes}`),
  'csv in Unix seconds, under the names of a data set': headed(
    'Timestamp,Response,IOType,LUN,Offset,Size',
    (r) => `${1_500_000_000 + r.timeMs / 1000}.250100,,${letter(r)},4,${r.offsetBytes},${r.sizeBytes}`,
  ),
  'csv in sectors, whose rows look like another format': headed(
    'disk,rw,start_lba,nr_sectors,time_ms',
    (r) => `0,${letter(r)},${sector(r)},${sectors(r)},${r.timeMs}`,
  ),
  'csv with dates and the letters of Linux': headed(
    'time,rwbs,sector,bytes',
    (r) => `${clock(r)},${letter(r)}S,${sector(r)},${r.sizeBytes}`,
  ),
  msr: table(msr),
  'msr with a header': headed('Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime', msr),
  spc: table(spc),
  'spc with further fields': table((r) => `${spc(r).replaceAll(',', ', ')},Alpha/NT`),
  alibaba: table(alibaba),
  'alibaba with a header': headed('device_id,opcode,offset,length,timestamp', alibaba),
  'alibaba with its columns reversed': headed('timestamp,length,offset,opcode,device_id', (r) =>
    alibaba(r).split(',').reverse().join(),
  ),
  tencent: table(tencent),
  'tencent with a header': headed('Timestamp,Offset,Size,IOType,VolumeID', tencent),
  disksim: table((r) => `${r.timeMs.toFixed(6)} 3 ${sector(r)} ${sectors(r)} ${isWrite(r) ? 'a' : '1b'}`),
  'fio-log': table((r) => `${fioLog(r)}, 0`),
  'fio-log with priorities and issue times': table((r) => `${fioLog(r)}, 0x4004, 918273`),
  'fio-iolog': headed(
    'fio version 3 iolog\n12 /mnt/my read 5 add\n19 /mnt/my read 5 open',
    (r) => `${r.timeMs * 1000 + 250} /mnt/my read 5 ${r.kind} ${r.offsetBytes} ${r.sizeBytes}`,
  ),
  biosnoop: headed('TIME(s)  COMM  PID  DISK  T SECTOR  BYTES  LAT(ms)', (r) => `${biosnoop(r)}  0.74`),
  'biosnoop with all columns and no header': table((r) => `${biosnoop(r)}  R  -1.00  0.74`),
  blkparse: table(
    (r) => `  8,32   1   9  ${seconds(r)}000  77  D  ${letter(r)}S ${sector(r)} + ${sectors(r)} [a b]`,
  ),
  'blkparse of completions': table(
    (r) => `  8,32   1   9  ${seconds(r)}000  0  C  ${letter(r)} ${sector(r)} + ${sectors(r)} [0]`,
  ),
  tracepoint: table((r) => `   my app-2  4107 [003] ${seconds(r)}: block:block_rq_issue: ${issue(r)}`),
  'tracepoint from ftrace': headed(
    '# tracer: nop\n#\n#    TASK-PID     CPU#  |||||  TIMESTAMP  FUNCTION',
    (r) => `   <...>-4107  (   4100) [003] d..1. ${seconds(r)}: block_rq_issue: ${issue(r, 'be,0,4 ')}`,
  ),
  'tracepoint from trace-cmd, with named fields': headed(
    'cpus=4',
    (r) =>
      `   my app-2-4107  [003] ${seconds(r)}: block_rq_issue:   [FAILED TO PARSE] dev=0x800020 sector=${sector(r)} nr_sector=${sectors(r)} bytes=${r.sizeBytes} rwbs=${letter(r)} comm=my app-2 cmd=`,
  ),
  blktrace: binary(),
  'blktrace from a big-endian machine': binary({ order: 'BE' }),
  'blktrace of version 8': binary({ version: 8 }),
  'blktrace of version 8, big-endian': binary({ version: 8, order: 'BE' }),
};

export const SAMPLE = [
  { kind: 'read', offsetBytes: 3 * 2 ** 30, sizeBytes: 16_384, timeMs: 0 },
  { kind: 'write', offsetBytes: 7_340_032, sizeBytes: 4096, timeMs: 1000 },
  { kind: 'read', offsetBytes: 12_884_905_984, sizeBytes: 262_144, timeMs: 3000 },
];

/** The summary, with the requests in order. */
export function load(path, options = {}) {
  return withTrace({ path, ...options }, {}, async (trace) => ({
    ...trace.summary,
    requests: [...requestsOf(trace)],
  }));
}

/** What would be sent to this drive, and what the user is told. */
export function replayOn(drive, path, options = {}) {
  const notes = [];
  return withReplay(
    { path, ...options },
    drive,
    { onNotice: (note) => notes.push(note) },
    async (replay) => ({
      ...replay,
      arrivals: [...replayRequests(replay)],
      notes: notes.join('\n'),
    }),
  );
}

export const essentials = ({ kind, offsetBytes, sizeBytes, timeMs }) => ({
  kind,
  offsetBytes,
  sizeBytes,
  timeMs: Number(timeMs.toFixed(4)),
});
