import test from 'ava';
import fc from 'fast-check';
import { parseHTML } from 'linkedom';
import { run } from '#src/jobs/running';
import { Layout } from '#src/profile/layout';
import { logTicks } from '#src/report/charts/chart';
import { shareWithin } from '#src/report/charts/coverage';
import { renderReport } from '#src/report/page';
import { mappedRanges } from '#src/report/performance';
import { profileTable } from '#src/report/tables';
import { planModes, planSizeSweep } from '#src/workload/plans';
import { builtInProfile } from '../helpers/drives.js';
import { twoActuatorProfile } from '../helpers/two-actuators.js';

function resultOf(runs) {
  const workload = { kind: 'read', seed: 1, urgentSizeBytes: 4096 };
  const context = { notify() {}, progress() {}, checkInterrupt() {} };
  const result = run({ device: 'sim:classic', profile: builtInProfile('classic'), workload, runs }, context);
  return { result, driveName: 'classic' };
}

function chartsOf(profile, ...results) {
  const { document } = parseHTML(renderReport({ profiles: [{ name: 'disk.json', profile }], results }));
  const figures = [...document.querySelectorAll('figure')];
  return new Map(figures.map((figure) => [figure.querySelector('figcaption').textContent, figure]));
}

function sentencesOf(profile) {
  const { document } = parseHTML(renderReport({ profiles: [{ name: 'disk.json', profile }] }));
  return texts(document, '.sentence').join('\n');
}

const texts = (figure, selector) =>
  [...figure.querySelectorAll(selector)].map((node) => node.textContent.trim());
const shape = { sizeBytes: 512_000, count: 200, depth: 1, urgentPerSecond: 20 };
const compared = resultOf(planModes(['auto', 'plain'], shape, {}));

test('a report leads with urgent latency, and a mode keeps its colour', (t) => {
  const sweep = resultOf(planSizeSweep([51_200, 512_000], { count: 5 }));
  const charts = chartsOf(builtInProfile('classic'), sweep, compared);
  t.deepEqual([...charts.keys()].slice(0, 3), [
    'Response time of urgent requests',
    'Throughput kept',
    'One urgent read in each mode',
  ]);
  const { p50, p99 } = compared.result.runs[1].urgent.responseMs;
  t.is(
    texts(charts.get('Response time of urgent requests'), 'li')[0],
    `■ plain: p50 ${p50.toFixed(1)} ms, p99 ${p99.toFixed(1)} ms`,
  );
  const pairs = new Set();
  for (const item of [...charts.values()].flatMap((figure) => [...figure.querySelectorAll('li')])) {
    const mode = /^\W*(plain|chunk|paper|auto)\b/.exec(item.textContent)?.[1];
    const sample = item.querySelector('path, rect');
    if (mode) pairs.add(`${mode} ${sample.getAttribute('fill') ?? sample.getAttribute('stroke')}`);
  }
  t.deepEqual([pairs.size, new Set([...pairs].map((pair) => pair.split(' ')[1])).size], [4, 4]);
});

const withRuns = (change) => ({
  ...compared,
  result: { ...compared.result, runs: compared.result.runs.map((run) => ({ ...run, ...change })) },
});

test('where the load sets the throughput, the cost that is drawn first is the bulk response', (t) => {
  const [, [title, chart]] = chartsOf(builtInProfile('classic'), withRuns({ paced: true }));
  t.is(title, 'Response time of bulk requests');
  for (const { mode, responseMs } of compared.result.runs)
    t.true(chart.textContent.includes(`${mode}: ${responseMs.mean.toFixed(1)} ms`));
  const queued = withRuns({ paced: true });
  queued.result.runs.push({ ...queued.result.runs[1], mode: 'native' });
  const { textContent } = chartsOf(builtInProfile('classic'), queued).get(title);
  t.deepEqual(textContent.match(/(plain|native|auto):/g), ['native:', 'auto:']);
});

test('beside writes, the wait that urgent reads met replaces the expected one', (t) => {
  const profiles = [{ name: 'disk.json', profile: builtInProfile('classic') }];
  const page = (writes) => renderReport({ profiles, results: [withRuns({ writes })] });
  t.regex(page(false), /Expected wait/);
  t.notRegex(page(true), /Expected wait/);
  t.regex(page(true), /Urgent wait, mean/);
});

test('a timeline shows a typical urgent read, from its arrival to its answer', (t) => {
  for (const { timeline, urgent } of compared.result.runs) {
    t.true(Math.abs(timeline.responseMs / urgent.responseMs.p50 - 1) < 0.05);
    t.true(
      timeline.events.some(
        ([, endMs, role]) => role === 'urgent' && Math.abs(endMs - timeline.responseMs) < 0.01,
      ),
    );
    t.true(timeline.events.every(([startMs], index, all) => index === 0 || startMs >= all[index - 1][1]));
  }
  const chart = chartsOf(builtInProfile('classic'), compared).get('One urgent read in each mode');
  const fills = (selector) => [...chart.querySelectorAll(selector)].map((node) => node.getAttribute('fill'));
  t.deepEqual(
    fills('.wide [aria-label="rect"]').filter((colour) => !fills('li rect').includes(colour)),
    [],
  );
  const rows = texts(chart, '.wide [aria-label="text"]');
  t.deepEqual(
    rows.map((row) => row.split(':')[0]),
    ['plain', 'auto'],
  );
});

test('on a partial map, no chart describes blocks that are not mapped', (t) => {
  const profile = builtInProfile('classic');
  const { blocks } = profile.drive;
  profile.layout.unmapped = [
    [0, 2_000_000],
    [4_000_000, 5_000_000],
    [8_000_000, blocks],
  ];
  profile.badBlocks = [0, 77];
  const charts = chartsOf(profile);
  for (const title of ['Zones', 'Sequential speed against position']) {
    const chart = charts.get(title);
    t.is(texts(chart, '[aria-label="x-axis tick label"] text').at(-1), '4', title);
    t.is(chart.querySelector('[aria-label="line"] path').getAttribute('d').match(/M/g).length, 2, title);
  }
  t.regex(charts.get('Track layout: order').textContent, /from block 5,000,\d{3} on/);
  t.regex(charts.get('Where the map holds').textContent, /bad blocks \(2\)/);

  profile.layout.unmapped = [[0, blocks]];
  t.deepEqual(
    [...chartsOf(profile).keys()].filter((title) => /Zones|Skew|Track|speed/.test(title)),
    [],
  );
});

test('a track with a slip is drawn with each block at one angle', (t) => {
  const profile = builtInProfile('classic');
  profile.layout.slips = [[900, 300], ...profile.layout.slips.filter(([lba]) => lba > 10_000)];
  profile.layout.range[1] = new Layout(profile.layout).describedBlocks;
  const path = chartsOf(profile).get('Track layout: angles').querySelector('[aria-label="line"] path');
  const across = [...path.getAttribute('d').matchAll(/[ML]([\d.]+),/g)].map(([, x]) => Number(x));
  t.true(across.length > 20);
  t.deepEqual(
    across,
    across.toSorted((a, b) => a - b),
  );
});

test('of two profiles, each keeps its colour, also where the other has nothing to show', (t) => {
  const profiles = [
    { name: 'old.json', profile: { ...builtInProfile('classic'), seek: undefined } },
    { name: 'new.json', profile: builtInProfile('classic') },
  ];
  const { document } = parseHTML(renderReport({ profiles }));
  const items = [...document.querySelectorAll('figure li')];
  const pairs = items.map(
    (item) => `${/\w+\.json/.exec(item.textContent)} ${item.querySelector('path').getAttribute('stroke')}`,
  );
  t.is(new Set(pairs).size, 2);
  t.true([...document.querySelectorAll('figure')].every((figure) => figure.querySelector('li')));
});

test('the read cache is drawn where it was measured', (t) => {
  const readCache = {
    segments: 4,
    segmentBytes: null,
    readsOnArrival: null,
    aheadOfRandomRead: [
      [512, 0],
      [65_536, 262_144],
    ],
    aheadOfSequentialRun: [],
  };
  t.true(chartsOf({ ...builtInProfile('classic'), readCache }).has('Read-ahead'));
  t.false(chartsOf({ ...builtInProfile('classic'), readCache: undefined }).has('Read-ahead'));
});

test('a chart that would be empty or level is a sentence', (t) => {
  const profile = builtInProfile('usb');
  for (const [index, zone] of profile.layout.zones.entries()) zone.cylinderSkew = 0.22 + index / 10_000;
  t.deepEqual(
    ['Where the map holds', 'Skew', 'Read-ahead'].filter((title) => chartsOf(profile).has(title)),
    [],
  );
  t.regex(sentencesOf(profile), /The map holds on 100\.0% of the drive\. No bad block was met/);
  t.regex(sentencesOf(profile), /The track skew is 0\.15\d of a turn in every zone/);
  t.regex(sentencesOf(profile), /reads 256 KiB ahead after one random read/);
  profile.layout.zones[0].trackSkew = 0.3;
  t.true(chartsOf(profile).has('Skew'));
  for (const zone of profile.layout.zones) Object.assign(zone, { trackSkew: null, cylinderSkew: null });
  t.regex(sentencesOf(profile), /Skew\. This was not measured/);
});

test('a map without a seek curve is drawn, with the reason for what is missing', (t) => {
  const profile = { ...builtInProfile('classic'), seek: undefined, notMeasured: { seek: 'Time ran out.' } };
  t.true(chartsOf(profile).has('Sequential speed against position'));
  t.regex(sentencesOf(profile), /Seek curve\. It was not measured\. Time ran out\./);
});

test('the mapped share of a stretch is counted exactly', (t) => {
  const share = shareWithin(
    mappedRanges({
      range: [10, 100],
      unmapped: [
        [10, 20],
        [50, 60],
      ],
    }),
  );
  t.deepEqual(
    [share(0, 20), share(0, 40), share(45, 65), share(90, 130), share(0, 100)],
    [0, 0.5, 0.5, 0.25, 0.7],
  );
});

test('a logarithmic axis spans its values with few ticks', (t) => {
  const values = fc.array(fc.double({ min: 0.001, max: 1e6, noNaN: true }), { minLength: 1 });
  const property = fc.property(values, fc.constantFrom('log', 'doubling'), (given, scale) => {
    const ticks = logTicks(given, scale);
    t.true(ticks.length >= 2 && ticks.length <= 10);
    t.true(ticks[0] <= Math.min(...given) && ticks.at(-1) >= Math.max(...given));
  });
  fc.assert(property, { seed: 1 });
});

test('each actuator has its own seek curve, in the chart and in the table', (t) => {
  const profile = twoActuatorProfile(2);
  const charts = chartsOf(profile);
  t.regex(texts(charts.get('Seek curve'), 'li').join(), /actuator 0,.*actuator 1$/);
  t.regex(charts.get('Sequential speed against position').textContent, /actuator takes over at 18\.\d+ GB/);
  const { columns, rows } = profileTable(profile, 'seek');
  t.deepEqual(columns, ['distanceCylinders', 'seekMs', 'actuator']);
  t.deepEqual(rows.at(-1), [...profile.seek.byActuator[1].curve.at(-1), 1]);
});
