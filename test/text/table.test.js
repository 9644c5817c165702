import test from 'ava';
import fc from 'fast-check';
import { formatFacts, formatProse, formatRecords, formatTable } from '#src/text/table';

test('headings wrap before cells do, and numbers align right', (t) => {
  const columns = [
    ['Mode', ({ mode }) => mode],
    ['Throughput of the bulk requests (MB/s)', ({ rate }) => rate],
    ['Expected wait of an urgent request (ms)', ({ wait }) => wait],
  ];
  t.deepEqual(formatRecords([{ mode: 'as it comes', rate: '31.5', wait: null }], columns).split('\n'), [
    'Mode         Throughput of the bulk requests  Expected wait of an urgent',
    '                                      (MB/s)                request (ms)',
    'as it comes                             31.5                           -',
  ]);
});

test('tables, facts and prose fit 80 columns and lose no word', (t) => {
  const sentence = fc
    .array(fc.stringMatching(/^[a-z]{1,12}$/), { minLength: 1 })
    .map((words) => words.join(' '));
  const wordsOf = (text) => text.split(/\s+/).filter(Boolean).sort();
  fc.assert(
    fc.property(fc.array(sentence, { minLength: 6, maxLength: 6 }), (cells) => {
      for (const [text, shown] of [
        [formatTable({ columns: cells.slice(0, 3), rows: [cells.slice(3)] }), cells],
        [formatFacts([['label', cells.join(' ')]]), ['label', ...cells]],
        [formatProse(cells.join(' ')), cells],
      ]) {
        t.true(text.split('\n').every((line) => line.length <= 80));
        t.deepEqual(wordsOf(text), wordsOf(shown.join(' ')));
      }
    }),
    { seed: 1 },
  );
});

test('a number stays with its unit, and a long path stays whole', (t) => {
  const path = `/${'long/'.repeat(20)}`;
  t.deepEqual(
    formatProse(`${'a'.repeat(76)} 12 ms ${path}`)
      .split('\n')
      .slice(1),
    ['12 ms', path],
  );
});
