import test from 'ava';
import { Findings } from '#src/compare/findings';
import { formatVerdicts } from '#src/compare/formats';

/** The cells after the figure's name. */
function shown(kind, ...finding) {
  const found = new Findings();
  found[kind]('figure', ...finding);
  const candidates = [{ file: 'b', ...found.comparison() }];
  const markdown = formatVerdicts({ passed: true, baseline: 'a', candidates }, 'markdown', true);
  return /\| Figure \| (?!Baseline)(.*) \|$/m.exec(markdown)[1];
}

test('a number has the digits that its limit calls for', (t) => {
  t.is(shown('relative', 'blocks', [452.2266, 470.81], 1), '452.2 blocks | 470.8 blocks | +4.1% | 1.0%');
  t.is(shown('absolute', 'ms', [8.12345, 8.5], 0.2345), '8.12 ms | 8.50 ms | +0.38 ms | 0.23 ms');
});

test('rounding never hides that a limit was passed', (t) => {
  t.is(shown('relative', 'KiB', [10_000, 12_004], 20), '10,000 KiB | 12,004 KiB | +20.04% | 20.00%');
});
