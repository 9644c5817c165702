import { readFileSync } from 'node:fs';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import { parseHTML } from 'linkedom';
import { scratch, vio } from '../helpers/cli.js';
import { builtInProfile, profilePath } from '../helpers/drives.js';

const NAMES = {
  script: '<script>alert("x")</script>',
  formula: '=1+1',
  escape: '\u001b[2J\u009b31m\nx',
  markdown: '[a](b) | *c*',
};

for (const [kind, model] of Object.entries(NAMES)) {
  test(`a model name with ${kind} stays text in every output`, async (t) => {
    const { write, path } = scratch(t);
    const profile = builtInProfile('classic');
    Object.assign(profile.drive, { vendor: '', model });
    const file = write('disk.json', profile);
    const compare = (format) => vio('compare', profilePath('classic'), file, '--format', format);
    const runs = await Promise.all([
      ...['table', 'markdown', 'junit', 'json'].map(compare),
      vio('export', file, '--table', 'drive'),
      vio('show', file),
      vio('run', 'sim:classic', '--profile', file),
      vio('report', file, '--out', path('report.html')),
    ]);
    const [, markdown, junit, json, csv] = runs.map(({ stdout }) => stdout);
    const html = readFileSync(path('report.html'), 'utf8');
    t.deepEqual(
      runs.map(({ code }) => code),
      [1, 1, 1, 1, 0, 0, 2, 0],
    );

    for (const text of [...runs.flatMap(({ stdout, stderr }) => [stdout, stderr]), html])
      t.notRegex(text, /[^\P{Cc}\n]/u);
    for (const text of [markdown, junit, html]) t.false(text.includes('<script'));
    t.false(markdown.includes('[a](b) |'));
    t.is(JSON.parse(json).candidates[0].findings[0].candidate, model);
    t.notRegex(parse(csv, { columns: true })[0].model, /^=/);
    if (kind !== 'escape') t.true(parseHTML(html).document.querySelector('h1').textContent.startsWith(model));
  });
}
