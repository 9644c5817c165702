import type { Clock } from '../disk/clock.js';
import { MS_PER_SECOND } from '../units.js';

export interface Progress {
  stage: string;
  /** Of the whole run's time, from 0 to 1. It never falls. */
  share: number;
  /** Figures that change as the stage goes on. */
  detail?: string;
  /** Given where the share says too little, as in a run that was resumed. */
  leftMs?: number;
}

/** About how long each stage takes on a 7,200 rpm drive. Mapping varies, and is estimated as it goes. */
const STAGE_MS = {
  'Waking the drive and timing its rotation': 4 * MS_PER_SECOND,
  'Mapping tracks': 30 * MS_PER_SECOND,
  'Checking the map': 8 * MS_PER_SECOND,
  'Timing seeks': 20 * MS_PER_SECOND,
  'Timing chunk sizes': 8 * MS_PER_SECOND,
  'Measuring the cache': 5 * MS_PER_SECOND,
} as const;

type Stage = keyof typeof STAGE_MS;

const SMALLEST_STEP = 0.002;
/** Before this much of a stage is done, its own pace says little. */
const TRUSTED_SHARE = 0.01;

function timeAfterMs(stage: Stage): number {
  const stages = Object.keys(STAGE_MS);
  return Object.values(STAGE_MS)
    .slice(stages.indexOf(stage) + 1)
    .reduce((total, durationMs) => total + durationMs, 0);
}

/** Turns progress within stages into progress through the whole run. */
export class ProgressTracker {
  private readonly startMs: number;
  private share = 0;

  constructor(
    private readonly clock: Clock,
    private readonly deadlineMs: number,
    private readonly report: (progress: Progress) => void,
  ) {
    this.startMs = clock.now();
  }

  /** Returns the function to which the stage reports its own share. */
  begin(stage: Stage): (stageShare: number) => void {
    const stageStartMs = this.clock.now();
    this.report({ stage, share: this.share });
    return (stageShare) => {
      if (stageShare < TRUSTED_SHARE) return;
      const nowMs = this.clock.now();
      const stageEndMs = stageStartMs + (nowMs - stageStartMs) / stageShare;
      const endMs = Math.max(
        Math.min(stageEndMs + timeAfterMs(stage), this.deadlineMs),
        nowMs + timeAfterMs(stage),
      );
      const share = (nowMs - this.startMs) / (endMs - this.startMs);
      if (!(share >= this.share + SMALLEST_STEP)) return;
      this.share = share;
      this.report({ stage, share });
    };
  }
}
