// Programs rely on these names. A snapshot may gain names, and must never lose one.
import { join } from 'node:path';
import { Config, settings } from '@oclif/core';
import test from 'ava';
import { PROJECT, vioJson } from '../helpers/cli.js';
import { profilePath } from '../helpers/drives.js';

function fieldsOf(value, path = '') {
  if (Array.isArray(value)) return value.length > 0 ? fieldsOf(value[0], `${path}[]`) : [`${path}[]`];
  if (value === null || typeof value !== 'object') return [path];
  return Object.entries(value).flatMap(([key, item]) => fieldsOf(item, `${path}.${key}`));
}

test('commands, arguments and flags', async (t) => {
  settings.enableAutoTranspile = false;
  const commands = (await Config.load(PROJECT)).commands.filter(({ id }) => id !== 'help');
  const usage = commands.map(({ id, args, flags }) =>
    [
      id,
      ...Object.keys(args),
      ...Object.keys(flags)
        .sort()
        .map((flag) => `--${flag}`),
    ].join(' '),
  );
  t.snapshot(usage.sort().join('\n'));
  t.deepEqual(
    commands.filter(({ examples, flags }) => !examples?.length || !flags.json),
    [],
  );
});

const classic = profilePath('classic');
const CALLS = [
  ['info', 'sim:classic'],
  ['locate', '-p', classic, '5'],
  ['predict', '-p', classic, '0:5'],
  ['run', '-p', classic, '--count', '20', '--mode', 'auto', '--max-wait', '10ms'],
  ['verify', '-p', classic],
  ['measure', 'rotation', 'sim:classic'],
  ['compare', classic, classic, '--same-model'],
  ['show', classic],
  ['trace', join(PROJECT, 'examples/trace.csv')],
];
for (const call of CALLS) {
  test(`JSON fields of ${call[0]}`, async (t) => t.snapshot(fieldsOf(await vioJson(t, ...call)).join('\n')));
}
