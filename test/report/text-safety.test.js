import { readFileSync } from 'node:fs';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import { parseHTML } from 'linkedom';
import { scratch, vio } from '../helpers/cli.js';
import { builtInProfile, profilePath } from '../helpers/drives.js';
import { savedScan } from '../helpers/saved-scans.js';

/** A spreadsheet's formula, a script, a Markdown link and table cell, and a terminal's escapes. */
const VISIBLE = '=1+1 <script>alert("x")</script> [a](b) | *c*';
const model = `${VISIBLE} \u001b[2J\u009b31m\nx`;

test("a drive's name stays text in every output", async (t) => {
  const { write, path } = scratch(t);
  const profile = builtInProfile('classic');
  Object.assign(profile.drive, { vendor: '', model, designator: model });
  const file = write('disk.json', profile);
  const scan = write(
    'scan.json',
    savedScan({ drive: profile.drive, bad: [{ lba: 8, blocks: 1, partition: model }] }),
  );
  const compare = (format) => vio('compare', profilePath('classic'), file, '--format', format);
  const runs = await Promise.all([
    ...['table', 'markdown', 'junit', 'json'].map(compare),
    vio('export', file, '--table', 'drive'),
    vio('show', file),
    vio('run', 'sim:classic', '--profile', file),
    vio('show', scan),
    vio('report', file, scan, '--out', path('report.html')),
  ]);
  const [, markdown, junit, json, csv] = runs.map(({ stdout }) => stdout);
  const html = readFileSync(path('report.html'), 'utf8');
  t.deepEqual(
    runs.map(({ code }) => code),
    [1, 1, 1, 1, 0, 0, 2, 0, 0],
  );

  for (const text of [...runs.flatMap(({ stdout, stderr }) => [stdout, stderr]), html])
    t.notRegex(text, /[^\P{Cc}\n]/u);
  for (const text of [markdown, junit, html]) t.false(text.includes('<script'));
  t.false(markdown.includes('[a](b) |'));
  t.is(JSON.parse(json).candidates[0].findings[0].candidate, model);
  t.notRegex(parse(csv, { columns: true })[0].model, /^=/);
  t.true(parseHTML(html).document.querySelector('h1').textContent.startsWith(VISIBLE));
});
