// What the formats that are text share: decoding, comments, titles, headers and the place of a fault.
import { badInput, hasCode } from '../errors.js';
import type { Input } from '../files/input.js';
import { LineSplitter } from '../files/text.js';
import { quoted } from './fields.js';
import { Evidence, faultAt, type TraceFormat, type TraceSink } from './format.js';
import type { TraceOptions } from './options.js';

const MAX_LINE_LENGTH = 4096;
const MOST_TITLE_LINES = 20;
const LINES_SAMPLED = 500;
const BLANK = /^[\s,;|"]*$/;
/** A spreadsheet's errors and overflowing cells also start with #, and those rows are faults. */
const COMMENT = /^[\s"]*#(?!N\/A|[A-Z/0]+[!?]|#+[,;\t])/;
const STARTS_WITH_NUMBER = /^[\s"]*\d/;
const NUMERIC_FIELD = /[\s,;|"]\d[\d.]*(?=$|[\s,;|"])/g;
const MOST_NUMBERS_IN_TITLE = 2;
/** How a spreadsheet saves a line that it took for one cell. */
const ONE_CELL = /^"([^"]*)"[,;\t]*$/;

/** Its methods throw a VioError, to which the file and line are added. */
export interface LineParser {
  /** Called for every header, since files get joined. */
  header?(line: string): void;
  parse(line: string): void;
  finish?(): void;
}

interface TextSyntax {
  name: string;
  /** Whether the line is a header that no other format has. */
  isHeader?(line: string): boolean;
  /** Whether the line looks like one of its records. A format without this must have its header. */
  recognises?(line: string): boolean;
  /** What the header is, for a format that must have one. */
  neededHeader?: string;
  /** What keeps a line that is nearly the header from being it. */
  faultOfHeader?(line: string): string | undefined;
  /** Whether the tracer prints such a line before its records. It then goes to the parser, and is no title. */
  isPreamble?(line: string): boolean;
  /** For a format that weighs the first lines in a way of its own. */
  evidence?(lines: readonly string[]): number;
  open(sink: TraceSink, options: TraceOptions): LineParser;
}

function unquoted(line: string): string {
  return line.startsWith('"') ? line.replace(ONE_CELL, '$1') : line;
}

function isFiller(line: string): boolean {
  return BLANK.test(line) || COMMENT.test(line);
}

/** A first record that is damaged must not pass for a title. */
function looksLikeRecord(line: string): boolean {
  return STARTS_WITH_NUMBER.test(line) || (line.match(NUMERIC_FIELD) ?? []).length > MOST_NUMBERS_IN_TITLE;
}

function evidenceIn(head: Buffer, { isHeader, recognises, evidence }: TextSyntax): number {
  const splitter = new LineSplitter(MAX_LINE_LENGTH);
  const lines = [...splitter.split(head), ...splitter.finish()]
    .filter((line) => line.length <= MAX_LINE_LENGTH && !BLANK.test(line))
    .slice(0, LINES_SAMPLED)
    .map(unquoted);
  if (evidence) return evidence(lines);
  if (isHeader && lines.some(isHeader)) return Evidence.ownMark;
  return recognises ? lines.filter(recognises).length : Evidence.none;
}

/** Hands the lines of one file to a parser. */
class LineFeeder {
  private hasStarted = false;
  private titleLines = 0;
  private nearHeader: { position: number; fault: string } | undefined;

  constructor(
    private readonly syntax: TextSyntax,
    private readonly parser: LineParser,
    private readonly sink: TraceSink,
  ) {}

  feed(lines: readonly string[]): void {
    for (const line of lines) {
      this.sink.position++;
      if (line.length > MAX_LINE_LENGTH)
        throw badInput(`longer than the limit of ${MAX_LINE_LENGTH} characters. Is it the right file?`);
      if (this.hasStarted) this.takeInBody(unquoted(line));
      else this.takeAtStart(unquoted(line));
    }
  }

  finish(): void {
    if (!this.hasStarted && this.titleLines > 0) throw this.noStart();
  }

  private noStart(): Error {
    if (this.nearHeader) {
      this.sink.position = this.nearHeader.position;
      return badInput(this.nearHeader.fault);
    }
    const { name, neededHeader = `request in the ${name} format` } = this.syntax;
    return badInput(`no ${neededHeader} has been found. Check the file, or give another --trace-format`);
  }

  private takeAtStart(line: string): void {
    const { syntax } = this;
    if (syntax.isHeader?.(line)) {
      this.hasStarted = true;
      if (syntax.neededHeader) this.noteLinesBeforeHeader();
      this.parser.header?.(line);
    } else if (syntax.isPreamble?.(line)) {
      this.parser.parse(line);
    } else if (!isFiller(line)) {
      this.hasStarted = syntax.recognises !== undefined && (syntax.recognises(line) || looksLikeRecord(line));
      if (this.hasStarted) this.parser.parse(line);
      else this.passTitle(line);
    }
  }

  /** They may be requests whose own header was lost, as when a log has been cut. */
  private noteLinesBeforeHeader(): void {
    if (this.titleLines === 0) return;
    this.sink.note(
      `Left out: lines before the header in line ${this.sink.position} (${this.titleLines}). If they are requests, put a header above them.`,
    );
  }

  private passTitle(line: string): void {
    const { name, neededHeader } = this.syntax;
    const fault = this.syntax.faultOfHeader?.(line);
    if (fault) this.nearHeader ??= { position: this.sink.position, fault };
    if (++this.titleLines > MOST_TITLE_LINES) throw this.noStart();
    if (neededHeader) return;
    this.sink.note(
      `Line ${this.sink.position}, ${quoted(line)}, was passed over. The rest was read as ${name}; if it is not, give --trace-format.`,
    );
  }

  private takeInBody(line: string): void {
    if (isFiller(line)) return;
    try {
      this.parser.parse(line);
    } catch (error) {
      // Looking for a header in every line would double the time.
      if (!this.syntax.isHeader?.(line)) throw error;
      this.parser.header?.(line);
    }
  }
}

async function readText({ name, pieces }: Input, feeder: LineFeeder, sink: TraceSink): Promise<void> {
  const splitter = new LineSplitter(MAX_LINE_LENGTH);
  const located = (action: () => void): void => {
    try {
      action();
    } catch (error) {
      throw hasCode(error, 'bad-input') ? faultAt(`${name}, line ${sink.position}`, error) : error;
    }
  };
  sink.position = 0;
  for await (const piece of pieces) located(() => feeder.feed(splitter.split(piece)));
  located(() => feeder.feed(splitter.finish()));
  located(() => feeder.finish());
}

export function textFormat(syntax: TextSyntax): TraceFormat {
  return {
    name: syntax.name,
    unit: 'line',
    evidence: (head) => evidenceIn(head, syntax),
    async read(inputs, sink, options) {
      const parser = syntax.open(sink, options);
      for (const input of inputs) await readText(input, new LineFeeder(syntax, parser, sink), sink);
      parser.finish?.();
    },
  };
}
