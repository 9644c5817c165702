import type { LayoutData } from './schema.js';

/** Tracks of one size, each a constant step in angle, cylinder and head from the one before. */
export interface Run {
  tracks: number;
  sectorsPerTrack: number;
  /** Of the leading edge of sector 0 on the first track. */
  angle: number;
  skew: number;
  cylinder: number;
  cylinderStep: number;
  head: number;
  headStep: number;
}

type RunRow = LayoutData['runs'][number];

export function runFromRow(row: RunRow): Run {
  const [tracks, sectorsPerTrack, angle, skew, cylinder, cylinderStep, head, headStep] = row;
  return { tracks, sectorsPerTrack, angle, skew, cylinder, cylinderStep, head, headStep };
}

export function rowFromRun(run: Run): RunRow {
  return [
    run.tracks,
    run.sectorsPerTrack,
    run.angle,
    run.skew,
    run.cylinder,
    run.cylinderStep,
    run.head,
    run.headStep,
  ];
}

export function slotsIn(runs: readonly Run[]): number {
  return runs.reduce((total, run) => total + run.tracks * run.sectorsPerTrack, 0);
}

export function lastTrackAngle(run: Run): number {
  return run.angle + (run.tracks - 1) * run.skew;
}
