import { escapeMarkup } from '../text/markup.js';
import type { Table } from '../text/table.js';
import type { RunResult } from '../workload/result.js';
import { grid } from './charts/figure.js';
import {
  bulkResponseChart,
  commandChart,
  expectedWaitChart,
  throughputChart,
  urgentChart,
} from './charts/result.js';
import { depthCharts, isSizeSweep, sizeCharts } from './charts/sweep.js';
import { timelineChart } from './charts/timeline.js';
import { foldedTable } from './html.js';
import type { NamedResult } from './inputs.js';
import { depthTable, footnotesOf, resultHeading, sideBySideTable, sizeTable } from './results.js';
import { baselineOf, verdictOn } from './verdict.js';

interface Section {
  title: string;
  workload: string;
  runs: readonly RunResult[];
  body: string;
}

function figures(table: Table): string {
  return foldedTable('The figures', table, footnotesOf(table).join(' '));
}

function comparison(runs: readonly RunResult[]): string {
  const baseline = baselineOf(runs);
  const canCompare = baseline && runs.some(({ mode }) => mode !== baseline.mode);
  // What users have today goes on top.
  const ordered = runs.toSorted((a, b) => Number(isWithoutVio(b)) - Number(isWithoutVio(a)));
  const [urgent, bulk] = [urgentChart(ordered), bulkResponseChart(ordered)];
  return [
    canCompare ? `<p class="verdict">${escapeMarkup(verdictOn(runs))}</p>` : '',
    grid([urgent || expectedWaitChart(ordered), bulk || throughputChart(ordered)]),
    timelineChart(ordered),
    grid([bulk && throughputChart(ordered), urgent && expectedWaitChart(ordered), commandChart(ordered)]),
    figures(sideBySideTable(runs)),
  ].join('\n');
}

function isWithoutVio({ mode }: RunResult): boolean {
  return mode === 'plain' || mode === 'native';
}

function sectionsOf({ result: { runs, workload, byDepth } }: NamedResult): Section[] {
  const sections: Section[] = [];
  if (byDepth) {
    const body = grid(depthCharts(byDepth.runs)) + figures(depthTable(byDepth.runs));
    sections.push({ title: "Against the drive's own queue", ...byDepth, body });
  }
  if (isSizeSweep(runs)) {
    const body = grid(sizeCharts(runs)) + figures(sizeTable(runs));
    sections.push({ title: 'By request size', workload, runs, body });
  } else if (runs.length > 0) {
    sections.push({ title: 'Modes side by side', workload, runs, body: comparison(runs) });
  }
  return sections;
}

function render(named: NamedResult, { title, workload, body }: Section, notes: readonly string[]): string {
  const warnings = [named.mismatch, ...notes].filter((warning) => warning !== undefined);
  return `<section>
<h2>${escapeMarkup(title)}</h2>
<p class="source">${escapeMarkup(`${resultHeading(named.result, workload)}. Drive: ${named.driveName}.`)}</p>
${warnings.map((warning) => `<p class="warning">${escapeMarkup(warning)}</p>`).join('')}
${body}
</section>`;
}

/** Those with urgent requests come first, since their latency is what the report is for. */
export function resultSections(results: readonly NamedResult[]): string[] {
  const rank = ({ runs }: Section): number => (runs.some(({ urgent }) => urgent.count > 0) ? 0 : 1);
  return results
    .flatMap((named) =>
      sectionsOf(named).map((section, index) => ({
        rank: rank(section),
        html: render(named, section, index === 0 ? (named.result.warnings ?? []) : []),
      })),
    )
    .sort((a, b) => a.rank - b.rank)
    .map(({ html }) => html);
}
