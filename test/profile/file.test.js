import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import { createPredictor, loadProfile, saveProfile } from 'vio';
import { z } from 'zod';
import { profileSchema } from '#src/profile/schema';
import { scratch } from '../helpers/cli.js';
import { builtInProfile, profilePath } from '../helpers/drives.js';

const VERSION_1 = fileURLToPath(new URL('../fixtures/profile-v1.json', import.meta.url));
const text = readFileSync(VERSION_1, 'utf8');

test('a profile of format 1 opens whole, and predicts what it always did', (t) => {
  const profile = loadProfile(VERSION_1);
  t.deepEqual(profile, JSON.parse(text));
  t.like(createPredictor(profile).locate(1_000_000), {
    mapped: true,
    cylinder: 651,
    head: 0,
    sector: 69,
    sectorsPerTrack: 768,
  });
});

test('a partial map by timing, from the first release, gives the answers that it gave then', (t) => {
  const path = fileURLToPath(new URL('../fixtures/profile-v1-timing.json', import.meta.url));
  const profile = loadProfile(path);
  t.deepEqual(profile, JSON.parse(readFileSync(path, 'utf8')));
  const { locate, predict } = createPredictor(profile);
  t.like(locate(1e6), { cylinder: 43, head: null, sector: 2720, angle: 0.086068, position: 0.000127 });
  t.like(locate(4e9), { mapped: false, position: 0.607984 });
  t.deepEqual([predict(1e6, 4e9).seekMs, predict(4e9, 1e6).seekMs], [11.21, 11.21]);
});

test('saving gives the same bytes back, one table row to a line, and no stray file', (t) => {
  const { folder, path } = scratch(t);
  saveProfile(path('disk.json'), loadProfile(VERSION_1));
  t.is(readFileSync(path('disk.json'), 'utf8'), text);
  t.regex(text, /\n {6}\[\d+, \d+\],\n/);
  t.deepEqual(readdirSync(folder), ['disk.json']);
});

test('the published JSON Schema is the current one', (t) => {
  t.deepEqual(
    JSON.parse(readFileSync(profilePath('profile.schema'), 'utf8')),
    z.toJSONSchema(profileSchema, { io: 'input' }),
  );
});

test('encodings, line ends and key order make no difference', (t) => {
  const { write } = scratch(t);
  const reversed = (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
  const variants = [
    `\ufeff${text}`,
    text.replaceAll('\n', '\r\n'),
    Buffer.from(`\ufeff${text}`, 'utf16le'),
    Buffer.from(text, 'utf16le'),
    Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    JSON.stringify(JSON.parse(text), reversed),
  ];
  for (const variant of variants) t.deepEqual(loadProfile(write('variant.json', variant)), JSON.parse(text));
});

function edited(edit) {
  const profile = builtInProfile('classic');
  edit(profile);
  return profile;
}

const BROKEN = [
  ['empty', '', /bad\.json.*the file is empty/],
  ['cut short', text.split('\n').slice(0, 40).join('\n'), /cut short at line 40/],
  [
    'with a conflict marker',
    text.replace('  "drive"', '<<<<<<< HEAD\n  "drive"'),
    /line 9 is not valid JSON/,
  ],
  ['with a bare word', text.replace('"simulated": true', '"simulated": yes'), /line 5 is not valid JSON/],
  ['of another kind', '{"name": "vio"}', /field formatVersion: missing/],
  ['of a newer format', { formatVersion: 2 }, /formatVersion 2.*Upgrade vio/],
  [
    'with a wrong field',
    edited((profile) => Object.assign(profile.rotation, { periodMs: '8' })),
    /field rotation\.periodMs/,
  ],
  [
    'with a run missing',
    edited((profile) => profile.layout.repeats.pop()),
    /field layout\.runs: they describe/,
  ],
  ['with a repeat past the runs', edited((profile) => profile.layout.runs.pop()), /field layout\.repeats/],
  ['with a disordered curve', edited((profile) => profile.seek.curve.reverse()), /field seek\.curve/],
];
for (const [name, contents, message] of BROKEN) {
  test(`a file ${name} is refused with the place and the cause`, (t) => {
    t.throws(() => loadProfile(scratch(t).write('bad.json', contents)), { code: 'bad-input', message });
  });
}

test('a file past the limit is refused unread', (t) => {
  const path = scratch(t).write('huge.json', '');
  truncateSync(path, 2 ** 36);
  t.throws(() => loadProfile(path), { message: /larger than the limit of 64 MiB/ });
});
