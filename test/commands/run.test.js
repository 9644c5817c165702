import { copyFileSync, readFileSync } from 'node:fs';
import test from 'ava';
import { times } from '#src/numbers';
import { planDepthSweep } from '#src/workload/plans';
import { runLabel } from '#src/workload/result';
import { scratch, vio, vioIn, vioJson } from '../helpers/cli.js';
import { profilePath } from '../helpers/drives.js';

const classic = profilePath('classic');
const widest = (text) => Math.max(...text.split('\n').map(({ length }) => length));

test('at a depth over 1 native is run too, and the output ends with the verdict', async (t) => {
  const { stdout } = await vio('run', '-p', classic, '--depth', '8', '--size', '4KiB', '--order', 'soonest');
  t.regex(stdout, /plain \(soonest\) +auto \(soonest\) +native\n/);
  t.regex(stdout, /Throughput \(MB\/s\)( +\d\.\d\d ± \d\.\d\d){3}\n/);
  t.regex(
    stdout,
    /\n\nAgainst the drive's own queue, auto \(soonest\) cut .* times faster.* throughput.*\n$/,
  );
  t.regex(stdout, /Urgent response, p99 \(ms\)( +[\d.]+\*){3}\n[\s\S]*\n\* is just the slowest/);
  t.true(widest(stdout.split('Against')[0]) <= 80);
});

test("a timed trace is served in serve's order and held against the drive's own queue", async (t) => {
  const { write } = scratch(t);
  const stream = times(40, (index) => `${10 * index},read,${2 ** 30 + index * 2 ** 17},131072`);
  const small = times(6, (index) => `${55 * index},read,${index * 2 ** 31},4096`);
  const rows = [...stream, ...small, '100,write,8192,4096'].join('\n');
  const timed = write('timed.csv', `time_ms,op,offset,size\n${rows}`);
  const untimed = write('untimed.csv', `n,op,offset,size\n${rows}`);
  const replay = async (trace, ...flags) =>
    (await vioJson(t, 'run', `twin:${classic}`, '--trace', trace, ...flags)).runs;
  const served = async (...args) => (await replay(...args)).map(runLabel);
  t.deepEqual(await served(timed, '--max-age', '1s'), ['plain', 'auto (soonest)', 'native']);
  t.deepEqual(await served(timed, '--order', 'fifo'), ['plain', 'auto', 'native']);
  t.deepEqual(await served(timed, '--max-wait', '10ms'), ['auto (soonest)', 'native']);
  t.deepEqual(await served(untimed), ['plain', 'auto']);

  for (const flags of [[], ['--trace-writes-as-reads']]) {
    const runs = await replay(timed, '--trace-urgent', 'auto', ...flags);
    t.deepEqual(
      runs.map(({ urgent, requests }) => [urgent.count, requests]),
      times(3, () => [6, 41]),
    );
    t.like(await vioJson(t, 'trace', timed, '--trace-urgent', 'auto', ...flags), { urgent: 6 });
  }
});

test('a size that is not whole blocks is not rounded in silence', async (t) => {
  const flags = ['-m', 'plain', '--count', '2', '--size', '4', '--urgent-size', '1kB'];
  const { workload, warnings } = await vioJson(t, 'run', '-p', classic, ...flags);
  t.regex(workload, /reads of 512 B, .* reads of 1 KiB/);
  t.regex(warnings[0], /^--size was rounded up from 4 to 512 bytes.*write 4KiB/);
  t.regex(warnings[1], /^--urgent-size was rounded up from 1,000 to 1,024 bytes, to be whole blocks\.$/);
});

test('--runtime ends a run, unless --count does so sooner', async (t) => {
  const timed = (...flags) => vioJson(t, 'run', '-p', classic, '-m', 'plain', '--runtime', '20s', ...flags);
  const [long, short] = await Promise.all([timed(), timed('--count', '7')]);
  t.true(long.runs[0].requests > 500 && Math.abs(long.runs[0].elapsedMs - 20_000) < 100);
  t.is(short.runs[0].requests, 7);
});

test("a trace's urgent requests count in whether it fits the cache", async (t) => {
  const cacheWarnings = async (count) => {
    const rows = Array.from({ length: count }, (_, index) => `read,${index * 2 ** 24},65536\n`);
    const trace = scratch(t).write('trace.csv', `op,offset,size\n${rows.join('')}`);
    const flags = ['-m', 'plain', '--trace', trace, '--trace-urgent', 'reads'];
    const { warnings } = await vioJson(t, 'run', '-p', classic, ...flags);
    return warnings.join().match(/A workload of .* cache/g);
  };
  t.deepEqual(await cacheWarnings(4), ["A workload of 256 KiB fits in the drive's cache"]);
  t.is(await cacheWarnings(100), null);
});

test('flags that can have no effect are pointed out', async (t) => {
  const trace = scratch(t).write('trace.csv', 'op,offset,size\nread,0,512\nread,4096,512\n');
  const notes = async (...flags) => (await vio('run', '-p', classic, '--count', '1', ...flags)).stderr;
  const ignored = async (...flags) => (await notes(...flags)).match(/--[\w -]+(?= has no effect)/g);
  t.deepEqual(await ignored('--trace', trace, '-m', 'plain', '--without', 'jit', '--urgent-size', '8k'), [
    '--without jit',
    '--count',
    '--urgent-size',
  ]);
  const paced = ['--streams', '2', '--bit-rate', '8M', '--depth', '4'];
  t.deepEqual(await ignored('-m', 'native', '--order', 'soonest', ...paced, '--overwrite', 'x'), [
    '--order',
    '--depth',
    '--overwrite',
  ]);
  t.notRegex(await notes('--without', 'jit'), /no effect/);
});

test('--max-cost goes to auto alone, and is refused without it', async (t) => {
  const { runs } = await vioJson(t, 'run', '-p', classic, '--count', '20', '--max-cost', '2');
  t.deepEqual(
    runs.map(({ costPercent }) => typeof costPercent),
    ['undefined', 'number'],
  );
  t.like(await vio('run', '-p', classic, '-m', 'paper', '--max-cost', '2'), {
    code: 2,
    stderr: 'vio: --max-cost needs mode auto. Add --mode auto.\n',
  });
});

test('bench sweeps depths apart from sizes, and names one to run it alone', async (t) => {
  const bench = (...flags) => ['bench', '-p', classic, '--count', '4', ...flags];
  const [both, sizes, csv, table] = await Promise.all([
    vioJson(t, ...bench('--runtime', '20ms')),
    vioJson(t, ...bench('--size', '64KiB')),
    vio(...bench('--depth', '32', '--runtime', '20ms', '--csv')),
    vio(...bench('--depth', '32', '--runtime', '1s', '--size', '1M')),
  ]);
  t.deepEqual(
    [both.runs.length, both.byDepth.runs.length, sizes.runs.length, sizes.byDepth],
    [30, 12, 5, undefined],
  );
  t.like(both.byDepth.runs.slice(-2), [
    { mode: 'native', depth: 256 },
    { mode: 'auto', order: 'soonest', depth: 256 },
  ]);
  t.like(planDepthSweep([4, 256], { count: 200 }), [{ count: 200 }, { count: 200 }, { count: 2560 }]);
  t.regex(csv.stdout, /^depth,mode,throughputMBps,.*\n32,native,.*\n32,auto \(soonest\),.*\n$/);
  t.true(widest(table.stdout) <= 80);
  t.notRegex(table.stdout, /[a-z][A-Z]{1}[a-z]/);
});

test("report finds disk.json, and says when a result is another drive's", async (t) => {
  const { folder, path } = scratch(t);
  const there = (...args) => vioIn(folder, ...args);
  copyFileSync(classic, path('disk.json'));
  await there('run', '--count', '5', '--out', 'result.json');
  t.like(await there('report', 'result.json'), { code: 0, stderr: '' });
  t.notRegex(readFileSync(path('report.html'), 'utf8'), /another drive/);
  const { code, stderr } = await there('report', '-p', profilePath('sata'), 'result.json', '--force');
  t.is(code, 0);
  for (const text of [stderr, readFileSync(path('report.html'), 'utf8')])
    t.regex(text, /result\.json was measured on another drive: .*SIM-CLASSIC.*, not .*SIM-SATA/);
  t.regex((await there('report', '--out', 'disk.json', '--force')).stderr, /also an input/);
});
