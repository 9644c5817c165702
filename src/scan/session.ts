// One run of a scan: it starts or resumes, tells its progress, saves every minute, and stops when its time is up.
import type { Clock } from '../disk/clock.js';
import type { DriveInfo } from '../disk/disk.js';
import type { Progress } from '../measure/progress.js';
import type { BlockRange } from '../profile/schema.js';
import { formatPercent, MS_PER_MINUTE, megabytesPerSecond } from '../units.js';
import { withFilesystems } from './partitions.js';
import { Scanner, type ScannerOptions } from './scanner.js';
import { type Partition, SCAN_VERSION, type Scan } from './schema.js';
import { emptySlices } from './speeds.js';
import { counted } from './summary.js';

const SAVE_EVERY_MS = MS_PER_MINUTE;
const PROGRESS_EVERY_MS = 500;
/** Speed and time left go by about the last minute, so that they follow the load. */
const SPEED_MEMORY_MS = MS_PER_MINUTE;

export interface SessionOptions extends ScannerOptions {
  /** On the disk's clock. */
  durationMs?: number;
  /** Times saving and progress. It is not the disk's clock where that is virtual. */
  wallClock: Pick<Clock, 'now'>;
}

export interface SessionHooks {
  checkInterrupt(): void;
  progress(progress: Progress): void;
  /** Called every minute, and when an error or a signal ends the run. */
  save(scan: Scan): void;
}

class TimeIsUp extends Error {}

export function newScan(
  source: { device: string; simulated: boolean },
  drive: DriveInfo,
  range: BlockRange,
  partitions: Partition[],
): Scan {
  const startedAt = new Date().toISOString();
  return {
    scanVersion: SCAN_VERSION,
    source: { ...source, startedAt, savedAt: startedAt },
    drive,
    range,
    complete: false,
    badBlocks: [],
    bad: [],
    slow: [],
    scratches: [],
    unread: { ahead: [[...range]], leapt: [], failed: [] },
    unwritten: [],
    suspects: [],
    untimedBlocks: 0,
    time: { elapsedMs: 0, yieldedMs: 0, heldUpMs: 0 },
    speed: emptySlices(range),
    surfaces: [],
    partitions,
  };
}

/** Returns the function that words a scanner's progress since it was last called. */
function progressOf(scanner: Scanner, clock: Clock, { range, drive }: Scan): () => Progress {
  let last = { ...scanner.tally, timeMs: clock.now() };
  const recent = { blocks: 0, ms: 0, yieldedMs: 0 };
  return () => {
    const now = { ...scanner.tally, timeMs: clock.now() };
    const kept = Math.exp((last.timeMs - now.timeMs) / SPEED_MEMORY_MS);
    recent.blocks = recent.blocks * kept + last.unreadBlocks - now.unreadBlocks;
    recent.ms = recent.ms * kept + now.timeMs - last.timeMs;
    recent.yieldedMs = recent.yieldedMs * kept + now.yieldedMs - last.yieldedMs;
    last = now;
    const speedMBps = megabytesPerSecond(recent.blocks * drive.blockBytes, recent.ms);
    const findings = `${counted(now.badBlocks, 'bad block')}, ${counted(now.slowSpots, 'slow spot')}`;
    return {
      stage: now.unreadBlocks > 0 ? 'Scanning' : 'Reading slow places again',
      share: 1 - now.unreadBlocks / (range[1] - range[0]),
      detail: `${speedMBps.toFixed(1)} MB/s, paused ${formatPercent(recent.yieldedMs / (recent.ms || 1))}, ${findings}`,
      leftMs: recent.blocks > 0 ? (now.unreadBlocks * recent.ms) / recent.blocks : undefined,
    };
  };
}

/** Goes on from `earlier`, and returns the scan as far as it has come. Saving that is left to the caller. */
export function runScan(earlier: Scan, options: SessionOptions, hooks: SessionHooks): Scan {
  const { disk, clock, wallClock, durationMs = Number.POSITIVE_INFINITY } = options;
  const deadlineMs = clock.now() + durationMs;
  let savedMs = wallClock.now();
  let toldMs = savedMs;
  const scanner = new Scanner(options, earlier, () => {
    hooks.checkInterrupt();
    if (clock.now() >= deadlineMs) throw new TimeIsUp();
    const nowMs = wallClock.now();
    if (nowMs - toldMs >= PROGRESS_EVERY_MS) {
      toldMs = nowMs;
      hooks.progress(progress());
    }
    if (nowMs - savedMs >= SAVE_EVERY_MS) {
      savedMs = nowMs;
      hooks.save(snapshot());
    }
  });
  const progress = progressOf(scanner, clock, earlier);
  const snapshot = (): Scan => ({
    ...scanner.snapshot(),
    source: { ...earlier.source, savedAt: new Date().toISOString() },
  });
  try {
    scanner.run();
  } catch (error) {
    if (!(error instanceof TimeIsUp)) {
      hooks.save(snapshot());
      throw error;
    }
  }
  const scan = snapshot();
  return { ...scan, partitions: withFilesystems(disk, scan) };
}
