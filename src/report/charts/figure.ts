// What every chart has: an SVG drawing, a caption and a legend.
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { escapeMarkup } from '../../text/markup.js';

/** A phone's width, so that the text is legible there and merely larger elsewhere. */
export const NARROW_WIDTH = 380;

export interface Caption {
  title: string;
  /** What to see in the chart. */
  note: string;
}

/** `sample` is SVG markup for a box of 36 by 14. */
export interface LegendItem {
  name: string;
  sample: string;
}

export function plainNumber(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 4 });
}

export function draw(title: string, options: Plot.PlotOptions): string {
  const { document } = parseHTML('<html></html>');
  const svg = Plot.plot({
    document,
    width: NARROW_WIDTH,
    marginBottom: 42,
    style: { fontSize: '12px' },
    className: 'plot',
    ariaLabel: 'chart',
    ...options,
  });
  svg.setAttribute('role', 'img');
  // The title may hold a user's text, which is escaped here rather than left to the DOM's serialiser.
  return svg.outerHTML.replace('aria-label="chart"', () => `aria-label="${escapeMarkup(title)}"`);
}

export function linearAxisX(label: string): Plot.ScaleOptions {
  return { label, labelAnchor: 'center', labelArrow: 'none', ticks: 5, tickFormat: plainNumber };
}

export function legend(items: readonly LegendItem[]): string {
  const lines = items.map(
    ({ name, sample }) =>
      `<li><svg width="36" height="14" aria-hidden="true">${sample}</svg> ${escapeMarkup(name)}</li>`,
  );
  return `<ul class="legend">${lines.join('')}</ul>`;
}

/** What stands in for a chart that would show nothing. */
export function sentence(title: string, text: string): string {
  return `<p class="sentence"><b>${escapeMarkup(title)}.</b> ${escapeMarkup(text)}</p>`;
}

/** Figures side by side, where there is room. Empty ones are left out. */
export function grid(items: readonly string[]): string {
  return `<div class="grid">\n${items.filter(Boolean).join('\n')}\n</div>`;
}

export function figure({ title, note }: Caption, body: string): string {
  return `<figure><figcaption>${escapeMarkup(title)}</figcaption><p>${escapeMarkup(note)}</p>${body}</figure>`;
}
