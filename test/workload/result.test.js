import { readFileSync } from 'node:fs';
import test from 'ava';
import { loadReportInputs } from '#src/report/inputs';
import { renderReport } from '#src/report/page';

const PROFILE = 'test/fixtures/profile-v1.json';
const RESULT = 'test/fixtures/result-v1.json';

test('a result of the first release opens whole, and is drawn', (t) => {
  const { profiles, results } = loadReportInputs([PROFILE, RESULT]);
  t.is(results[0].mismatch, undefined);
  t.deepEqual(results[0].result, JSON.parse(readFileSync(RESULT, 'utf8')));
  t.regex(renderReport({ profiles, results }), /auto without prefetch/);
});
