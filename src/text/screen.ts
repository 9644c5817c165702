// What depends on the terminal: its width, and colour.
import { styleText } from 'node:util';
import { clamp } from '../numbers.js';
import { printable } from './strings.js';

/** The width of what goes to a pipe or a file. */
const USUAL_WIDTH = 80;
const NARROWEST = 40;
/** Longer lines of prose are hard to read. */
const WIDEST = 110;

/** Text with a colour, kept apart so that it can be measured and made printable first. */
export interface Coloured {
  text: string;
  colour: 'green' | 'red' | 'yellow';
}

export function screenWidth(): number {
  return clamp(process.stdout.columns || USUAL_WIDTH, NARROWEST, WIDEST);
}

/** Node leaves the colour out when stdout is no terminal or NO_COLOR is set, and honours FORCE_COLOR. */
export function paint({ text, colour }: Coloured): string {
  return styleText(colour, text, { stream: process.stdout });
}

export function passOrFail({ passed }: { passed: boolean }): Coloured {
  return passed ? { text: 'pass', colour: 'green' } : { text: 'FAIL', colour: 'red' };
}

/** Breaks only at spaces, so that a path stays whole, and never between a number and its unit. */
export function wrapLines(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(/(?<!\d) /)) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width) lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** A note or an error. It is wrapped for a terminal, and stays one line for programs and logs. */
export function writeMessage(text: string): void {
  const { columns } = process.stderr;
  const lines = columns ? wrapLines(printable(text), columns) : [printable(text)];
  process.stderr.write(`${lines.join('\n')}\n`);
}
