import * as Plot from '@observablehq/plot';
import { extent, median } from 'simple-statistics';
import { times } from '../../numbers.js';
import {
  type Caption,
  draw,
  figure,
  type LegendItem,
  legend,
  linearAxisX,
  plainNumber,
  sentence,
} from './figure.js';
import { glyphOf, otherStyle, type Style } from './styles.js';

const HEIGHT = 260;
const BAR_HEIGHT = 52;
const MOST_TICKS = 8;
/** Beyond this many, markers are drawn small. */
const CROWD = 60;
/** A line that varies by less than this share of its height looks level. */
const LEVEL_SHARE = 0.02;
/** The steps within a decade that a logarithmic axis may label, finest first. */
const DECADE_STEPS = [[1, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]];

export type Point = readonly [x: number, y: number];

/** Ends a line, so that the next point starts another. */
export const BREAK: Point = [Number.NaN, Number.NaN];

export interface Series {
  name: string;
  line: readonly Point[];
  markers?: readonly Point[];
  /** By default, one that no mode has. */
  style?: Style;
  isFilled?: boolean;
  /** A range of x to mark. */
  span?: readonly [number, number];
}

interface Axis {
  label: string;
  /** The default is linear from zero. `whole` has ticks at whole numbers, and `doubling` at powers of 2. */
  scale?: 'zoomed' | 'whole' | 'log' | 'doubling';
  /** A linear axis reaches this value, whatever the data. */
  atLeastTo?: number;
}

interface LineChart extends Caption {
  x: Axis;
  y: Axis;
  series: readonly Series[];
  /** Where every series is level, these sentences take the chart's place. */
  ifLevel?: (seriesName: string, y: number) => string;
}

export interface Bar {
  label: string;
  value: number;
  /** Half the width of its confidence interval. */
  margin?: number | null;
  style: Style;
}

function styleOf({ style }: Series, index: number): Style {
  return style ?? otherStyle(index);
}

function legendItem(series: Series, index: number): LegendItem {
  const style = styleOf(series, index);
  const line = `<path d="M0 7H36" stroke="${style.colour}" stroke-width="2" stroke-dasharray="${style.dash}"/>`;
  const marker = `<text x="18" y="11" text-anchor="middle" font-size="12" fill="${style.colour}">${glyphOf(style)}</text>`;
  return { name: series.name, sample: (series.line.length > 0 ? line : '') + (series.markers ? marker : '') };
}

function marksOf(series: Series, index: number): Plot.Markish[] {
  const { line, markers = [], isFilled, span } = series;
  const { colour, dash, symbol } = styleOf(series, index);
  const stroke = { stroke: colour, strokeDasharray: dash || undefined };
  const isCrowded = markers.length > CROWD;
  return [
    span && Plot.rect([span], { x1: '0', x2: '1', fill: colour, fillOpacity: 0.1 }),
    span && Plot.ruleX(span, stroke),
    isFilled ? Plot.areaY(line, { x: '0', y1: 0, y2: '1', fill: colour, fillOpacity: 0.15 }) : undefined,
    Plot.line(line, { ...stroke, strokeWidth: 1.8 }),
    Plot.dot(markers, {
      symbol,
      fill: colour,
      r: isCrowded ? 1.7 : line.length > 0 ? 3.3 : 4.5,
      fillOpacity: isCrowded ? 0.6 : 1,
    }),
  ];
}

/** Round values from the last at or below `low` to the first at or above `high`. */
function ladder(low: number, high: number, base: number, steps: readonly number[]): number[] {
  const [first, last] = [low, high].map((value) => Math.floor(Math.log(value) / Math.log(base))) as [
    number,
    number,
  ];
  const values = times(last - first + 3, (index) =>
    steps.map((step) => step * base ** (first - 1 + index)),
  ).flat();
  const start = values.findLastIndex((value) => value <= low);
  return values.slice(
    start,
    Math.max(
      values.findIndex((value) => value >= high),
      start + 1,
    ) + 1,
  );
}

/** The ticks of a logarithmic axis that spans these values: as many as can be read. */
export function logTicks(values: readonly number[], scale: 'log' | 'doubling'): number[] {
  const positive = values.filter((value) => value > 0);
  const [low, high] = extent(positive.length > 0 ? positive : [1]);
  const ladders =
    scale === 'log'
      ? DECADE_STEPS.map((steps) => ladder(low, high, 10, steps))
      : [2, 4].map((base) => ladder(low, high, base, [1]));
  return (
    ladders.find(({ length }) => length <= MOST_TICKS) ?? ladder(low, high, scale === 'log' ? 100 : 16, [1])
  );
}

function axisOf({ label, scale }: Axis, values: readonly number[]) {
  const axis = { label, labelArrow: 'none' } as const;
  if (scale === 'whole') {
    const ticks = [...new Set(values)].filter((value) => value % Math.ceil(values.length / MOST_TICKS) === 0);
    return { scale: { inset: 12 }, axis: { ...axis, ticks, tickFormat: plainNumber } };
  }
  if (scale !== 'log' && scale !== 'doubling')
    return { scale: {}, axis: { ...axis, ticks: 5, tickFormat: plainNumber } };
  const ticks = logTicks(values, scale);
  // Plot drops labels from a logarithmic axis unless they are given as text.
  return {
    scale: { type: 'log', domain: extent(ticks) } as const,
    axis: { ...axis, ticks, text: plainNumber },
  };
}

function pointsOf({ line, markers = [] }: Series): Point[] {
  return [...line, ...markers].filter(([, y]) => !Number.isNaN(y));
}

const heightsOf = (series: Series): number[] => pointsOf(series).map(([, y]) => y);

function isLevel(series: Series): boolean {
  const [low, high] = extent(heightsOf(series));
  return high - low <= LEVEL_SHARE * high;
}

export function lineChart(chart: LineChart): string {
  const { title, ifLevel } = chart;
  const series = chart.series.filter((one) => pointsOf(one).length > 0);
  if (series.length === 0) return sentence(title, 'This was not measured.');
  if (ifLevel && series.every(isLevel))
    return sentence(title, series.map((one) => ifLevel(one.name, median(heightsOf(one)))).join(' '));
  const x = axisOf(
    chart.x,
    series.flatMap(pointsOf).map(([across]) => across),
  );
  const y = axisOf(chart.y, series.flatMap(heightsOf));
  const svg = draw(chart.title, {
    height: HEIGHT,
    marginLeft: 52,
    marginRight: 22,
    marginTop: 28,
    x: { zero: !chart.x.scale, ...x.scale },
    y: { zero: !chart.y.scale, nice: !y.scale.type, ...y.scale },
    marks: [
      Plot.ruleY(chart.y.atLeastTo ? [chart.y.atLeastTo] : [], { stroke: 'none' }),
      Plot.ruleX(chart.x.atLeastTo ? [chart.x.atLeastTo] : [], { stroke: 'none' }),
      Plot.gridY({ ticks: y.axis.ticks }),
      Plot.axisX({ ...x.axis, labelAnchor: 'center' }),
      Plot.axisY(y.axis),
      ...series.flatMap(marksOf),
    ],
  });
  return figure(
    chart,
    svg + (chart.series.length > 1 || series[0]?.style ? legend(series.map(legendItem)) : ''),
  );
}

/** Bars carry their own labels, so they need no legend. */
export function barChart(caption: Caption, xLabel: string, bars: readonly Bar[]): string {
  const y = (_: unknown, index: number): number => index;
  const svg = draw(caption.title, {
    height: BAR_HEIGHT * bars.length + 56,
    marginLeft: 12,
    marginTop: 10,
    color: { type: 'identity' },
    x: { ...linearAxisX(xLabel), nice: true, zero: true },
    y: { axis: null, type: 'band' },
    marks: [
      Plot.barX(bars, { x: 'value', y, insetTop: 22, fill: ({ style }: Bar) => style.colour }),
      Plot.ruleY(bars, {
        x1: ({ value, margin }: Bar) => Math.max(value - (margin ?? 0), 0),
        x2: ({ value, margin }: Bar) => value + (margin ?? 0),
        y,
        dy: 11,
        strokeWidth: 2,
      }),
      Plot.text(bars, { y, frameAnchor: 'left', dy: -11, text: 'label' }),
    ],
  });
  return figure(caption, svg);
}
