import { escapeMarkdown, escapeMarkup } from '../report/markup.js';
import { formatTable } from '../terminal/table.js';
import { printable, printableJson } from '../terminal/text.js';
import type { Comparison } from './compare.js';
import type { Finding } from './findings.js';

export const FORMATS = ['table', 'markdown', 'junit', 'json'] as const;

export interface Verdicts {
  passed: boolean;
  baseline: string;
  candidates: (Comparison & { file: string })[];
}

type Candidate = Verdicts['candidates'][number];

const COLUMNS = ['result', 'figure', 'baseline', 'candidate', 'change', 'limit'];

function cells({ figure, baseline, candidate, unit, change, limit, changeUnit, passed }: Finding): string[] {
  const amount = (value: unknown, name: string): string => `${value} ${name}`.trim();
  const changeText =
    change === null ? (passed ? 'none' : 'differs') : amount(`${change > 0 ? '+' : ''}${change}`, changeUnit);
  const limitText = limit === null ? 'equal' : amount(limit, changeUnit);
  return [
    passed ? 'ok' : 'FAIL',
    figure,
    amount(baseline, unit),
    amount(candidate, unit),
    changeText,
    limitText,
  ];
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
  return `${candidates.filter(({ passed }) => passed).length} of ${candidates.length} match ${baseline}.`;
}

function shownRows(candidate: Candidate, showAll: boolean): string[][] {
  return (showAll ? candidate.findings : failures(candidate)).map(cells);
}

function formatAsTable(verdicts: Verdicts, showAll: boolean): string {
  const sections = verdicts.candidates.map((candidate) => {
    const rows = shownRows(candidate, showAll);
    return [
      printable(`${candidate.file}: ${verdict(candidate)}`),
      ...(rows.length > 0 ? [formatTable({ columns: COLUMNS, rows })] : []),
      ...candidate.notCompared.map(({ figure, reason }) => printable(`Not compared: ${figure} (${reason})`)),
    ].join('\n');
  });
  return [...sections, printable(total(verdicts))].join('\n\n');
}

function formatAsMarkdown(verdicts: Verdicts, showAll: boolean): string {
  const row = (texts: readonly string[]): string => `| ${texts.map(escapeMarkdown).join(' | ')} |`;
  const sections = verdicts.candidates.flatMap((candidate) => {
    const rows = shownRows(candidate, showAll);
    return [
      `### ${escapeMarkdown(candidate.file)}: ${verdict(candidate)}`,
      rows.length > 0 ? [COLUMNS, COLUMNS.map(() => '---'), ...rows].map(row).join('\n') : '',
      candidate.notCompared
        .map(({ figure, reason }) => `- Not compared: ${escapeMarkdown(`${figure} (${reason})`)}`)
        .join('\n'),
    ];
  });
  return [`## ${escapeMarkdown(total(verdicts))}`, ...sections].filter(Boolean).join('\n\n');
}

/** A suite for each candidate and a case for each figure. What was not compared is a skipped case. */
function formatAsJunit({ candidates }: Verdicts): string {
  const suites = candidates.flatMap((candidate) => {
    const { findings, notCompared } = candidate;
    const file = escapeMarkup(candidate.file);
    const testCase = (figure: string, body: string): string =>
      `    <testcase classname="${file}" name="${escapeMarkup(figure)}">${body}</testcase>`;
    const failure = (finding: Finding): string => {
      const [, figure, baseline, found, change, limit] = cells(finding);
      return `<failure message="${escapeMarkup(`${figure} went from ${baseline} to ${found} (change: ${change}, limit: ${limit})`)}"/>`;
    };
    const counts = `tests="${findings.length + notCompared.length}" failures="${failures(candidate).length}" skipped="${notCompared.length}"`;
    return [
      `  <testsuite name="${file}" ${counts}>`,
      ...findings.map((finding) => testCase(finding.figure, finding.passed ? '' : failure(finding))),
      ...notCompared.map(({ figure, reason }) =>
        testCase(figure, `<skipped message="${escapeMarkup(reason)}"/>`),
      ),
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
