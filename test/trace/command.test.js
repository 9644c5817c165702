import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { CLI, scratch, vio, vioJson } from '../helpers/cli.js';
import { profilePath } from '../helpers/drives.js';
import { SAMPLE, WRITERS } from '../helpers/traces.js';

const TOTALS = { reads: 2, writes: 1, readBytes: 278_528, writtenBytes: 4096, spanMs: 3000 };
const PROFILE = profilePath('classic');
const piped = (input, ...args) => spawnSync(process.execPath, [CLI, ...args], { input, encoding: 'utf8' });

test('vio trace summarises a gzipped trace from a pipe', (t) => {
  const { stdout } = piped(gzipSync(WRITERS.msr(SAMPLE)), 'trace', '-', '--json');
  t.like(JSON.parse(stdout), { format: 'msr', ...TOTALS, devices: [{ device: 'web_2', ...TOTALS }] });
});

test('vio trace lists devices, and converts to a CSV that reads the same', async (t) => {
  const { write, path } = scratch(t);
  const trace = write('log', `${WRITERS['fio-iolog'](SAMPLE)}2000250 /b,"\x1b[2J sync 0 0\n`);
  const { stdout } = await vio('trace', trace, '--trace-urgent', 'reads:16KiB', '--out', path('out.csv'));
  t.regex(stdout, /Span +3\.0 s.*\/mnt\/my read 5 +2 +1 .*\\u001b/s);
  t.deepEqual(readFileSync(path('out.csv'), 'utf8').split('\n').slice(0, 2), [
    'time_ms,op,offset,size,priority,device',
    '0,read,3221225472,16384,urgent,/mnt/my read 5',
  ]);
  t.like(await vioJson(t, 'trace', path('out.csv')), {
    format: 'csv',
    ...TOTALS,
    flushes: 1,
    urgent: 1,
    notes: [],
  });
});

test('a conversion neither replaces its input nor leaves half a file', async (t) => {
  const { write, path, folder } = scratch(t);
  const trace = write('trace', `${WRITERS.msr(SAMPLE)}oops\n`);
  t.regex((await vio('trace', trace, '--out', trace, '--force')).stderr, /also an input/);
  t.is((await vio('trace', trace, '--out', path('out.csv'))).code, 2);
  t.deepEqual(readdirSync(folder), ['trace']);
});

test('Ctrl-C stops the wait for a pipe', async (t) => {
  const child = spawn(process.execPath, [CLI, 'trace', '-']);
  // More than a pipe holds, so that vio is reading by the time that it has all been taken.
  await new Promise((resolve) => child.stdin.write(WRITERS.msr(SAMPLE).repeat(10_000), resolve));
  child.kill('SIGINT');
  t.deepEqual(await once(child, 'close'), [130, null]);
});

test('a trace that writes replays from a pipe on a twin, with no --overwrite', (t) => {
  const flags = ['--trace', '-', '--trace-urgent', 'reads:16KiB', '--trace-speed', '2', '--json'];
  const { stdout, stderr } = piped(WRITERS.blktrace(SAMPLE), 'run', `twin:${PROFILE}`, ...flags);
  t.not(stdout, '', stderr);
  const result = JSON.parse(stdout);
  t.like(result, { twin: true, simulated: true, runs: Array(3).fill({ urgent: { count: 1 } }) });
  t.true(result.runs.every(({ elapsedMs }) => elapsedMs > 1500 && elapsedMs < 1600));
  t.regex(result.workload, /standard input \(at 2 times its speed, 1 urgent\)/);
});

test('on a drive it needs --overwrite, or writes as reads', async (t) => {
  const trace = scratch(t).write('trace', WRITERS.spc(SAMPLE));
  t.regex((await vio('run', '-p', PROFILE, '--trace', trace)).stderr, /--overwrite.*--trace-writes-as-reads/);
  const flags = ['--trace', trace, '--trace-writes-as-reads', '--trace-speed', '1'];
  t.regex((await vioJson(t, 'run', '-p', PROFILE, ...flags)).workload, /\(writes as reads\)$/);
});

test('an option for traces is refused without one', async (t) => {
  const { code, stderr } = await vio('run', '-p', PROFILE, '--trace-speed', '2');
  t.deepEqual([code, stderr], [2, 'vio: --trace-speed is for a trace. Name one with --trace FILE.\n']);
});
