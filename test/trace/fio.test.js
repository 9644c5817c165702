import test from 'ava';
import { execute, needing, scratch } from '../helpers/cli.js';
import { load } from '../helpers/traces.js';

const read = (t, contents, options) => load(scratch(t).write('log', contents), options);
const brief = ({ requests }) => requests.map(({ kind, timeMs, closedLoop }) => [kind, timeMs, closedLoop]);

test('version 2 waits as the manual says, and otherwise goes as fast as it is served', async (t) => {
  const log =
    'fio version 2 iolog\n/d add\n/d read 512 512\n/d wait 2000 0\n/d wait 50 0\n/d write 0 512\n/d sync\n';
  t.deepEqual(brief(await read(t, log)), [
    ['read', 0, true],
    ['write', 2, true],
    ['flush', 2, true],
  ]);
});

test('an appended run starts where the one before ended', async (t) => {
  const run = 'fio version 3 iolog\n5 /d add\n7000 /d read 0 512\n9000 /d write 0 512\n90000 /d close\n';
  const found = await read(t, run + run);
  t.deepEqual(
    found.requests.map(({ timeMs }) => timeMs),
    [0, 2, 2, 4],
  );
  t.regex(found.notes.join(), /2 runs or jobs/);
});

test('requests before the first header are not left out in silence', async (t) => {
  const found = await read(t, '5 /d read 0 512\n9 /d read 512 512\nfio version 3 iolog\n7 /d write 0 512\n');
  t.like(found, { reads: 0, writes: 1 });
  t.regex(found.notes.join(), /^Left out: lines before the header in line 3 \(2\)/);
});

test('other versions and garbled lines are refused', async (t) => {
  await t.throwsAsync(read(t, 'fio version 4 iolog\n'), { message: /line 1: .*version 2 and 3, not 4/ });
  await t.throwsAsync(read(t, 'fio version 3 iolog\n5 /d rea12 /d\n'), {
    message: /line 2: .*its own write_iolog/,
  });
});

// The null engine does no IO, so the files are only names.
const fio = (folder, ...args) =>
  execute('fio', ['--name=job', '--ioengine=null', '--size=64k', '--bs=4k', ...args], { cwd: folder });

needing(test, 'fio')('iologs as fio writes them', async (t) => {
  const { folder, path } = scratch(t);
  await fio(folder, '--write_iolog=log', '--filename=a b:c', '--rw=randread');
  await fio(folder, '--write_iolog=log', '--filename=c', '--rw=write', '--sync_file_range=write:4');
  await fio(folder, '--write_iolog=log', '--filename=c', '--rw=trim');
  const found = await load(path('log'));
  t.like(found, { format: 'fio-iolog', reads: 16, writes: 16, leftOut: { discards: 16 } });
  t.true(found.leftOut.commands > 0);
  t.like(await load(path('log'), { device: 'a b' }), { reads: 8, writes: 0 });
});

needing(test, 'fio')('latency logs as fio writes them', async (t) => {
  const { folder, path } = scratch(t);
  await fio(folder, '--write_lat_log=with', '--log_offset=1', '--rw=write');
  t.like(await load(path('with_lat.1.log')), { format: 'fio-log', writes: 16, endBytes: 65_536 });
  await fio(folder, '--write_lat_log=without', '--rw=write');
  await t.throwsAsync(load(path('without_lat.1.log')), { message: /log_offset=1/ });
});
