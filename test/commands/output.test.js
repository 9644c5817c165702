// What people read: the commands' text, their suggestions and their completion.
import { readFileSync } from 'node:fs';
import test from 'ava';
import { CLI, execute, needing, scratch, vio, vioIn } from '../helpers/cli.js';
import { builtInProfile, profilePath } from '../helpers/drives.js';

const classic = profilePath('classic');
const ESCAPE = '\u001b';

function changed(t, change) {
  const profile = builtInProfile('classic');
  change(profile);
  return scratch(t).write('changed.json', profile);
}

const OUTPUTS = [
  [['info', 'sim:usb'], /rpm, timed by reads after clearing the cache/],
  [
    ['measure', 'cache', 'sim:rough'],
    /Cache segments +16, of about 2 MiB\nRead-ahead +16 KiB after a random read of 4 KiB/,
  ],
  [['show', profilePath('ssd')], /Not measured +Rotation: No rotation was found/],
  [['show', classic], /Map +100\.0% of the drive, by address translation;/],
  [['export', '--help'], /-t, --table=NAME +\(required\) one of drive, rotation,/],
  [['verify', '-p', classic], /^pass +Rotation period +8\.339\d ms +8\.339\d ms +±0\.0042 ms$/m],
  [['locate', '-p', classic, '0'], /^ +0 +yes +0 +0 +0 +768 +0\.\d{3} +0\.0%$/m],
  [
    ['predict', '-p', classic, '0:1000000'],
    /Seek \(ms\) +Rotational wait \(ms\)\n +0 +1000000 +2\.\d\d +\d\.\d\d\n/,
  ],
  [
    ['compare', profilePath('usb'), profilePath('sata'), '--all'],
    /^FAIL +Rotation period +11\.104\d ms +8\.33\d\d ms/m,
  ],
  [['measure', 'rotation', 'sim:classic'], /by VERIFY commands/],
  [['measure', 'skew', 'sim:classic', '-p', classic], /Track skew \(turns\).*\n +0 +0\.14\d +0\.19\d\n/],
  [['measure', 'chunk', 'sim:classic'], /^ +256 KiB +\d\d\.\d +yes$/m],
  [['measure', 'cache', 'sim:classic'], /^random read +8 KiB +256 KiB$/m],
];
for (const [args, expected] of OUTPUTS) {
  test(`${args[0]} speaks in words, within 80 columns: ${expected.source}`, async (t) => {
    const { stdout } = await vio(...args);
    t.regex(stdout, expected);
    const lines = stdout.split('\n').filter((line) => !line.includes('.json'));
    t.deepEqual(
      lines.filter((line) => line.length > 80 || /\b[a-z]+[A-Z][a-z]|\btrue\b|\bnull\b/.test(line)),
      [],
    );
  });
}

test('show gives what is known of the cache, and why the rest is not', async (t) => {
  const readCache = {
    segments: 8,
    segmentBytes: null,
    aheadOfRandomRead: [[512, 0]],
    aheadOfSequentialRun: [[8192, 65_536]],
    readsOnArrival: true,
  };
  const notMeasured = { 'readCache.segmentBytes': 'It varied.' };
  const path = changed(t, (profile) => Object.assign(profile, { readCache, notMeasured }));
  t.deepEqual((await vio('show', path)).stdout.trim().split('\n').slice(-5), [
    'Cache segments    8',
    'Read-ahead        none after a random read',
    'Read-ahead        64 KiB after a sequential run',
    'Reads on arrival  yes',
    'Not measured      Size of a cache segment: It varied.',
  ]);
});

test('bad blocks are counted before they are listed', async (t) => {
  const shown = async (badBlocks) =>
    (
      await vio(
        'show',
        changed(t, (profile) => Object.assign(profile, { badBlocks })),
      )
    ).stdout;
  t.regex(await shown([0]), /Bad blocks +1 found, at LBA 0\n/);
  t.regex(await shown([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]), /10 found, at LBA 1, .*, 8 and 2 more/);
  t.notRegex(await shown([]), /Bad blocks/);
});

test("a drive's zones and its prediction of failure are shown", async (t) => {
  const path = changed(t, ({ drive }) =>
    Object.assign(drive, { zoned: 'host-aware', failurePrediction: 'sense 01/5d/10' }),
  );
  t.regex(
    (await vio('show', path)).stdout,
    /Zoned +host-aware.*\nHealth +The drive predicts its own failure/,
  );
  const { code, stdout } = await vio('compare', classic, path);
  t.is(code, 1);
  t.regex(stdout, /FAIL +Predicts its own failure +no +yes/);
});

needing(test, 'script')('colour is for a terminal without NO_COLOR, and never for a file', async (t) => {
  const out = scratch(t).path('verdict.txt');
  const command = `"$NODE" "$CLI" compare "$PROFILE" "$PROFILE" --out "$OUT" --force`;
  const onTerminal = async (more) => {
    const env = {
      PATH: process.env.PATH,
      TERM: 'xterm',
      NODE: process.execPath,
      CLI,
      PROFILE: classic,
      OUT: out,
    };
    return (await execute('script', ['-qc', command, '/dev/null'], { env: { ...env, ...more } })).stdout;
  };
  t.true((await onTerminal({})).includes(`${ESCAPE}[32m1 of 1 match`));
  t.false(readFileSync(out, 'utf8').includes(ESCAPE));
  t.regex(await onTerminal({ NO_COLOR: '1' }), /^1 of 1 match/m);
});

needing(test, 'script')('an error is wrapped between words on a terminal', async (t) => {
  const command = 'stty cols 40; "$NODE" "$CLI" verfy';
  const env = { PATH: process.env.PATH, NODE: process.execPath, CLI };
  const { stdout } = await execute('script', ['-qc', command, '/dev/null'], { env });
  t.deepEqual(stdout.trim().split('\r\n'), [
    'vio: There is no command "verfy". Did',
    'you mean "verify"? "vio --help" lists',
    'the commands.',
  ]);
});

test('a command that takes one profile accepts -p, and otherwise finds disk.json', async (t) => {
  const { folder, write } = scratch(t);
  const here = (...args) => vioIn(folder, ...args);
  t.regex((await here('locate', '0')).stderr, /no disk\.json here\. Name the profile with --profile/);
  t.regex((await here('show')).stderr, /no disk\.json here/);
  write('disk.json', readFileSync(classic));
  for (const args of [['show'], ['export', '-t', 'drive'], ['locate', '0'], ['predict', '0:9'], ['verify']]) {
    const [found, named] = await Promise.all([here(...args), vio(...args, '-p', classic)]);
    t.deepEqual([found.code, found.stdout], [0, named.stdout]);
  }
});

test('a twin needs no profile but its own', async (t) => {
  t.regex((await vio('verify', `twin:${classic}`)).stdout, /still predicts the drive/);
});

needing(test, 'bash')(
  'Tab completes commands, flags and their values, and leaves the rest to files',
  async (t) => {
    const script = scratch(t).write('vio.bash', (await vio('completion', 'bash')).stdout);
    const complete = `. "$0"; COMP_WORDS=(vio "$@"); COMP_CWORD=$#; _vio; echo "\${COMPREPLY[*]}"`;
    const offered = async (...words) =>
      (await execute('bash', ['-c', complete, script, ...words])).stdout.trim();
    t.is(await offered('ve'), 'verify');
    t.is(await offered('measure', 's'), 'skew seek');
    t.is(await offered('compare', 'a.json', '--sa'), '--same-model');
    t.is(await offered('compare', '--format', 'j'), 'junit json');
    t.is(await offered('show', 'di'), '');
  },
);
