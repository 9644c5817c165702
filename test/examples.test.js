import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { CLI, execute, PROJECT, scratch, vioJson } from './helpers/cli.js';
import { profilePath } from './helpers/drives.js';

const example = (name) => join(PROJECT, 'examples', name);

test('interactive reads beside a scan', async (t) => {
  const { code, stdout } = await execute(process.execPath, [example('interactive-reads.js')]);
  t.is(code, 0);
  t.regex(stdout, /^plain: urgent reads took [\d.]+ ms.* [\d.]+ MB\/s\nauto: urgent reads took .* MB\/s\n$/);
});

test('a media stream', async (t) => {
  const { code, stdout } = await execute(process.execPath, [example('media-stream.js')]);
  t.is(code, 0);
  t.regex(stdout, /Playing from byte 8589934592.*\nThe copy got its 33554432 bytes/);
});

test('the trace and the tolerances', async (t) => {
  const classic = profilePath('classic');
  t.like((await vioJson(t, 'run', '-p', classic, '--trace', example('trace.csv'))).runs[1], {
    requests: 3,
    urgent: { count: 2 },
  });
  const { candidates } = await vioJson(
    t,
    'compare',
    classic,
    classic,
    '--tolerances',
    example('tolerances.json'),
  );
  t.is(candidates[0].findings.find(({ figure }) => figure === 'throughput').limit, 15);
});

test("the README's trace on a twin shows a gain", async (t) => {
  const flags = ['--trace', example('backup.csv'), '--trace-urgent', 'auto'];
  const { runs } = await vioJson(t, 'run', `twin:${profilePath('classic')}`, ...flags);
  const [, auto, native] = runs.map(({ urgent }) => urgent.responseMs.mean);
  t.true(auto < native / 2, `${auto}, ${native}`);
});

test('the CI job passes for the same drive and fails for another', async (t) => {
  const { folder, path } = scratch(t);
  symlinkSync(CLI, path('vio'));
  const options = { cwd: folder, env: { ...process.env, PATH: `${folder}:${process.env.PATH}` } };
  const check = (baseline) =>
    execute('sh', [example('check-drive.sh'), 'sim:ssd', profilePath(baseline)], options);
  t.is((await check('ssd')).code, 0);
  t.is((await check('classic')).code, 1);
  t.regex(readFileSync(path('compare.xml'), 'utf8'), /<failure message="model went from/);
  t.true(existsSync(path('report.html')));
});

test('what npm start shows', async (t) => {
  const { code, stdout } = await execute(process.execPath, [join(PROJECT, 'scripts/demo.js')]);
  t.is(code, 0);
  t.regex(stdout, /Optimal chunk[\s\S]*plain +auto\nUrgent response[\s\S]*Against plain commands/);
});
