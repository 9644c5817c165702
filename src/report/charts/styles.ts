import { at } from '../../numbers.js';
import type { RunMode, RunResult } from '../../workload/result.js';

const GLYPHS = { circle: '●', square: '■', triangle: '▲', diamond: '◆', star: '★', cross: '✚' } as const;

/** Series differ in dash and marker as well as in colour, for colour-blind readers and for print. */
export interface Style {
  colour: string;
  dash: string;
  symbol: keyof typeof GLYPHS;
}

/** The colours follow Okabe and Ito's. */
const MODE_STYLES: Record<RunMode, Style> = {
  plain: { colour: '#d55e00', dash: '7 4', symbol: 'square' },
  chunk: { colour: '#a67c00', dash: '13 4', symbol: 'star' },
  paper: { colour: '#0072b2', dash: '9 3 2 3', symbol: 'triangle' },
  auto: { colour: '#009e73', dash: '', symbol: 'circle' },
  native: { colour: '#b5508a', dash: '4 3', symbol: 'diamond' },
};

/** For what is not a mode, in colours that no mode has. */
const OTHER_STYLES: readonly Style[] = [
  { colour: '#27313d', dash: '', symbol: 'circle' },
  { colour: '#6a4fd0', dash: '7 4', symbol: 'square' },
  { colour: '#7d8691', dash: '2 3', symbol: 'triangle' },
  { colour: '#7a3b2e', dash: '9 3 2 3', symbol: 'diamond' },
];

export const SPOT_STYLES = {
  slow: { colour: '#c77c00', dash: '', symbol: 'triangle' },
  unreadable: { colour: '#c1121f', dash: '', symbol: 'cross' },
} satisfies Record<string, Style>;

/** A mode keeps its colour everywhere. With a technique left out, its line is dotted. */
export function styleOfRun({ mode, without }: RunResult): Style {
  return without.length > 0 ? { ...MODE_STYLES[mode], dash: '2 3', symbol: 'cross' } : MODE_STYLES[mode];
}

export function otherStyle(index: number): Style {
  return at(OTHER_STYLES, index % OTHER_STYLES.length);
}

export function glyphOf({ symbol }: Style): string {
  return GLYPHS[symbol];
}
