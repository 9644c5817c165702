// Linux's block tracepoints as text. The tools differ in how a line starts, and the kernel sets the rest, in
// include/trace/events/block.h.
import { badInput } from '../../errors.js';
import { formatCount } from '../../units.js';
import { quoted, SPACES, wholeNumber } from '../fields.js';
import { SECTOR_BYTES, type TraceSink } from '../format.js';
import { TIME_UNITS_MS, type TraceOptions } from '../options.js';
import { type LineParser, textFormat } from '../text-format.js';
import { TimeColumn } from '../times.js';
import { type BlockAction, BlockEvents, DEVICE_PATTERN, deviceName } from './block-events.js';

/** Seconds, perhaps perf's count of events, and the event's name, which perf puts after its subsystem's. */
const EVENT = /(?:^|\s)(\d+[.,]\d+):\s+(?:\d+\s+)?(?:[\w-]+:)?([\w-]+):(?:\s+|$)/;
/** The task and its number, as "dd-512" or "dd 512" or "dd 510/512", then perhaps its group, and the CPU. */
const TASK = /^(.*)[\s-](\d+)(?:\/\d+)?\s+(?:\([\s\d-]+\)\s+)?\[\d+\]/;
/** Device, RWBS, perhaps bytes and a SCSI command, the range of sectors, perhaps a priority, and a name or error. */
const PRINTED_FIELDS = new RegExp(
  String.raw`^${DEVICE_PATTERN}\s+([a-z]+)\s+(?:(\d+)\s+)?(?:\([^)]*\)\s+)?(\d+)\s+\+\s+(\d+)\s[^[]*\[(.*)\]`,
  'i',
);
const NAMED_FIELD = /\b(dev|rwbs|bytes|sector|nr_sector|comm)=(\S+)/gi;
const LOST = /\bLOST (?:\d+ )?events|EVENTS DROPPED|PERF_RECORD_LOST/i;
/** What trace-cmd starts with, and the frames of a call stack. */
const REMARK =
  /^\s*(?:cpus=\d|version = \d|CPU \d+ is empty|=> |[\da-f]+ \S.*\(.*\)\s*$|\S+: <stack trace>)/i;
const NAMES_BLOCK_EVENT = /\bblock_(?:rq|bio|io)_\w+:/i;
const ACTIONS = new Map<string, BlockAction>([
  ['block_bio_queue', 'Q'],
  ['block_io_start', 'I'],
  ['block_rq_insert', 'I'],
  ['block_rq_issue', 'D'],
  ['block_rq_requeue', 'R'],
  ['block_rq_complete', 'C'],
]);

type Fields = Partial<Record<'device' | 'rwbs' | 'bytes' | 'sector' | 'sectors' | 'name', string>>;

function fieldsIn(text: string): Fields {
  const [printed, major, minor, rwbs, bytes, sector, sectors, name] = PRINTED_FIELDS.exec(text) ?? [];
  if (printed) return { device: `${major},${minor}`, rwbs, bytes, sector, sectors, name };
  // A tool that is older than the kernel may not understand its format, and then names each field.
  const named = new Map(
    [...text.matchAll(NAMED_FIELD)].map(([, key = '', value]) => [key.toLowerCase(), value]),
  );
  const deviceNumber = Number(named.get('dev'));
  return {
    device: Number.isInteger(deviceNumber) ? deviceName(deviceNumber) : undefined,
    rwbs: named.get('rwbs'),
    bytes: named.get('bytes'),
    sector: named.get('sector'),
    sectors: named.get('nr_sector'),
    name: named.get('comm'),
  };
}

function actionOf(event: RegExpExecArray | null): BlockAction | undefined {
  return ACTIONS.get(event?.[2]?.toLowerCase() ?? '');
}

class TracepointParser implements LineParser {
  private readonly events: BlockEvents;
  private readonly time = new TimeColumn('the time', TIME_UNITS_MS.s);
  private hasBlockEvents = false;
  private strangeLines = 0;

  constructor(
    private readonly sink: TraceSink,
    options: TraceOptions,
  ) {
    this.events = new BlockEvents(sink, options);
  }

  parse(line: string): void {
    const event = EVENT.exec(line);
    const action = actionOf(event);
    if (!event) this.passOver(line);
    if (!event || !action) return;
    const { device, rwbs, bytes, sector, sectors, name } = fieldsIn(
      line.slice(event.index + event[0].length),
    );
    if (!device || !rwbs || !sector || !sectors)
      throw badInput(
        `${quoted(line)} is cut short, or lacks the fields of ${event[2]}. Correct or remove it`,
      );
    const [, task = '', pid = ''] = TASK.exec(line.slice(0, event.index)) ?? [];
    const sizeBytes = wholeNumber(sectors, 'the number of sectors') * SECTOR_BYTES;
    this.hasBlockEvents = true;
    this.events.take({
      action,
      device,
      timeMs: this.time.msOf(event[1] ?? '', SPACES),
      rwbs,
      sector: sizeBytes > 0 ? wholeNumber(sector, 'the sector') : 0,
      sizeBytes,
      isCommand: sizeBytes === 0 && Number(bytes) > 0,
      // ftrace forgets the names of tasks, so the event's own is the better.
      process: (action !== 'C' && name) || task.trim(),
      pid,
    });
  }

  finish(): void {
    if (!this.hasBlockEvents)
      throw badInput(
        'The trace has no block requests. Record it again, with the event block:block_rq_issue.',
      );
    this.events.finish();
    if (this.strangeLines > 0)
      this.sink.note(`Lines that are no events were passed over: ${formatCount(this.strangeLines)}.`);
  }

  private passOver(line: string): void {
    if (NAMES_BLOCK_EVENT.test(line)) {
      throw badInput(
        `${quoted(line)} has no time in seconds before its event. Correct the line, or record with the usual clock`,
      );
    }
    if (LOST.test(line)) this.sink.note('The tracer lost some events. A larger buffer loses fewer.');
    else if (!REMARK.test(line)) this.strangeLines++;
  }
}

/** What "perf script", ftrace's "trace" file and "trace-cmd report" print. Other events may be mixed in. */
export const tracepoint = textFormat({
  name: 'tracepoint',
  recognises: (line) => EVENT.test(line) || NAMES_BLOCK_EVENT.test(line),
  isPreamble: (line) => REMARK.test(line) || LOST.test(line),
  open: (sink, options) => new TracepointParser(sink, options),
});
