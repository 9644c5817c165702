import { badInput } from '../../errors.js';
import { quoted, wholeNumber } from '../fields.js';
import type { TraceRequest, TraceSink } from '../format.js';
import { TIME_UNITS_MS } from '../options.js';
import { type LineParser, textFormat } from '../text-format.js';

const HEADER = /^\s*fio\s+version\s+(\d+)\s+iolog[\s,;]*$/i;
const TIMESTAMP = /^(\S+)\s+/;
// A file's name may hold spaces, so lines are matched by how they end.
const FILE_ACTION = /\s(?:add|open|close)$/i;
const IO_ACTION = /\s([a-z_]+)(?:\s+(\d\S*))?(?:\s+(\d\S*))?$/i;
/** fio discards shorter waits. */
const SHORTEST_WAIT_MICROSECONDS = 100;
const KINDS = new Map<string, TraceRequest['kind']>([
  ['read', 'read'],
  ['write', 'write'],
  ['trim', 'discard'],
  ['sync', 'flush'],
  ['datasync', 'flush'],
]);

/**
 * Version 3 has timestamps. Version 2 replays as fast as it can, apart from waits. These count microseconds from the
 * previous wait, as fio's manual says, although fio 3.33 does not replay them that way.
 */
class IologParser implements LineParser {
  private isTimed = false;
  private runs = 0;
  private latestMs = 0;
  /** Each run's clock starts anew. This puts its first request where the run before ended. */
  private shiftMs: number | undefined;

  constructor(private readonly sink: TraceSink) {}

  header(line: string): void {
    const version = Number(HEADER.exec(line)?.[1]);
    if (version !== 2 && version !== 3)
      throw badInput(`vio reads fio iologs of version 2 and 3, not ${version}. Record it again`);
    this.isTimed = version === 3;
    this.shiftMs = undefined;
    this.runs++;
  }

  parse(line: string): void {
    const text = line.trim();
    if (FILE_ACTION.test(text)) return;
    const [prefix = '', timestamp = ''] = (this.isTimed && TIMESTAMP.exec(text)) || [];
    const match = IO_ACTION.exec(text);
    const [, word = '', offset = '', length = ''] = match ?? [];
    const action = word.toLowerCase();
    const device = text.slice(prefix.length, match?.index).trim();
    const kind = KINDS.get(action);
    if (kind) {
      this.sink.add({
        kind,
        offsetBytes: kind === 'flush' ? 0 : wholeNumber(offset, 'the offset'),
        sizeBytes: kind === 'flush' ? 0 : wholeNumber(length, 'the length'),
        timeMs: this.isTimed ? this.timeMsOf(timestamp) : this.latestMs,
        closedLoop: !this.isTimed,
        device,
      });
    } else if (action === 'sync_file_range') {
      // It writes back the page cache, and asks the drive for no flush.
      this.sink.leaveOut(device, 'commands');
    } else if (action === 'wait' && !this.isTimed) {
      const microseconds = wholeNumber(offset, 'the wait');
      if (microseconds >= SHORTEST_WAIT_MICROSECONDS) this.latestMs += microseconds * TIME_UNITS_MS.us;
    } else {
      throw badInput(
        `${quoted(line)} is no action of an iolog. Correct the line. Jobs that run at once garble a shared log, so give each its own write_iolog`,
      );
    }
  }

  finish(): void {
    if (this.runs < 2) return;
    this.sink.note(
      `The log holds ${this.runs} runs or jobs. They follow one another, as when fio replays it.`,
    );
  }

  private timeMsOf(timestamp: string): number {
    const ownMs = wholeNumber(timestamp, 'the timestamp') * TIME_UNITS_MS.us;
    this.shiftMs ??= this.latestMs - ownMs;
    this.latestMs = Math.max(this.latestMs, ownMs + this.shiftMs);
    return ownMs + this.shiftMs;
  }
}

export const fioIolog = textFormat({
  name: 'fio-iolog',
  isHeader: (line) => HEADER.test(line),
  neededHeader: 'line such as "fio version 3 iolog"',
  open: (sink) => new IologParser(sink),
});
