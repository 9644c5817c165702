import { pathToFileURL } from 'node:url';
import ava from 'ava';
import { chromium } from 'playwright-core';
import { findProgram, needing, scratch, vio } from '../helpers/cli.js';
import { builtInProfile, profilePath } from '../helpers/drives.js';

const test = needing(ava, 'chromium');

/** Runs in the page. */
function describeCharts() {
  return [...document.querySelectorAll('figure')].map((figure) => {
    const svg = [...figure.querySelectorAll('.plot')].find((plot) => plot.checkVisibility());
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll('text')].map((text) => ({
      text: text.textContent,
      box: text.getBoundingClientRect(),
    }));
    const lines = [...svg.querySelectorAll('[aria-label="line"]')];
    const ticks = [...svg.querySelectorAll('[aria-label="x-axis tick label"] text')].map((text) =>
      text.getBoundingClientRect(),
    );
    return {
      title: figure.querySelector('figcaption').textContent,
      axisLabels: [...svg.querySelectorAll('[aria-label$="axis label"]')].map((label) => label.textContent),
      clipped: texts
        .filter(({ box }) => box.left < frame.left - 1 || box.right > frame.right + 1)
        .map(({ text }) => text),
      smallestTextPx: Math.min(...texts.map(({ box }) => box.height)),
      ticks: ticks.length,
      ticksCollide: ticks.some((box, index) => index > 0 && box.left < ticks[index - 1].right),
      dashes: lines.map((line) => line.getAttribute('stroke-dasharray')),
      marks: svg.querySelectorAll(
        '[aria-label="line"] path, [aria-label="bar"] rect, [aria-label="rect"] rect',
      ).length,
    };
  });
}

test('a report reads well on a phone, and loads and runs nothing', async (t) => {
  const { path, write } = scratch(t);
  const profile = builtInProfile('sata');
  profile.drive.model = '<script>alert(1)</script>';
  await vio('bench', '-p', profilePath('classic'), '--count', '5', '--out', path('bench.json'));
  await vio('run', '-p', profilePath('classic'), '--count', '20', '--out', path('run.json'));
  const made = await vio(
    'report',
    write('a.json', profile),
    profilePath('classic'),
    path('bench.json'),
    path('run.json'),
    '--out',
    path('report.html'),
  );
  t.is(made.code, 0, made.stderr);

  const browser = await chromium.launch({ executablePath: findProgram('chromium') });
  t.teardown(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 360, height: 740 } });
  const events = [];
  for (const name of ['request', 'dialog', 'pageerror', 'console']) page.on(name, () => events.push(name));
  await page.goto(pathToFileURL(path('report.html')).href);

  t.deepEqual(events, ['request']);
  t.regex(await page.textContent('h1'), /<script>alert\(1\)<\/script>/);
  t.is(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  const charts = await page.evaluate(describeCharts);
  t.is(charts[0].title, 'Urgent response against queue depth: p50');
  t.true(charts.length >= 20);
  for (const { title, axisLabels, clipped, smallestTextPx, ticks, ticksCollide, dashes, marks } of charts) {
    t.true(marks >= 1, title);
    t.true(
      axisLabels.length > 0 && axisLabels.every((label) => /\(.+\)$/.test(label)),
      `${title}: ${axisLabels}`,
    );
    t.true(ticks >= 3 && !ticksCollide, title);
    t.deepEqual(clipped, [], title);
    t.true(smallestTextPx >= 10, title);
    t.is(new Set(dashes).size, dashes.length, title);
  }
});
