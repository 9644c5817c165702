import { formatCount } from '../../units.js';
import { Evidence, type TraceFormat, type TraceSink } from '../format.js';
import { TIME_UNITS_MS, type TraceOptions } from '../options.js';
import { type BlktraceRecord, RecordReader, startsWithMagic } from './blktrace-records.js';
import { type BlockAction, BlockEvents, deviceName, lostEvents, remember } from './block-events.js';

const ACTION_MASK = 0xff;
const ACTIONS = new Map<number, BlockAction>([
  [1, 'Q'],
  [6, 'R'],
  [7, 'D'],
  [8, 'C'],
]);
const PROCESS_NOTICE = 0;
/** The payload then starts with the number of a control group. */
const CGROUP_FLAG = 1 << 8;
const CGROUP_BYTES = 8;
const LONGEST_PROCESS_NAME = 16;
const CATEGORY_SHIFT = 16;
const Category = {
  write: 1 << 1,
  flush: 1 << 2,
  command: 1 << 9,
  notice: 1 << 10,
  discard: 1 << 13,
  fua: 1 << 15,
};

/** The letters that blkparse would print, as far as they matter to a replay. */
function rwbsOf(categories: number, sizeBytes: number): string {
  let operation = sizeBytes > 0 ? 'R' : 'N';
  if (categories & Category.write) operation = 'W';
  if (categories & Category.discard) operation = 'D';
  return `${categories & Category.flush ? 'F' : ''}${operation}${categories & Category.fua ? 'F' : ''}`;
}

class RecordInterpreter {
  private readonly events: BlockEvents;
  private readonly processNames = new Map<number, string>();
  /** Each CPU numbers its events for each device. */
  private readonly lastSequences = new Map<string, number>();
  private lost = 0;

  constructor(
    private readonly sink: TraceSink,
    options: TraceOptions,
  ) {
    this.events = new BlockEvents(sink, options);
  }

  take(record: BlktraceRecord): void {
    const { sizeBytes, pid } = record;
    const categories = record.action >>> CATEGORY_SHIFT;
    if (categories & Category.notice) {
      if ((record.action & ACTION_MASK) === PROCESS_NOTICE) this.nameProcess(record);
      return;
    }
    const device = deviceName(record.device);
    this.countLost(`${device} ${record.cpu}`, record.sequence);
    const action = ACTIONS.get(record.action & ACTION_MASK);
    if (!action) return;
    this.events.take({
      action,
      device,
      timeMs: record.timeNs * TIME_UNITS_MS.ns,
      rwbs: rwbsOf(categories, sizeBytes),
      // An empty request's sector is left over from another.
      sector: sizeBytes > 0 ? record.sector : 0,
      sizeBytes,
      isCommand: Boolean(categories & Category.command),
      process: this.processNames.get(pid) ?? '',
      pid: String(pid),
    });
  }

  finish(): void {
    this.events.finish();
    if (this.lost > 0) this.sink.note(lostEvents(formatCount(this.lost)));
  }

  private nameProcess({ action, pid, payload }: BlktraceRecord): void {
    const start = action & CGROUP_FLAG ? CGROUP_BYTES : 0;
    const [name = ''] = payload.toString('utf8', start, start + LONGEST_PROCESS_NAME).split('\0');
    remember(this.processNames, pid, name);
  }

  private countLost(source: string, sequence: number): void {
    const last = this.lastSequences.get(source) ?? sequence;
    this.lost += Math.max(sequence - last - 1, 0);
    remember(this.lastSequences, source, sequence);
  }
}

function earliest(readers: readonly RecordReader[]): RecordReader | undefined {
  let best: RecordReader | undefined;
  for (const reader of readers) {
    if (reader.next && (!best?.next || reader.next.timeNs < best.next.timeNs)) best = reader;
  }
  return best;
}

/** What blktrace writes, in a file for each CPU or in one stream, and what "blkparse -d" writes. */
export const blktrace: TraceFormat = {
  name: 'blktrace',
  unit: 'record',
  evidence: (head) => (startsWithMagic(head) ? Evidence.ownMark : Evidence.none),
  async read(inputs, sink, options) {
    const interpreter = new RecordInterpreter(sink, options);
    const readers = inputs.map((input) => new RecordReader(input));
    for (const reader of readers) await reader.refill();
    for (let reader = earliest(readers); reader?.next; reader = earliest(readers)) {
      sink.position++;
      interpreter.take(reader.next);
      if (!reader.advance()) await reader.refill();
    }
    for (const { input, unreadBytes } of readers) {
      if (unreadBytes > 0) sink.note(`The last record of ${input.name} is cut short, and was left out.`);
    }
    interpreter.finish();
  },
};
