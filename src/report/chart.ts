import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { at } from '../numbers.js';
import { escapeMarkup } from './markup.js';

/** A phone's width, so that the text is legible there and merely larger elsewhere. */
const WIDTH = 380;
const HEIGHT = 270;
const BAR_HEIGHT = 44;
/** Each series differs in dash and marker as well as colour. The colours are Okabe and Ito's, for colour-blind readers. */
const STYLES = [
  { colour: '#0072b2', dash: '', symbol: 'circle', glyph: '●' },
  { colour: '#d55e00', dash: '7 4', symbol: 'square', glyph: '■' },
  { colour: '#009e73', dash: '2 3', symbol: 'triangle', glyph: '▲' },
  { colour: '#a8487c', dash: '9 3 2 3', symbol: 'diamond', glyph: '◆' },
  { colour: '#222222', dash: '13 4', symbol: 'star', glyph: '★' },
  { colour: '#8a6d00', dash: '4 7', symbol: 'cross', glyph: '✚' },
] as const;

export type Point = readonly [x: number, y: number];

export interface Series {
  name: string;
  /** A NaN breaks the line. */
  line: readonly Point[];
  markers?: readonly Point[];
  isStepped?: boolean;
  /** A range of x to mark. */
  span?: readonly [number, number];
}

export interface Caption {
  title: string;
  note?: string;
}

interface LineChart extends Caption {
  xLabel: string;
  yLabel: string;
  /** The base of a logarithmic x axis. */
  xLogBase?: number;
  /** Whether the y axis spans only the data, rather than starting at zero. */
  isZoomed?: boolean;
  series: readonly Series[];
}

function styleOf(index: number) {
  return at(STYLES, index % STYLES.length);
}

function plainNumber(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 4 });
}

function draw(title: string, options: Plot.PlotOptions): string {
  const { document } = parseHTML('<html></html>');
  const svg = Plot.plot({
    document,
    width: WIDTH,
    style: { fontSize: '12px' },
    className: 'plot',
    ariaLabel: 'chart',
    ...options,
  });
  svg.setAttribute('role', 'img');
  // The title may hold a user's text, which is escaped here rather than left to the DOM's serialiser.
  return svg.outerHTML.replace('aria-label="chart"', () => `aria-label="${escapeMarkup(title)}"`);
}

function legend(series: readonly Series[]): string {
  if (series.length < 2) return '';
  const items = series.map(({ name, markers }, index) => {
    const { colour, dash, glyph } = styleOf(index);
    const marker = markers
      ? `<text x="18" y="11" text-anchor="middle" font-size="12" fill="${colour}">${glyph}</text>`
      : '';
    const sample = `<path d="M0 7H36" stroke="${colour}" stroke-width="2" stroke-dasharray="${dash}"/>${marker}`;
    return `<li><svg width="36" height="14" aria-hidden="true">${sample}</svg> ${escapeMarkup(name)}</li>`;
  });
  return `<ul class="legend">${items.join('')}</ul>`;
}

function figure({ title, note }: Caption, body: string): string {
  return `<figure><figcaption>${escapeMarkup(title)}</figcaption>${body}${note ? `<p>${escapeMarkup(note)}</p>` : ''}</figure>`;
}

function marksOf({ line, markers = [], isStepped, span }: Series, index: number): Plot.Markish[] {
  const { colour, dash, symbol } = styleOf(index);
  const stroke = { stroke: colour, strokeDasharray: dash || undefined };
  const isCrowded = markers.length > 60;
  return [
    span && Plot.rect([span], { x1: '0', x2: '1', fill: colour, fillOpacity: 0.1 }),
    span && Plot.ruleX(span, stroke),
    Plot.line(line, { ...stroke, strokeWidth: 1.8, curve: isStepped ? 'step-after' : 'linear' }),
    Plot.dot(markers, { symbol, fill: colour, r: isCrowded ? 1.7 : 3, fillOpacity: isCrowded ? 0.6 : 1 }),
  ];
}

/** Powers of the base across the data, few enough to be read. */
function logTicks(series: readonly Series[], base: number): number[] {
  const exponents = series.flatMap(({ line }) => line.map(([x]) => Math.log(x) / Math.log(base)));
  const [low, high] = [Math.ceil(Math.min(...exponents)), Math.floor(Math.max(...exponents))];
  const step = Math.ceil((high - low + 1) / 7);
  return Array.from(
    { length: Math.floor((high - low) / step) + 1 },
    (_, index) => base ** (low + index * step),
  );
}

export function lineChart(chart: LineChart): string {
  const { series, xLogBase } = chart;
  // Plot drops labels from a logarithmic axis unless they are given as text.
  const ticks = xLogBase
    ? { ticks: logTicks(series, xLogBase), text: plainNumber }
    : { ticks: 5, tickFormat: plainNumber };
  const svg = draw(chart.title, {
    height: HEIGHT,
    marginLeft: 48,
    marginRight: 22,
    marginTop: 28,
    marginBottom: 42,
    x: { type: xLogBase ? 'log' : 'linear' },
    y: {
      label: chart.yLabel,
      labelArrow: 'none',
      grid: true,
      zero: !chart.isZoomed,
      nice: true,
      ticks: 6,
      tickFormat: plainNumber,
    },
    marks: [
      Plot.axisX({ label: chart.xLabel, labelAnchor: 'center', labelArrow: 'none', ...ticks }),
      ...series.flatMap(marksOf),
    ],
  });
  return figure(chart, svg + legend(series));
}

/** Bars carry their own labels, so they need no colour or legend. */
export function barChart(
  caption: Caption,
  xLabel: string,
  bars: readonly (readonly [label: string, value: number])[],
): string {
  const y = (_: unknown, index: number): number => index;
  const svg = draw(caption.title, {
    height: BAR_HEIGHT * bars.length + 56,
    marginLeft: 12,
    marginBottom: 42,
    marginTop: 10,
    x: {
      label: xLabel,
      labelAnchor: 'center',
      labelArrow: 'none',
      nice: true,
      zero: true,
      ticks: 5,
      tickFormat: plainNumber,
    },
    y: { axis: null, type: 'band' },
    marks: [
      Plot.barX(bars, { x: '1', y, insetTop: 20, fill: styleOf(0).colour }),
      Plot.text(bars, {
        y,
        frameAnchor: 'left',
        dy: -9,
        text: ([label, value]) => `${label}: ${plainNumber(value)}`,
      }),
    ],
  });
  return figure(caption, svg);
}
