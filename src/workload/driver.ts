import type { Clock } from '../disk/clock.js';
import type { Disk } from '../disk/disk.js';
import type { IssuedCommand } from '../executor/commands.js';
import { Executor } from '../executor/executor.js';
import { MAX_QUEUED_REQUESTS } from '../executor/queue.js';
import { IoRequest } from '../executor/request.js';
import type { ExecutorSettings } from '../executor/settings.js';
import type { Profile } from '../profile/schema.js';
import type { Arrival } from './arrival.js';
import { Recorder } from './recorder.js';
import type { RunResult } from './result.js';

/** The longest that an idle run goes without looking for an interrupt. */
const LONGEST_WAIT_MS = 200;
const OVERLOAD_SHARE = 0.8;
/** What benchmarks write. It is not zero, which some devices store specially. */
const FILL_BYTE = 0x56;

interface Load {
  /** The run ends when these are done. */
  requests: Iterator<Arrival>;
  /** Arrives alongside, for as long as the run lasts. */
  background: Iterator<Arrival>;
  /** How many closed-loop requests are outstanding. */
  depth: number;
}

interface DriverHooks {
  notify(message: string): void;
  checkInterrupt(): void;
  onCommand?(command: IssuedCommand, originMs: number): void;
  onRequestDone?(count: number): void;
}

/** A source of requests, with the next one in view. */
class Feed {
  next: Arrival | undefined;

  constructor(private readonly arrivals: Iterator<Arrival>) {
    this.take();
  }

  take(): void {
    this.next = this.arrivals.next().value;
  }
}

/** Runs a load through an executor, letting each request in at its time: between commands or during a wait. */
export class Driver {
  private readonly recorder: Recorder;
  private readonly executor: Executor;
  /** Nobody looks at the data, so all requests of a kind share one buffer. */
  private readonly buffers = { read: new Uint8Array(0), write: new Uint8Array(0), flush: new Uint8Array(0) };
  /** The unfinished requests that the run is waiting for. */
  private readonly outstanding = new Set<IoRequest>();
  private originMs = Number.NaN;
  private finished = 0;
  private hasWritten = false;

  constructor(
    private readonly disk: Disk,
    private readonly clock: Clock,
    profile: Profile,
    settings: ExecutorSettings,
    private readonly hooks: DriverHooks,
  ) {
    this.recorder = new Recorder(settings, disk.info.blockBytes);
    this.executor = new Executor(disk, clock, profile, settings, {
      notify: hooks.notify,
      onComplete: (request) => this.complete(request),
      onCommand: (command) => {
        // Until the run begins, commands are the executor's calibration.
        if (Number.isNaN(this.originMs)) return;
        this.recorder.addCommand(command);
        hooks.onCommand?.(command, this.originMs);
      },
    });
  }

  run({ requests, background, depth }: Load): RunResult {
    const { clock, executor } = this;
    const [main, side] = [new Feed(requests), new Feed(background)];
    this.originMs = clock.now();
    while (main.next || this.outstanding.size > 0) {
      this.hooks.checkInterrupt();
      const nowMs = clock.now();
      const arrivalMs = Math.min(this.admit(main, true, depth, nowMs), this.admit(side, false, depth, nowMs));
      const wakeMs = executor.step();
      if (wakeMs > nowMs) clock.waitUntil(Math.min(wakeMs, arrivalMs, nowMs + LONGEST_WAIT_MS));
    }
    // Data still in the drive's cache has not been written yet, and would flatter the throughput.
    if (this.hasWritten) this.disk.flush();
    const elapsedMs = clock.now() - this.originMs;
    if (this.recorder.urgentShare(elapsedMs) > OVERLOAD_SHARE) {
      this.hooks.notify(
        'Urgent requests alone keep the drive busy, so they wait for each other and the expected wait means little. Send fewer.',
      );
    }
    while (executor.queued('urgent') > 0) {
      this.hooks.checkInterrupt();
      executor.step();
    }
    return this.recorder.result(executor, elapsedMs);
  }

  /** Submits what is due and has room. Returns when the next request is due, if only time holds it back. */
  private admit(feed: Feed, isAwaited: boolean, depth: number, nowMs: number): number {
    for (let arrival = feed.next; arrival; arrival = feed.next) {
      const dueMs = this.originMs + arrival.notBeforeMs;
      if (dueMs > nowMs) return dueMs;
      const isFull = this.executor.queued(arrival.priority) >= MAX_QUEUED_REQUESTS;
      if (isFull || (arrival.closedLoop && this.outstanding.size >= depth)) break;
      const request = new IoRequest(
        arrival.kind,
        arrival.priority,
        arrival.lba,
        arrival.blocks,
        this.bufferFor(arrival),
      );
      request.arrivedMs = arrival.closedLoop ? nowMs : dueMs;
      if (isAwaited) this.outstanding.add(request);
      this.executor.submit(request);
      feed.take();
    }
    return Number.POSITIVE_INFINITY;
  }

  private bufferFor({ kind, blocks }: Arrival): Uint8Array {
    const sizeBytes = kind === 'flush' ? 0 : blocks * this.disk.info.blockBytes;
    if (this.buffers[kind].length < sizeBytes) this.buffers[kind] = new Uint8Array(sizeBytes).fill(FILL_BYTE);
    return this.buffers[kind];
  }

  private complete(request: IoRequest): void {
    if (request.error) throw request.error;
    this.hasWritten ||= request.kind === 'write';
    this.recorder.addRequest(request, this.clock.now());
    if (this.outstanding.delete(request)) this.hooks.onRequestDone?.(++this.finished);
  }
}
