import { existsSync, readFileSync } from 'node:fs';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import { scratch, vio, vioProcess } from '../helpers/cli.js';

test('--log writes every probe, in order and with its stage', async (t) => {
  const { path } = scratch(t);
  const flags = ['--range', '0:2000000', '--out', path('disk.json'), '--log', path('probes.csv')];
  t.is((await vio('profile', 'sim:classic', ...flags)).code, 0);
  const all = parse(readFileSync(path('probes.csv')), { columns: true, cast: true });
  const rows = all.filter(({ command }) => command !== 'note');
  t.deepEqual(Object.keys(rows[0]), ['stage', 'command', 'lba', 'blocks', 'start_ms', 'end_ms', 'outcome']);
  t.deepEqual([...new Set(rows.map(({ command }) => command))].sort(), [
    'fua-read',
    'read',
    'seek',
    'translate',
    'verify',
  ]);
  t.true(
    rows.every((row, index) => row.end_ms > row.start_ms && row.start_ms >= (rows[index - 1]?.end_ms ?? 0)),
  );
  t.true(rows.some(({ stage, command }) => stage === 'Mapping tracks' && command === 'verify'));
  const notes = all.filter(({ command }) => command === 'note').map(({ outcome }) => outcome);
  for (const pattern of [
    /^drive: .*"model":"classic"/,
    /^rotation: By verify: a period of 8\.339/,
    /^map: Block \d+: predicted \d+ bands .* Only \d+ held/,
    /^map: Block \d+: measured .*, where 2x768 sectors.* was expected/,
    /^map: All blocks were visited/,
  ])
    t.true(
      notes.some((note) => pattern.test(note)),
      `${pattern}`,
    );
  t.notRegex(notes.join(), /serial/);
});

test('DEBUG prints the decisions on the topics that it names', async (t) => {
  const env = { ...process.env, DEBUG: 'vio:*,-vio:map' };
  const { stderr } = await vioProcess(['measure', 'mapping', 'sim:classic', '--range', '0:100000'], { env });
  t.regex(stderr, /vio:rotation [\d.]+ s: By verify/);
  t.notRegex(stderr, /vio:map/);
});

test('--log replaces neither a file nor the profile', async (t) => {
  const { path, write } = scratch(t);
  const profile = (log) => vio('profile', 'sim:ssd', '--out', path('disk.json'), '--log', log);
  t.regex((await profile(write('notes.csv', 'mine'))).stderr, /exists. Add --force/);
  t.regex((await profile(path('disk.json'))).stderr, /is where the profile goes/);
  t.deepEqual([readFileSync(path('notes.csv'), 'utf8'), existsSync(path('disk.json'))], ['mine', false]);
});
