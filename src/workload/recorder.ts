import type { IssuedCommand } from '../executor/commands.js';
import type { Executor } from '../executor/executor.js';
import type { IoRequest } from '../executor/request.js';
import type { ExecutorSettings } from '../executor/settings.js';
import { round } from '../numbers.js';
import { megabytesPerSecond } from '../units.js';
import type { RunResult } from './result.js';
import { Durations, ExpectedWait } from './statistics.js';

const COMMAND_PERCENTILES = [
  1, 5, 10, 20, 30, 40, 50, 60, 70, 80, 85, 90, 93, 95, 97, 98, 99, 99.5, 99.9, 100,
];

/** Gathers the figures of one run, in constant memory. */
export class Recorder {
  private readonly expectedWait = new ExpectedWait();
  private readonly commandsMs = new Durations();
  private readonly responsesMs = new Durations();
  private readonly urgentWaitsMs = new Durations();
  private readonly urgentResponsesMs = new Durations();
  private urgentBusyMs = 0;
  private bulkBlocks = 0;
  private commandsOverBound = 0;

  constructor(
    private readonly settings: ExecutorSettings,
    private readonly blockBytes: number,
  ) {}

  /** The share of the time that urgent commands took. */
  urgentShare(elapsedMs: number): number {
    return this.urgentBusyMs / elapsedMs;
  }

  addCommand({ priority, startMs, endMs }: IssuedCommand): void {
    const durationMs = endMs - startMs;
    // The paper's measure is of the wait behind bulk work, so urgent commands and their time are left out.
    if (priority === 'urgent') {
      this.urgentBusyMs += durationMs;
      return;
    }
    this.expectedWait.addCommand(durationMs);
    this.commandsMs.add(durationMs);
    if (durationMs > (this.settings.maxWaitMs ?? Number.POSITIVE_INFINITY)) this.commandsOverBound++;
  }

  addRequest(request: IoRequest, doneMs: number): void {
    if (request.priority === 'urgent') {
      this.urgentWaitsMs.add(request.startedMs - request.arrivedMs);
      this.urgentResponsesMs.add(doneMs - request.arrivedMs);
      return;
    }
    this.responsesMs.add(doneMs - request.arrivedMs);
    if (request.kind !== 'flush') this.bulkBlocks += request.blocks;
  }

  result(executor: Executor, elapsedMs: number): RunResult {
    const { mode = 'auto', without = [], maxWaitMs } = this.settings;
    const { counters } = executor;
    const [requests, commands] = [this.responsesMs.count, this.commandsMs.count];
    const bulkBytes = this.bulkBlocks * this.blockBytes;
    const withinPercent = round(100 * (1 - this.commandsOverBound / Math.max(commands, 1)), 2);
    const costPercent = Math.max(round((100 * counters.boundCostMs) / elapsedMs, 1), 0);
    return {
      mode,
      without: [...without],
      sizeBytes: Math.round(bulkBytes / Math.max(requests, 1)),
      requests,
      elapsedMs: round(elapsedMs, 1),
      throughputMBps: round(megabytesPerSecond(bulkBytes, elapsedMs), 3),
      expectedWaitMs: round(this.expectedWait.overMs(elapsedMs - this.urgentBusyMs), 3),
      responseMs: this.responsesMs.spread(),
      urgent: {
        count: this.urgentWaitsMs.count,
        waitMs: this.urgentWaitsMs.spread(),
        responseMs: this.urgentResponsesMs.spread(),
      },
      missedRotations: counters.missedRotations,
      subSeeks: counters.subSeeks,
      commands,
      commandPercentiles: COMMAND_PERCENTILES.map((percentile) => [
        percentile,
        this.commandsMs.percentileMs(percentile),
      ]),
      prefetch: { gainedBytes: counters.prefetchedBytes, usedBytes: counters.prefetchUsedBytes },
      urgentSlackBytes: executor.urgentSlackBlocks * this.blockBytes,
      maxWait: maxWaitMs === undefined ? null : { boundMs: maxWaitMs, withinPercent, costPercent },
    };
  }
}
