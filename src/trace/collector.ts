import { badInput } from '../errors.js';
import type { PriorityChoice } from '../executor/request.js';
import { AutoPriority } from '../executor/schedule/auto-priority.js';
import { detached } from '../files/text.js';
import { formatCount } from '../units.js';
import type { Omission, TraceRequest, TraceSink } from './format.js';
import type { TraceOptions, UnitOption, UrgentRule } from './options.js';
import type { Spool, SpooledRequest } from './spool.js';
import { Tally } from './tally.js';

const MOST_DEVICES = 20_000;
const MOST_NOTES = 20;
/** Tracers cut a process's name to 14 or 15 characters. */
const SHORTEST_CUT_NAME = 14;

function matches(rule: UrgentRule, { kind, sizeBytes, process = '', pid }: TraceRequest): boolean {
  if (rule === 'auto') return false;
  if ('maxReadBytes' in rule) return kind === 'read' && sizeBytes <= rule.maxReadBytes;
  const name = process.length >= SHORTEST_CUT_NAME ? rule.process.slice(0, process.length) : rule.process;
  return name === process || rule.process === pid;
}

/** Applies the options that need no drive, counts what a reader finds, and passes it to a spool if there is one. */
export class Collector implements TraceSink {
  position = 0;
  readonly tallies = new Map<string, Tally>();
  readonly notes = new Set<string>();
  readonly usedOptions = new Set<UnitOption>();
  /** Requests that are earlier than one before them, and by how much at most. */
  readonly disorder = { requests: 0, mostMs: 0 };
  private latestMs = Number.NEGATIVE_INFINITY;
  private sources = 0;

  constructor(
    private readonly options: TraceOptions,
    private readonly spool: Spool | undefined,
  ) {}

  add(request: TraceRequest): void {
    const { kind, device, offsetBytes, sizeBytes } = request;
    if (kind === 'discard' || (kind !== 'flush' && sizeBytes === 0)) {
      this.leaveOut(device, kind === 'discard' ? 'discards' : 'empty');
      return;
    }
    const { speed = 1, writesAsReads } = this.options;
    const tally = this.tallyOf(device);
    const kept: SpooledRequest = {
      kind: kind === 'write' && writesAsReads ? 'read' : kind,
      priority: this.priorityOf(request),
      offsetBytes,
      sizeBytes,
      timeMs: request.timeMs / speed,
      closedLoop: request.closedLoop ?? false,
      source: tally.source,
      position: this.position,
    };
    tally.add(kept, this.isUrgent(kept, tally));
    if (!this.isChosen(device)) return;
    this.watchOrder(request.timeMs);
    this.spool?.add(kept);
  }

  leaveOut(device: string, omission: Omission): void {
    this.tallyOf(device).leftOut[omission]++;
  }

  forget(device: string): void {
    this.tallies.delete(device);
  }

  note(message: string): void {
    if (this.notes.size < MOST_NOTES) this.notes.add(message);
  }

  option<Name extends UnitOption>(name: Name): TraceOptions[Name] {
    this.usedOptions.add(name);
    return this.options[name];
  }

  isChosen(device: string): boolean {
    return device === (this.options.device ?? device);
  }

  private priorityOf(request: TraceRequest): PriorityChoice {
    const { urgent = [], writesAsReads } = this.options;
    if (request.priority === 'urgent' || urgent.some((rule) => matches(rule, request))) return 'urgent';
    // The executor would take a small write that is replayed as a read for one that somebody waits for.
    if (writesAsReads && request.kind === 'write') return 'bulk';
    return urgent.includes('auto') ? 'auto' : (request.priority ?? 'bulk');
  }

  /** For `auto` this foretells what the executor will decide, by asking its rule with blocks of one byte. */
  private isUrgent({ kind, priority, offsetBytes, sizeBytes }: SpooledRequest, tally: Tally): boolean {
    if (priority !== 'auto') return priority === 'urgent';
    tally.autoPriority ??= new AutoPriority(1);
    return tally.autoPriority.priorityOf({ kind, lba: offsetBytes, blocks: sizeBytes }) === 'urgent';
  }

  private tallyOf(device: string): Tally {
    const known = this.tallies.get(device);
    if (known) return known;
    if (this.tallies.size >= MOST_DEVICES) {
      throw badInput(
        `The trace names more than the limit of ${formatCount(MOST_DEVICES)} devices. Keep the lines of a few, or check --trace-format.`,
      );
    }
    const tally = new Tally(detached(device), this.sources++);
    this.tallies.set(tally.device, tally);
    return tally;
  }

  private watchOrder(timeMs: number): void {
    if (timeMs >= this.latestMs) {
      this.latestMs = timeMs;
      return;
    }
    this.disorder.requests++;
    this.disorder.mostMs = Math.max(this.disorder.mostMs, this.latestMs - timeMs);
  }
}
