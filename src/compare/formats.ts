import { round } from '../numbers.js';
import { escapeMarkdown, escapeMarkup } from '../text/markup.js';
import { passOrFail } from '../text/screen.js';
import { capitalised, printableJson, yesOrNo } from '../text/strings.js';
import { formatFacts, formatProse, formatTable, type Table } from '../text/table.js';
import { decimalsFor, formatAmount, formatCount } from '../units.js';
import type { Candidate, Verdicts } from './compare.js';
import type { Finding } from './findings.js';
import { changeTable, newSpotsText, spotLine } from './spot-text.js';

export const FORMATS = ['table', 'markdown', 'junit', 'json'] as const;

const COLUMNS = ['Result', 'Figure', 'Baseline', 'Candidate', 'Change', 'Limit'];
const MOST_CHANGE_DECIMALS = 4;
const MOST_SPOTS_SHOWN = 30;

/** Each number is given as finely as its limit makes worth while. */
function numberCells(finding: Finding, values: number[], change: number): string[] {
  const { unit, changeUnit } = finding;
  const limit = finding.limit ?? 0;
  const [baseline = 0] = values;
  const allowed = changeUnit === unit ? limit : (baseline * limit) / 100;
  const seen = Math.abs((values[1] ?? 0) - baseline);
  const valueDecimals = values.every(Number.isInteger) ? 0 : decimalsFor(allowed || seen);
  let decimals =
    Number.isInteger(change) && Number.isInteger(limit) ? 0 : decimalsFor(limit || Math.abs(change));
  const hidesExcess = (): boolean =>
    Math.abs(change) > limit && round(Math.abs(change), decimals) === round(limit, decimals);
  while (hidesExcess() && decimals < MOST_CHANGE_DECIMALS) decimals++;
  return [
    ...values.map((value) => formatAmount(value, valueDecimals, unit)),
    (round(change, decimals) > 0 ? '+' : '') + formatAmount(change, decimals, changeUnit),
    finding.limit === null ? '-' : formatAmount(limit, decimals, changeUnit),
  ];
}

function valueText(value: Finding['baseline']): string {
  if (typeof value === 'boolean') return yesOrNo(value);
  return typeof value === 'number' ? formatCount(value) : String(value);
}

/** The cells under all columns but the first. */
function cells(finding: Finding): string[] {
  const { figure, baseline, candidate, change } = finding;
  const values = [baseline, candidate];
  if (change === null) return [capitalised(figure), ...values.map(valueText), '-', '-'];
  return [capitalised(figure), ...numberCells(finding, values.map(Number), change)];
}

function failures({ findings }: Candidate): Finding[] {
  return findings.filter(({ passed }) => !passed);
}

function verdict(candidate: Candidate): string {
  const { findings, notCompared, passed } = candidate;
  const outcome = passed
    ? `passed ${findings.length} checks`
    : `FAILED ${failures(candidate).length} of ${findings.length} checks`;
  return notCompared.length > 0 ? `${outcome}, ${notCompared.length} not compared` : outcome;
}

function total({ candidates, baseline }: Verdicts): string {
  const scans = candidates.flatMap(({ file, spots, passed, notCompared }) => {
    if (!spots) return [];
    const scope = notCompared.length > 0 ? ', as far as they were compared' : '';
    const hasNewSpots = spots.some(({ change }) => change !== 'gone');
    const rest = passed || hasNewSpots ? '' : ', but it fails another check';
    return [`Since ${baseline}, ${file} has ${newSpotsText(spots)}${scope}${rest}.`];
  });
  if (scans.length > 0) return scans.join(' ');
  return `${candidates.filter(({ passed }) => passed).length} of ${candidates.length} match ${baseline}.`;
}

function shownFindings(candidate: Candidate, showAll: boolean): Finding[] {
  return showAll ? candidate.findings : failures(candidate);
}

/** The spots that differ between two scans, and a sentence on those that are left out. */
function spotSections(
  { spots = [] }: Candidate,
  showAll: boolean,
  format: (table: Table) => string,
): string[] {
  if (spots.length === 0) return [];
  const shown = showAll ? spots : spots.slice(0, MOST_SPOTS_SHOWN);
  const more = spots.length - shown.length;
  return [format(changeTable(shown)), more > 0 ? `--all lists ${formatCount(more)} more.` : ''];
}

function markdownTable({ columns, rows }: Table): string {
  const line = (cells: Table['rows'][number]): string =>
    `| ${cells.map((cell) => escapeMarkdown(String(cell ?? '-'))).join(' | ')} |`;
  return [columns, columns.map(() => '---'), ...rows].map(line).join('\n');
}

function formatAsTable(verdicts: Verdicts, showAll: boolean): string {
  const coloured = (text: string, outcome: { passed: boolean }): string =>
    formatProse({ ...passOrFail(outcome), text });
  const sections = verdicts.candidates.flatMap((candidate) => {
    const rows = shownFindings(candidate, showAll).map((finding) => [passOrFail(finding), ...cells(finding)]);
    return [
      coloured(`${candidate.file}: ${verdict(candidate)}`, candidate),
      rows.length > 0 ? formatTable({ columns: COLUMNS, rows }) : '',
      ...spotSections(candidate, showAll, formatTable),
      formatFacts(
        candidate.notCompared.map(({ figure, reason }) => [
          'Not compared',
          `${capitalised(figure)}: ${reason}`,
        ]),
      ),
    ];
  });
  return [...sections, coloured(total(verdicts), verdicts)].filter(Boolean).join('\n\n');
}

function formatAsMarkdown(verdicts: Verdicts, showAll: boolean): string {
  const sections = verdicts.candidates.flatMap((candidate) => {
    const rows = shownFindings(candidate, showAll).map((finding) => [
      passOrFail(finding).text,
      ...cells(finding),
    ]);
    return [
      `### ${escapeMarkdown(candidate.file)}: ${verdict(candidate)}`,
      rows.length > 0 ? markdownTable({ columns: COLUMNS, rows }) : '',
      ...spotSections(candidate, showAll, markdownTable),
      candidate.notCompared
        .map(({ figure, reason }) => `- Not compared: ${escapeMarkdown(`${figure} (${reason})`)}`)
        .join('\n'),
    ];
  });
  return [`## ${escapeMarkdown(total(verdicts))}`, ...sections].filter(Boolean).join('\n\n');
}

/** A suite for each candidate and a case for each figure. What was not compared is a skipped case; spots are its output. */
function formatAsJunit({ candidates }: Verdicts): string {
  const suites = candidates.flatMap((candidate) => {
    const { findings, notCompared, spots = [] } = candidate;
    const output = spots.map((spot) => escapeMarkup(spotLine(spot))).join('\n');
    const file = escapeMarkup(candidate.file);
    const testCase = (figure: string, body: string): string =>
      `    <testcase classname="${file}" name="${escapeMarkup(figure)}">${body}</testcase>`;
    const failure = (finding: Finding): string => {
      const [, baseline, found, change, limit] = cells(finding);
      const excess = finding.change === null ? '' : ` (change: ${change}, limit: ${limit})`;
      return `<failure message="${escapeMarkup(`${finding.figure} went from ${baseline} to ${found}${excess}`)}"/>`;
    };
    const counts = `tests="${findings.length + notCompared.length}" failures="${failures(candidate).length}" skipped="${notCompared.length}"`;
    return [
      `  <testsuite name="${file}" ${counts}>`,
      ...findings.map((finding) => testCase(finding.figure, finding.passed ? '' : failure(finding))),
      ...notCompared.map(({ figure, reason }) =>
        testCase(figure, `<skipped message="${escapeMarkup(reason)}"/>`),
      ),
      ...(output ? [`    <system-out>${output}</system-out>`] : []),
      '  </testsuite>',
    ];
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<testsuites name="vio compare">',
    ...suites,
    '</testsuites>',
  ].join('\n');
}

/** The format that a file's name asks for. */
export function formatFor(path: string | undefined): (typeof FORMATS)[number] {
  const byExtension = { '.xml': 'junit', '.md': 'markdown', '.json': 'json' } as const;
  return (
    Object.entries(byExtension).find(([extension]) => path?.toLowerCase().endsWith(extension))?.[1] ?? 'table'
  );
}

export function formatVerdicts(
  verdicts: Verdicts,
  format: (typeof FORMATS)[number],
  showAll: boolean,
): string {
  if (format === 'json') return printableJson(verdicts);
  if (format === 'junit') return formatAsJunit(verdicts);
  return (format === 'markdown' ? formatAsMarkdown : formatAsTable)(verdicts, showAll);
}
