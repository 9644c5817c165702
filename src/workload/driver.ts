// Measures how a way of serving requests treats a load. One loop lets each request in at its time, steps a server
// (vio's executor, or the drive's own queue), and records what comes back. The generated load and the expected wait
// are those of the Virtual IO paper (Dimitrijević, Rangaswami and Chang, 2002).
import type { Clock } from '../disk/clock.js';
import { type CommandQueue, FillerBuffers } from '../disk/command-queue.js';
import type { Disk } from '../disk/disk.js';
import { type Incidents, incidentsBetween, NO_INCIDENTS } from '../disk/incidents.js';
import type { IssuedCommand } from '../executor/commands.js';
import { IoRequest, type PriorityChoice } from '../executor/request.js';
import { MAX_QUEUED_REQUESTS } from '../executor/schedule/request-queue.js';
import type { ExecutorSettings } from '../executor/settings.js';
import type { Profile } from '../profile/schema.js';
import type { Arrival } from './arrival.js';
import { NativeServer } from './native-server.js';
import { Recorder } from './recorder.js';
import type { RunResult } from './result.js';
import { executorServer, type Server, type ServerHooks } from './server.js';

/** The longest that an idle run goes without looking for an interrupt. */
const LONGEST_WAIT_MS = 200;
/** Beyond this share of the time, a queue's waits are mostly behind its own kind. */
const OVERLOAD_SHARE = 0.8;

export type DriverSettings = ExecutorSettings | { mode: 'native'; queue: CommandQueue };

interface Load {
  /** The run ends when these are done. */
  requests: Iterator<Arrival>;
  /** Arrives alongside, for as long as the run lasts. */
  background: Iterator<Arrival>;
  /** How many closed-loop requests are outstanding. */
  depth: number;
  /** After this long no more requests are let in. */
  runtimeMs?: number;
}

interface DriverHooks {
  notify(message: string): void;
  checkInterrupt(): void;
  onCommand?(command: IssuedCommand, originMs: number): void;
  onRequestDone?(count: number, elapsedMs: number): void;
}

/** A source of requests, with the next one in view. */
class Feed {
  next: Arrival | undefined;

  constructor(
    private readonly arrivals: Iterator<Arrival>,
    readonly role: 'awaited' | 'background',
  ) {
    this.take();
  }

  take(): void {
    this.next = this.arrivals.next().value;
  }
}

/** Runs a load, letting each request in at its time: between commands or during a wait. */
export class Driver {
  private readonly recorder: Recorder;
  private readonly server: Server;
  private readonly buffers: FillerBuffers;
  /** The unfinished requests that the run is waiting for. */
  private readonly outstanding = new Set<IoRequest>();
  private originMs = Number.NaN;
  private finished = 0;
  private incidents: Incidents = NO_INCIDENTS;

  constructor(
    disk: Disk,
    private readonly clock: Clock,
    profile: Profile,
    settings: DriverSettings,
    private readonly hooks: DriverHooks,
  ) {
    this.recorder = new Recorder(settings, profile);
    this.buffers = new FillerBuffers(disk.info.blockBytes);
    const serverHooks: ServerHooks = {
      notify: hooks.notify,
      onComplete: (request) => this.complete(request),
      onCommand: (command) => {
        // Until the run begins, commands are the executor's calibration.
        if (Number.isNaN(this.originMs)) return;
        const incidentsBefore = this.incidents;
        this.incidents = this.server.incidents();
        this.recorder.addCommand(command, this.incidents !== incidentsBefore);
        hooks.onCommand?.(command, this.originMs);
      },
    };
    this.server =
      settings.mode === 'native'
        ? new NativeServer(settings.queue, disk.info, clock, serverHooks)
        : executorServer(disk, clock, profile, settings, serverHooks);
  }

  run({ requests, background, depth, runtimeMs = Number.POSITIVE_INFINITY }: Load): RunResult {
    const { clock, server } = this;
    const [main, side] = [new Feed(requests, 'awaited'), new Feed(background, 'background')];
    const paced = main.next?.closedLoop === false;
    const incidentsAtStart = server.incidents();
    this.incidents = incidentsAtStart;
    this.originMs = clock.now();
    this.recorder.begin(this.originMs);
    for (let nowMs = this.originMs; main.next || this.outstanding.size > 0; nowMs = clock.now()) {
      this.advance(nowMs, Math.min(this.admit(main, depth, nowMs), this.admit(side, depth, nowMs)));
      if (Math.max(clock.now() - this.originMs, main.next?.notBeforeMs ?? 0) >= runtimeMs)
        main.next = undefined;
    }
    // A trace that was cut short still has its file open.
    requests.return?.();
    if (this.recorder.hasWritten) {
      // They would otherwise wait for a flush that is the benchmark's, and not the workload's.
      this.finishUrgent();
      // Data still in the drive's cache has not been written yet, and would flatter the throughput.
      server.flush();
    }
    const elapsedMs = clock.now() - this.originMs;
    if (this.recorder.urgentShare(elapsedMs) > OVERLOAD_SHARE) {
      this.hooks.notify(
        'Urgent requests alone keep the drive busy, so they wait for each other and the expected wait means little. Send fewer.',
      );
    }
    this.finishUrgent();
    const incidents = incidentsBetween(incidentsAtStart, server.incidents());
    return this.recorder.result(server.counters(), { elapsedMs, depth, paced, incidents });
  }

  private finishUrgent(): void {
    while (this.server.queued('urgent') > 0) this.advance(this.clock.now(), Number.POSITIVE_INFINITY);
  }

  /** Takes one step, and waits for the next, but not past the next arrival. */
  private advance(nowMs: number, arrivalMs: number): void {
    this.hooks.checkInterrupt();
    const wakeMs = this.server.step();
    if (wakeMs > nowMs) this.server.waitUntil(Math.min(wakeMs, arrivalMs, nowMs + LONGEST_WAIT_MS));
  }

  /** Submits what is due and has room. Returns when the next request is due, if only time holds it back. */
  private admit(feed: Feed, depth: number, nowMs: number): number {
    const { server } = this;
    for (let arrival = feed.next; arrival; arrival = feed.next) {
      const dueMs = this.originMs + arrival.notBeforeMs;
      if (dueMs > nowMs) return dueMs;
      if (this.isFull(arrival.priority) || (arrival.closedLoop && this.outstanding.size >= depth)) break;
      const { kind, priority, lba, blocks } = arrival;
      const request = new IoRequest(kind, priority, lba, blocks, this.buffers.for(arrival));
      request.arrivedMs = arrival.closedLoop ? nowMs : dueMs;
      if (server.queued('urgent') + server.queued('bulk') === 0) this.recorder.endIdleness(request.arrivedMs);
      if (feed.role === 'awaited') this.outstanding.add(request);
      server.submit(request);
      feed.take();
    }
    return Number.POSITIVE_INFINITY;
  }

  private isFull(priority: PriorityChoice): boolean {
    if (priority === 'auto') return this.isFull('urgent') || this.isFull('bulk');
    return this.server.queued(priority) >= MAX_QUEUED_REQUESTS;
  }

  private complete(request: IoRequest): void {
    if (request.error) throw request.error;
    const nowMs = this.clock.now();
    this.recorder.addRequest(request, nowMs);
    if (this.outstanding.delete(request)) this.hooks.onRequestDone?.(++this.finished, nowMs - this.originMs);
  }
}
