// What compare, report and show make of a scan's file.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { parseHTML } from 'linkedom';
import { compareScans } from '#src/compare/scans';
import { PROJECT, scratch, vio, vioJson } from '../helpers/cli.js';
import { builtInProfile, profilePath } from '../helpers/drives.js';
import { savedScan, surfacesTaking, unreadFrom } from '../helpers/saved-scans.js';

const classic = profilePath('classic');

function compare(before, after, tolerances = {}) {
  const { findings, notCompared, spots } = compareScans(savedScan(before), savedScan(after), { tolerances });
  return {
    failed: findings.filter(({ passed }) => !passed).map(({ figure }) => figure),
    notCompared: notCompared.map(({ figure, reason }) => `${figure}: ${reason}`),
    spots: spots.map(({ change, kind, lba, blocks }) => `${change} ${kind} ${lba}+${blocks}`),
  };
}

function savedPair(t, before, after) {
  const { write } = scratch(t);
  return [write('a.json', savedScan(before)), write('b.json', savedScan(after))];
}

async function reportOn(t, scan, ...more) {
  const { write, path } = scratch(t);
  const { code, stderr } = await vio('report', write('scan.json', scan), ...more, '-o', path('page.html'));
  t.is(code, 0, stderr);
  const { document } = parseHTML(readFileSync(path('page.html'), 'utf8'));
  const texts = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent.trim());
  return { document, texts, stderr };
}

test('the new unreadable blocks are exactly those that the earlier scan read, and the reverse', (t) => {
  const lbas = fc.uniqueArray(fc.integer({ min: 0, max: 40 })).map((list) => list.sort((a, b) => a - b));
  const scanOf = (list) => {
    const bad = [];
    for (const lba of list) {
      if (list.includes(lba - 1)) bad.at(-1).blocks++;
      else bad.push({ lba, blocks: 1, offsetBytes: 512 * lba });
    }
    return savedScan({ bad });
  };
  fc.assert(
    fc.property(lbas, lbas, (before, after) => {
      const { spots, passed } = compareScans(scanOf(before), scanOf(after), { tolerances: {} });
      const blocksThatAre = (wanted) =>
        spots
          .filter(({ change }) => change === wanted)
          .flatMap(({ lba, blocks }) => Array.from({ length: blocks }, (_, index) => lba + index));
      const added = after.filter((lba) => !before.includes(lba));
      const gone = before.filter((lba) => !after.includes(lba));
      t.deepEqual([blocksThatAre('new'), blocksThatAre('gone'), passed], [added, gone, added.length === 0]);
      t.true(spots.every(({ lba, offsetBytes }) => offsetBytes === 512 * lba));
    }),
    { seed: 1 },
  );
});

test('a slow spot is new only if it touches no earlier spot', (t) => {
  const before = { slow: [[1000, 100]], bad: [[5000, 1]] };
  t.deepEqual(
    compare(before, {
      slow: [
        [1100, 50],
        [4990, 50],
      ],
    }),
    { failed: [], notCompared: [], spots: ['gone unreadable 5000+1'] },
  );
  t.like(compare(before, { ...before, slow: [[1101, 50]] }), {
    failed: ['slow spots'],
    spots: ['new slow 1101+50', 'gone slow 1000+100'],
  });
  t.deepEqual(compare({}, before, { slowSpots: 1, badBlocks: 1 }).failed, []);
});

test('a spot that an unfinished scan has not reached is neither gone nor known to be new', (t) => {
  const [damaged, unfinished] = [{ bad: [[30e6, 2]] }, unreadFrom(20e6)];
  t.deepEqual(compare(damaged, unfinished), {
    failed: [],
    notCompared: ['8.1 GB of the drive: the candidate has not checked it'],
    spots: [],
  });
  t.like(compare(unfinished, damaged), {
    failed: ['unreadable blocks'],
    spots: ['found unreadable 30000000+2'],
  });
});

test('a head that has become slow fails, and so does a scan that gave up', (t) => {
  const [even, uneven] = [surfacesTaking(11e3, 11e3, 11e3), surfacesTaking(11e3, 15e3, 11e3)];
  t.deepEqual([compare(even, uneven).failed, compare(uneven, uneven).failed], [['slow heads'], []]);
  t.deepEqual(compare({}, uneven).notCompared, ['slow heads: the baseline does not hold it']);
  t.deepEqual(compare({}, { failing: 'it hangs' }).failed, ['stopped to spare a failing drive']);
});

test('compare lists what is new in every format, as text, and exits 1', async (t) => {
  const bad = [{ lba: 4096, blocks: 8, partition: '<b>|1', offsetBytes: 1024 }];
  const files = savedPair(t, {}, { bad, slow: [[9000, 64]] });
  const formats = ['table', 'markdown', 'junit', 'json'];
  const runs = await Promise.all(formats.map((format) => vio('compare', ...files, '--format', format)));
  const [table, markdown, junit, json] = runs.map(({ stdout }) => stdout);
  t.deepEqual(
    runs.map(({ code }) => code),
    [1, 1, 1, 1],
  );
  t.regex(table, /^new +unreadable +4096 +8 +<b>\|1 +1024\nnew +slow +9000 +64 +- +-$/m);
  t.regex(table.replaceAll('\n', ' '), /b\.json has 8 new unreadable blocks and 1 new slow spot\. $/);
  t.true(markdown.includes('| new | unreadable | 4096 | 8 | &#60;b&#62;\\|1 | 1024 |'));
  t.regex(junit, /failures="2".*new: 8 unreadable blocks at LBA 4096, in &#60;b/s);
  t.like(JSON.parse(json).candidates[0].spots, [
    { change: 'new', kind: 'unreadable', ...bad[0] },
    { kind: 'slow' },
  ]);
  t.is((await vio('compare', files[1], files[1])).code, 0);
});

test('compare shows the first spots of many, and says when the scans are the wrong way round', async (t) => {
  const source = { ...savedScan().source, startedAt: '2025-06-01T00:00:00.000Z' };
  const files = savedPair(t, {}, { source, bad: Array.from({ length: 40 }, (_, index) => [10 * index, 1]) });
  const { stdout, stderr } = await vio('compare', ...files);
  t.regex(stdout, /--all lists 10 more/);
  t.regex(stderr, /name the older scan first/);
  t.is((await vio('compare', ...files, '--all')).stdout.match(/^new +unreadable +\d/gm).length, 40);
});

test('files that cannot be compared are refused, with the reason', async (t) => {
  const { drive } = savedScan();
  const [scan] = savedPair(t);
  const unit = (designator) => ({ drive: { ...drive, designator } });
  for (const [args, message] of [
    [savedPair(t, {}, { drive: { ...drive, serial: 'OTHER' } }), /scans of different devices/],
    [savedPair(t, unit('naa.50'), unit('naa.51')), /unit naa\.50 .*unit naa\.51/],
    [savedPair(t, { range: [0, 99] }, { range: [99, 200] }), /no block in common/],
    [[classic, scan], /a\.json is a scan and \S+classic\.json is a profile/],
    [savedPair(t, {}, { bad: [[8, 8]], badBlocks: [] }), /field bad: not the blocks of badBlocks/],
    [[scan, scan, '--same-model'], /Leave out --same-model/],
  ]) {
    const { code, stderr } = await vio('compare', ...args);
    t.is(code, 2);
    t.regex(stderr, message);
  }
  t.regex((await vio('locate', '-p', scan, '0')).stderr, /is a scan, not a profile/);
});

test("show prints a scan's findings and verdict", async (t) => {
  const { code, stdout } = await vio('show', savedPair(t, { bad: [[4096, 8]] })[0]);
  t.is(code, 0);
  t.regex(stdout, /Unreadable +8 blocks\n.*The scan found 8 unreadable blocks/s);
});

const DAMAGE = {
  bad: [
    [1e6, 8],
    [20e6, 1],
  ],
  slow: [[9e6, 64]],
};

test('the report of a scan needs no profile, and marks each spot at its place', async (t) => {
  const { document, texts } = await reportOn(t, savedScan(DAMAGE));
  t.deepEqual(texts('figcaption'), ['Speed against position']);
  t.regex(texts('figure li').join(), /measured,.*1 slow spot,.*9 unreadable blocks/);
  const across = (node) => Number(/[\d.]+/.exec(node.getAttribute('transform'))[0]);
  const [slow, first, second] = [...document.querySelectorAll('[aria-label="dot"] path')].map(across);
  t.true(Math.abs((slow - first) / (second - first) - 8 / 19) < 0.001);
  t.regex(texts('.sentence').join(), /add the drive's profile/);
  t.deepEqual(texts('td').slice(0, 3), ['unreadable', '1000000', '8']);
});

test("with the drive's profile, the report puts each spot on its surface", async (t) => {
  const { sectorsPerTrack } = builtInProfile('classic').layout.zones[0];
  const bad = [10, 20, sectorsPerTrack + 10].map((lba) => [lba, 1]);
  const { texts } = await reportOn(t, savedScan({ bad, ...surfacesTaking(11e3, 15e3) }), classic);
  t.deepEqual(texts('figcaption').slice(0, 3), [
    'Speed against position',
    'Spots on the surfaces',
    'Reading time by surface',
  ]);
  t.deepEqual(texts('.platters > div'), ['0✚✚2 spots', '1✚1 spot']);
  t.true(texts('figure li').includes('by the profile'));
});

test("another drive's profile places no spot, and the report says so", async (t) => {
  const { texts, stderr } = await reportOn(t, savedScan(DAMAGE), profilePath('ssd'));
  for (const text of [stderr, texts('.warning').join()]) t.regex(text, /measured on another drive/);
  t.deepEqual(texts('.platters'), []);
});

test('a scan that has read nothing yet has a report', async (t) => {
  const { texts } = await reportOn(t, savedScan({ ...unreadFrom(0), speed: [{ lba: 0, blocks: 0, ms: 0 }] }));
  t.deepEqual(texts('.sentence'), ['Speed against position. This was not measured.']);
});

test('a scan of the first format is drawn with its scratch, and has nothing new against itself', async (t) => {
  const fixture = join(PROJECT, 'test/fixtures/scan-v1.json');
  const { texts } = await reportOn(t, readFileSync(fixture));
  t.is(texts('.platters > div').filter((text) => text.endsWith('scratched')).length, 1);
  t.like((await vioJson(t, 'compare', fixture, fixture)).candidates, [{ passed: true, spots: [] }]);
});

test('the report of part of a drive says which part', async (t) => {
  const { texts } = await reportOn(t, savedScan({ range: [0, 35_000_000] }));
  t.regex(texts('.source').join(), /only blocks 0 to 34,999,999,/);
});
