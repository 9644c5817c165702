import { median } from 'simple-statistics';
import { round, times } from '../numbers.js';
import { Layout } from '../profile/layout.js';
import type { LayoutData, Profile, SeekData } from '../profile/schema.js';
import { SeekCurve } from '../profile/seek-curve.js';
import { AngleMeter } from './angles.js';
import { wake } from './capabilities.js';
import { ChunkExperiment } from './chunk.js';
import type { Lab } from './lab.js';
import { isPlaced, placementErrorMs } from './mapping/check.js';
import { findSpin, type Spin } from './rotation.js';
import { SeekExperiment } from './seek.js';

/** As much as the executor follows without help. */
const PERIOD_LIMIT_PPM = 500;
const ANGLE_SAMPLES = 200;
const MIN_PLACED_PERCENT = 90;
const SEEK_SAMPLES = 9;
const SEEK_LIMIT_MS = 0.25;
const THROUGHPUT_LIMIT_PERCENT = 25;

export interface Check {
  name: string;
  unit: string;
  expected: number;
  /** Null if the drive no longer shows the figure at all. */
  measured: number | null;
  /** The largest difference that passes. */
  limit: number;
  passed: boolean;
}

export interface Verification {
  passed: boolean;
  checks: Check[];
}

function check(name: string, unit: string, expected: number, measured: number | null, limit: number): Check {
  const passed = measured !== null && Math.abs(measured - expected) <= limit;
  return {
    name,
    unit,
    expected,
    measured: measured === null ? null : round(measured, 4),
    limit: round(limit, 4),
    passed,
  };
}

function checkAngles(lab: Lab, spin: Spin, layout: Layout): Check[] {
  const meter = new AngleMeter(lab, spin);
  const lbas = times(ANGLE_SAMPLES, () => lab.randomLba()).filter((lba) => layout.locate(lba).mapped);
  if (lbas.length === 0) {
    lab.hooks.notify('Too little of the drive is mapped for angles to be checked.');
    return [];
  }
  const placed = lbas
    .sort((a, b) => a - b)
    .filter((lba) => isPlaced(placementErrorMs(lab, meter, layout, lba)));
  return [
    check(
      'mapped blocks at their angle',
      '%',
      100,
      (100 * placed.length) / lbas.length,
      100 - MIN_PLACED_PERCENT,
    ),
  ];
}

function checkSeeks(lab: Lab, spin: Spin, layout: Layout, seek: SeekData): Check {
  const curve = new SeekCurve(seek);
  const experiment = new SeekExperiment(lab, spin, layout);
  const errorsMs = times(SEEK_SAMPLES, () => {
    const pair = [lab.randomLba(), lab.randomLba()] as const;
    const predictedMs = curve.betweenMs(layout.locate(pair[0]), layout.locate(pair[1]));
    return experiment.timeMs(pair, predictedMs) - predictedMs;
  });
  return check('median seek error', 'ms', 0, median(errorsMs), SEEK_LIMIT_MS);
}

function checkPredictions(lab: Lab, spin: Spin, data: LayoutData, seek: SeekData | undefined): Check[] {
  const layout = new Layout(data);
  return [...checkAngles(lab, spin, layout), ...(seek ? [checkSeeks(lab, spin, layout, seek)] : [])];
}

/** Holds a profile's predictions against its drive, in a few seconds. */
export function verifyProfile(lab: Lab, { rotation, layout, seek, chunk, drive }: Profile): Verification {
  wake(lab);
  const checks: Check[] = [];
  if (rotation) {
    // Another user may not be allowed the profile's own way past the cache.
    const spin =
      findSpin(lab, rotation.method, rotation.referenceLba) ?? findSpin(lab, 'evict', rotation.referenceLba);
    const limitMs = (rotation.periodMs * PERIOD_LIMIT_PPM) / 1e6;
    checks.push(check('rotation period', 'ms', rotation.periodMs, spin?.periodMs ?? null, limitMs));
    if (spin && layout) checks.push(...checkPredictions(lab, spin, layout, seek));
    lab.disk.restoreSettings();
  }
  const experiment = new ChunkExperiment(lab, rotation?.periodMs);
  const sectors = Math.min(Math.ceil(chunk.maxBytes / drive.physicalBlockBytes), experiment.largestSectors());
  const rateMBps = median(times(3, () => experiment.throughputMBps(sectors)));
  const limitMBps = (chunk.throughputMBps * THROUGHPUT_LIMIT_PERCENT) / 100;
  checks.push(check('sequential throughput', 'MB/s', chunk.throughputMBps, rateMBps, limitMBps));
  // The prediction may come with any command, so it is looked for last.
  if (lab.disk.info.failurePrediction) checks.unshift(check('predictions of its own failure', '', 0, 1, 0));
  return { passed: checks.every(({ passed }) => passed), checks };
}
