import type { Check, Verification } from '../measure/verify.js';
import { type Coloured, passOrFail } from '../text/screen.js';
import { capitalised } from '../text/strings.js';
import { formatProse, formatRecords } from '../text/table.js';
import { decimalsFor, formatAmount } from '../units.js';

function amount(value: number, { limit, unit }: Check): string {
  return formatAmount(value, decimalsFor(limit), unit);
}

function allowed(check: Check): string {
  const { expected, limit, unit } = check;
  if (unit === '%' && expected === 100) return `${amount(expected - limit, check)} or more`;
  return limit === 0 ? amount(expected, check) : `±${amount(limit, check)}`;
}

function verdict({ passed, checks }: Verification): Coloured {
  if (passed) return { text: 'The profile still predicts the drive.', colour: 'green' };
  const isFailing = checks.some((check) => !check.passed && check.name.includes('failure'));
  const text = isFailing
    ? 'The drive predicts its own failure. Back it up now.'
    : 'The profile no longer predicts the drive. Profile it again.';
  return { text, colour: 'red' };
}

export function formatVerification(verification: Verification): string {
  const table = formatRecords(verification.checks, [
    ['Result', passOrFail],
    ['Check', ({ name }) => capitalised(name)],
    ['Expected', (check) => amount(check.expected, check)],
    ['Measured', (check) => (check.measured === null ? 'not found' : amount(check.measured, check))],
    ['Allowed', allowed],
  ]);
  return `${table}\n\n${formatProse(verdict(verification))}`;
}
