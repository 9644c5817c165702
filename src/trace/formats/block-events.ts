// Finds the requests among the block layer's events, whichever tool recorded them.
import { detached } from '../../files/text.js';
import { SECTOR_BYTES, type TraceSink } from '../format.js';
import type { TraceOptions } from '../options.js';
import { addByRwbs } from './rwbs.js';

/** Far more than a queue holds. It is reached only where a trace lacks the events that end a request. */
const MOST_REMEMBERED = 16_384;

const MINOR_BITS = 20;

/** blkparse's letters for queued, inserted, issued, requeued and completed. */
export type BlockAction = 'Q' | 'I' | 'D' | 'R' | 'C';

/** The events that can stand for requests, from the least telling to the most. */
const STAGES = ['C', 'I', 'Q', 'D'] as const;
type Stage = (typeof STAGES)[number];
const STAND_INS: Partial<Record<Stage, string>> = {
  Q: 'its queued ones were read, unmerged',
  I: 'those that entered its scheduler were read',
  C: 'its completions were read. Their times stand in for arrivals',
};

interface BlockEvent {
  action: BlockAction;
  device: string;
  timeMs: number;
  rwbs: string;
  sector: number;
  sizeBytes: number;
  /** A SCSI command that was passed through, which has no sector. */
  isCommand: boolean;
  process: string;
  pid: string;
}

type Sender = Pick<BlockEvent, 'process' | 'pid'>;

export function remember<Key, Value>(map: Map<Key, Value>, key: Key, value: Value): void {
  if (map.size >= MOST_REMEMBERED) map.clear();
  map.set(key, value);
}

/** Major and minor number, as two groups. A spreadsheet takes their comma for a separator, and may save it as another. */
export const DEVICE_PATTERN = String.raw`(\d{1,4}) *"?[,;\t]"? *(\d{1,7})`;

/** The kernel's own number for a device, as its tracers print it. */
export function deviceName(device: number): string {
  return `${device >>> MINOR_BITS},${device % 2 ** MINOR_BITS}`;
}

export function lostEvents(count: string): string {
  return `Events missing from the capture: ${count}. Larger buffers (blktrace -b and -n) lose fewer.`;
}

/** Takes a device's issued requests, or the best stand-in if it has none, as with RAID, LVM or a filtered capture. */
export class BlockEvents {
  private readonly stages = new Map<string, Stage>();
  private readonly inFlight = new Map<string, 'issued' | 'requeued'>();
  /** A kernel thread often issues what another process queued. */
  private readonly queuers: Map<string, Sender> | undefined;

  constructor(
    private readonly sink: TraceSink,
    { urgent = [] }: TraceOptions,
  ) {
    if (urgent.some((rule) => rule !== 'auto' && 'process' in rule)) this.queuers = new Map();
  }

  take(event: BlockEvent): void {
    const { action } = event;
    const key = `${event.device} ${event.sector}`;
    if (action === 'R') {
      // A request can also be put back before it was ever issued.
      if (this.inFlight.has(key)) this.inFlight.set(key, 'requeued');
      return;
    }
    if (action === 'C') this.inFlight.delete(key);
    else if (action !== 'D' && this.queuers) remember(this.queuers, key, this.senderOf(key, event));
    if (!this.reaches(event.device, action)) return;
    if (action === 'D') this.issue(key, event);
    else this.add(event, event);
  }

  finish(): void {
    for (const [device, stage] of this.stages) {
      if (STAND_INS[stage])
        this.sink.note(`Device ${device} has no issued requests, so ${STAND_INS[stage]}.`);
    }
  }

  /** Whether no better stage has been seen on the device. What was taken from a worse one is dropped. */
  private reaches(device: string, stage: Stage): boolean {
    const best = this.stages.get(device);
    if (best === stage) return true;
    if (best && STAGES.indexOf(best) > STAGES.indexOf(stage)) return false;
    if (best) this.sink.forget(device);
    this.stages.set(detached(device), stage);
    return true;
  }

  private senderOf(key: string, { action, process, pid }: BlockEvent): Sender {
    return (action === 'I' && this.queuers?.get(key)) || { process: detached(process), pid };
  }

  private issue(key: string, event: BlockEvent): void {
    if (this.inFlight.get(key) === 'requeued') this.sink.leaveOut(event.device, 'repeats');
    else this.add(event, this.queuers?.get(key) ?? event);
    remember(this.inFlight, key, 'issued');
    this.queuers?.delete(key);
  }

  private add(
    { device, timeMs, rwbs, sector, sizeBytes, isCommand }: BlockEvent,
    { process, pid }: Sender,
  ): void {
    const offsetBytes = sector * SECTOR_BYTES;
    if (isCommand) this.sink.leaveOut(device, 'commands');
    else addByRwbs(this.sink, rwbs, { offsetBytes, sizeBytes, timeMs, device, process, pid });
  }
}
