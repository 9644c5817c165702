import * as Plot from '@observablehq/plot';
import { clamp } from '../../numbers.js';
import { type RunResult, runLabel, type Timeline } from '../../workload/result.js';
import { formatFigure } from '../verdict.js';
import { draw, figure, type LegendItem, legend, linearAxisX, NARROW_WIDTH } from './figure.js';
import { styleOfRun } from './styles.js';

const WIDE_WIDTH = 900;
const ROW_HEIGHT = 70;
/** Where the parts of a row lie, as shares of its height from the top. */
const ROW = { label: 0.16, tick: 0.36, top: 0.44, bottom: 0.86 };
const URGENT_COLOUR = '#1b1b1b';
const OTHER_URGENT_COLOUR = '#6b6b6b';
/** An urgent command that ends this near the answer is the one that gave it. */
const SAME_MOMENT_MS = 0.2;
const POSITIONING_OPACITY = 0.35;

const TITLE = 'One urgent read in each mode';

interface Row {
  run: RunResult;
  timeline: Timeline;
}

function swatch(colour: string, opacity: number): string {
  return `<rect x="8" y="1" width="20" height="12" fill="${colour}" fill-opacity="${opacity}" stroke="#bbb"/>`;
}

/** Bulk commands have their mode's colour. */
function bulkLegendItems({ run, timeline }: Row): LegendItem[] {
  const { colour } = styleOfRun(run);
  const transfer = { name: `${run.mode}: bulk transfer`, sample: swatch(colour, 1) };
  const seek = { name: `${run.mode}: seek alone`, sample: swatch(colour, POSITIONING_OPACITY) };
  return timeline.events.some(([, , role]) => role === 'positioning') ? [transfer, seek] : [transfer];
}

function timelineLegend(rows: readonly Row[]): string {
  const itemsByName = new Map(rows.flatMap(bulkLegendItems).map((item) => [item.name, item]));
  return legend([
    ...itemsByName.values(),
    // The drive need not be idle then: it may be writing its cache, or reading ahead.
    { name: 'no command', sample: swatch('#fff', 1) },
    { name: 'the urgent read', sample: swatch(URGENT_COLOUR, 1) },
    { name: 'another urgent read', sample: swatch(OTHER_URGENT_COLOUR, 1) },
    {
      name: 'a bulk request ends',
      sample: `<path d="M18 1V13" stroke="${URGENT_COLOUR}" stroke-width="1.5"/>`,
    },
  ]);
}

function rowMarks({ run, timeline }: Row, row: number, [fromMs, untilMs]: [number, number]): Plot.Markish[] {
  const visible = timeline.events.filter(([startMs, endMs]) => endMs > fromMs && startMs < untilMs);
  const ofRole = (wanted: string): [number, number][] =>
    visible
      .filter(([, , role]) => role === wanted)
      .map(([startMs, endMs]) => [clamp(startMs, fromMs, untilMs), clamp(endMs, fromMs, untilMs)]);
  const box = { x1: '0', x2: '1', y1: row + ROW.top, y2: row + ROW.bottom, stroke: '#fff', strokeWidth: 0.4 };
  const isAnswer = ([, endMs]: [number, number]): boolean =>
    Math.abs(endMs - timeline.responseMs) < SAME_MOMENT_MS;
  const { colour } = styleOfRun(run);
  const label = `${runLabel(run)}: answered in ${formatFigure(timeline.responseMs)} ms`;
  return [
    Plot.rect(ofRole('transfer'), { ...box, fill: colour }),
    Plot.rect(ofRole('positioning'), { ...box, fill: colour, fillOpacity: POSITIONING_OPACITY }),
    Plot.rect(ofRole('urgent'), { ...box, fill: OTHER_URGENT_COLOUR }),
    Plot.rect(ofRole('urgent').filter(isAnswer), { ...box, fill: URGENT_COLOUR }),
    Plot.ruleX(ofRole('done'), { x: '0', y1: row + ROW.tick, y2: row + ROW.top, strokeWidth: 1.5 }),
    Plot.ruleX([0], { y1: row + ROW.label * 2, y2: row + 1, strokeDasharray: '3 2', strokeWidth: 1.5 }),
    Plot.text([label], { y: () => row + ROW.label, frameAnchor: 'left' }),
  ];
}

/** Empty if no run had urgent requests. It is drawn twice, and the page's style shows the width that fits. */
export function timelineChart(runs: readonly RunResult[]): string {
  const rows = runs.flatMap((run) => (run.timeline ? [{ run, timeline: run.timeline }] : []));
  if (rows.length === 0) return '';
  const window: [number, number] = [
    Math.max(...rows.map(({ timeline }) => timeline.fromMs)),
    Math.min(...rows.map(({ timeline }) => timeline.untilMs)),
  ];
  const drawAt = (width: number): string =>
    draw(TITLE, {
      width,
      height: ROW_HEIGHT * rows.length + 46,
      marginLeft: 14,
      marginRight: 14,
      marginTop: 4,
      x: { ...linearAxisX('Time since the urgent read arrived (ms)'), domain: window },
      y: { axis: null, domain: [rows.length, 0] },
      marks: rows.flatMap((row, index) => rowMarks(row, index, window)),
    });
  const note =
    'The read arrives at the dashed line, and waits for the command in progress. Short commands and the gaps between them let it in sooner; auto goes on with bulk work only while the read could not have caught its sector any earlier. Each row shows a read whose response was near the median of its run.';
  return figure(
    { title: TITLE, note },
    `<div class="narrow">${drawAt(NARROW_WIDTH)}</div><div class="wide">${drawAt(WIDE_WIDTH)}</div>${timelineLegend(rows)}`,
  );
}
