import type { Clock } from '../disk/clock.js';
import type { Disk } from '../disk/disk.js';
import type { Incidents } from '../disk/incidents.js';
import type { IssuedCommand } from '../executor/commands.js';
import { Executor } from '../executor/executor.js';
import type { IoRequest, Priority } from '../executor/request.js';
import type { ExecutorSettings } from '../executor/settings.js';
import { round } from '../numbers.js';
import type { Profile } from '../profile/schema.js';
import type { RunResult } from './result.js';

/** The figures of a run that only its server knows. */
export type ServerCounters = Pick<
  RunResult,
  'missedRotations' | 'subSeeks' | 'prefetch' | 'urgentSlackBytes' | 'costPercent' | 'backedOff'
> & {
  boundCostMs: number;
};

export interface ServerHooks {
  onComplete(request: IoRequest): void;
  onCommand(command: IssuedCommand): void;
  notify(message: string): void;
}

/** What serves a benchmark's requests: an executor, or the drive's own queue. */
export interface Server {
  submit(request: IoRequest): void;
  /** How many requests are unfinished. */
  queued(priority: Priority): number;
  /** Does one piece of work. Returns the time of the next, which is infinite if it is not known. */
  step(): number;
  /** Waits for this time, or for more work. */
  waitUntil(timeMs: number): void;
  /** Empties the drive's write cache, outside any request. */
  flush(): void;
  /** Since the device was opened. It is the same object for as long as there are no more. */
  incidents(): Incidents;
  counters(): ServerCounters;
}

export function executorServer(
  disk: Disk,
  clock: Clock,
  profile: Profile,
  settings: ExecutorSettings,
  hooks: ServerHooks,
): Server {
  const executor = new Executor(disk, clock, profile, settings, hooks);
  return {
    submit: (request) => executor.submit(request),
    queued: (priority) => executor.queued(priority),
    step: () => executor.step(),
    waitUntil: (timeMs) => clock.waitUntil(timeMs),
    flush: () => disk.flush(),
    incidents: () => disk.incidents,
    counters() {
      const { counters } = executor;
      const { missedRotations, subSeeks, boundCostMs, costPercent, backedOff } = counters;
      const isAuto = (settings.mode ?? 'auto') === 'auto';
      return {
        missedRotations,
        subSeeks,
        prefetch: { gainedBytes: counters.prefetchedBytes, usedBytes: counters.prefetchUsedBytes },
        urgentSlackBytes: executor.urgentSlackBlocks * disk.info.blockBytes,
        boundCostMs,
        ...(isAuto && { costPercent: round(costPercent, 1), backedOff }),
      };
    },
  };
}
