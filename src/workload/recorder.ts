import type { Incidents } from '../disk/incidents.js';
import type { IssuedCommand } from '../executor/commands.js';
import type { IoRequest } from '../executor/request.js';
import { round } from '../numbers.js';
import type { Profile } from '../profile/schema.js';
import { megabytesPerSecond, transferMs } from '../units.js';
import type { RunSettings } from './plans.js';
import type { RunResult } from './result.js';
import type { ServerCounters } from './server.js';
import { BatchedRatio, Durations, ExpectedWait, marginOf, weightOfPauses } from './statistics.js';
import { TimelineRecorder } from './timeline.js';

/** What only the driver knows of a run. */
interface RunFacts {
  elapsedMs: number;
  depth: number;
  paced: boolean;
  incidents: Incidents;
}

/** Gathers the figures of one run, in constant memory. */
export class Recorder {
  private readonly expectedWait = new ExpectedWait();
  private readonly commandsMs = new Durations();
  private readonly responsesMs = new Durations();
  private readonly urgentWaitsMs = new Durations();
  private readonly urgentResponsesMs = new Durations();
  private readonly throughput = new BatchedRatio();
  private readonly timeline = new TimelineRecorder();
  private readonly boundMs: number | undefined;
  /** The commands during which the drive was reset or recovered from an error. */
  private readonly incidentPauses = { totalMs: 0, squaresMs2: 0 };
  hasWritten = false;
  private urgentBusyMs = 0;
  private bulkBlocks = 0;
  private commandsOverBound = 0;
  private lastBulkDoneMs = 0;
  private lastProgressMs = 0;
  private longestPauseMs = 0;

  constructor(
    private readonly settings: RunSettings,
    private readonly profile: Profile,
  ) {
    this.boundMs = settings.mode === 'native' ? undefined : settings.maxWaitMs;
  }

  begin(originMs: number): void {
    this.lastBulkDoneMs = originMs;
  }

  /** Time in which there was nothing to do is no pause. */
  endIdleness(timeMs: number): void {
    this.lastProgressMs = Math.max(this.lastProgressMs, timeMs);
  }

  /** The share of the time that urgent commands took. */
  urgentShare(elapsedMs: number): number {
    return this.urgentBusyMs / elapsedMs;
  }

  addCommand({ kind, priority, blocks, startMs, endMs }: IssuedCommand, hadIncident: boolean): void {
    const { drive, chunk } = this.profile;
    const durationMs = endMs - startMs;
    const movingMs = transferMs(blocks * drive.blockBytes, chunk.throughputMBps);
    const pauseMs = Math.max(endMs - this.lastProgressMs - movingMs, 0);
    if (hadIncident) {
      this.incidentPauses.totalMs += pauseMs;
      this.incidentPauses.squaresMs2 += pauseMs ** 2;
    } else if (kind !== 'flush') {
      // A flush lasts as long as the cache takes to drain, which is work and no stall.
      this.longestPauseMs = Math.max(this.longestPauseMs, pauseMs);
    }
    this.lastProgressMs = endMs;
    // The paper's measure is of the wait behind bulk work, so urgent commands and their time are left out.
    if (priority === 'urgent') {
      this.urgentBusyMs += durationMs;
      this.timeline.addEvent('urgent', startMs, endMs);
      return;
    }
    this.timeline.addEvent(kind === 'seek' || kind === 'verify' ? 'positioning' : 'transfer', startMs, endMs);
    this.expectedWait.addCommand(durationMs);
    this.commandsMs.add(durationMs);
    if (durationMs > (this.boundMs ?? Number.POSITIVE_INFINITY)) this.commandsOverBound++;
  }

  addRequest(request: IoRequest, doneMs: number): void {
    const responseMs = doneMs - request.arrivedMs;
    this.hasWritten ||= request.kind === 'write';
    if (request.priority === 'urgent') {
      this.urgentWaitsMs.add(request.startedMs - request.arrivedMs);
      this.urgentResponsesMs.add(responseMs);
      this.timeline.addUrgent(request.arrivedMs, responseMs);
      return;
    }
    const blocks = request.kind === 'flush' ? 0 : request.blocks;
    this.responsesMs.add(responseMs);
    this.bulkBlocks += blocks;
    this.throughput.add(blocks, doneMs - this.lastBulkDoneMs);
    this.lastBulkDoneMs = doneMs;
    this.timeline.addEvent('done', doneMs, doneMs);
  }

  result(
    { boundCostMs, ...counters }: ServerCounters,
    { elapsedMs, depth, paced, incidents }: RunFacts,
  ): RunResult {
    const { settings, boundMs, urgentResponsesMs } = this;
    const [requests, commands] = [this.responsesMs.count, this.commandsMs.count];
    const bulkBytes = this.bulkBlocks * this.profile.drive.blockBytes;
    const throughputMBps = megabytesPerSecond(bulkBytes, elapsedMs);
    const withinPercent = round(100 * (1 - this.commandsOverBound / Math.max(commands, 1)), 2);
    const costPercent = Math.max(round((100 * boundCostMs) / elapsedMs, 1), 0);
    const urgentResponseMs = urgentResponsesMs.spread();
    const incidentShare = weightOfPauses(this.incidentPauses, elapsedMs, urgentResponseMs.mean);
    return {
      mode: settings.mode ?? 'auto',
      ...(settings.mode === 'native'
        ? { without: [] }
        : { without: [...(settings.without ?? [])], order: settings.order ?? 'fifo' }),
      depth,
      paced,
      writes: this.hasWritten,
      sizeBytes: Math.round(bulkBytes / Math.max(requests, 1)),
      requests,
      elapsedMs: round(elapsedMs, 1),
      throughputMBps: round(throughputMBps, 3),
      expectedWaitMs: round(this.expectedWait.overMs(elapsedMs - this.urgentBusyMs), 3),
      responseMs: this.responsesMs.spread(),
      urgent: {
        count: urgentResponsesMs.count,
        waitMs: this.urgentWaitsMs.spread(),
        responseMs: urgentResponseMs,
        responsePercentiles: urgentResponsesMs.count > 0 ? urgentResponsesMs.percentiles() : [],
      },
      margins: {
        throughputMBps: marginOf(throughputMBps, this.throughput),
        meanResponseMs: this.responsesMs.meanMarginMs(),
        meanUrgentResponseMs: urgentResponsesMs.meanMarginMs(),
      },
      longestPauseMs: round(this.longestPauseMs, 1),
      incidents,
      incidentPercent: round(100 * incidentShare, 1),
      ...counters,
      commands,
      commandPercentiles: this.commandsMs.percentiles(),
      maxWait: boundMs === undefined ? null : { boundMs, withinPercent, costPercent },
      timeline: this.timeline.excerpt(urgentResponseMs.p50 ?? 0, elapsedMs / Math.max(requests, 1)),
    };
  }
}
