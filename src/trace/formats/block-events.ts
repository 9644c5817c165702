// Finds the requests among blktrace's events, whether they come as text or binary.
import { detached } from '../../files/text.js';
import { SECTOR_BYTES, type TraceSink } from '../format.js';
import type { TraceOptions } from '../options.js';
import { addByRwbs } from './rwbs.js';

/** Far more than a queue holds. It is reached only where a trace lacks the events that end a request. */
const MOST_REMEMBERED = 16_384;

/** blkparse's letters for queued, issued, requeued and completed. */
export type BlockAction = 'Q' | 'D' | 'R' | 'C';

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

export function lostEvents(count: string): string {
  return `Events missing from the capture: ${count}. Larger buffers (blktrace -b and -n) lose fewer.`;
}

/** Takes a device's issued requests, or its queued ones if it has none, as with RAID and LVM. */
export class BlockEvents {
  private readonly stages = new Map<string, 'queued' | 'issued'>();
  private readonly inFlight = new Map<string, 'issued' | 'requeued'>();
  /** A kernel thread often issues what another process queued. */
  private readonly queuers: Map<string, Sender> | undefined;

  constructor(
    private readonly sink: TraceSink,
    { urgent = [] }: TraceOptions,
  ) {
    if (urgent.some((rule) => 'process' in rule)) this.queuers = new Map();
  }

  take(event: BlockEvent): void {
    const key = `${event.device} ${event.sector}`;
    if (event.action === 'Q') this.queue(key, event);
    else if (event.action === 'D') this.issue(key, event);
    else if (event.action === 'C') this.inFlight.delete(key);
    // A request can also be put back before it was ever issued.
    else if (this.inFlight.has(key)) this.inFlight.set(key, 'requeued');
  }

  finish(): void {
    for (const [device, stage] of this.stages) {
      if (stage === 'queued')
        this.sink.note(`Device ${device} has no issued requests, so its queued ones were read, unmerged.`);
    }
  }

  private queue(key: string, event: BlockEvent): void {
    if (this.queuers) remember(this.queuers, key, { process: detached(event.process), pid: event.pid });
    if (!this.stages.has(event.device)) this.stages.set(event.device, 'queued');
    if (this.stages.get(event.device) === 'queued') this.add(event, event);
  }

  private issue(key: string, event: BlockEvent): void {
    if (this.stages.get(event.device) === 'queued') this.sink.forget(event.device);
    this.stages.set(event.device, 'issued');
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
