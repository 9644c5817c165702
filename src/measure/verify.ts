import { median } from 'simple-statistics';
import { round, times } from '../numbers.js';
import { Layout } from '../profile/layout.js';
import { blocksIn, nthBlock, withoutRanges } from '../profile/ranges.js';
import type { LayoutData, Profile, SeekData } from '../profile/schema.js';
import { SeekCurve } from '../profile/seek-curve.js';
import { AngleMeter } from './angles.js';
import { wake } from './capabilities.js';
import { ChunkExperiment } from './chunk.js';
import type { Lab } from './lab.js';
import { isAtItsAngle, placementErrorMs } from './mapping/check-map.js';
import { findSpin, type Spin } from './rotation.js';
import { randomPair, seekErrorMs } from './seek/check.js';
import { SeekTimer } from './seek/timer.js';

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

function checkAngles(lab: Lab, meter: AngleMeter, layout: Layout, data: LayoutData): Check[] {
  const mapped = withoutRanges(data.range, data.unmapped);
  if (mapped.length === 0) {
    lab.hooks.notify('Too little of the drive is mapped for angles to be checked.');
    return [];
  }
  const placed = times(ANGLE_SAMPLES, () =>
    lab.aligned(nthBlock(mapped, lab.random.integer(0, blocksIn(mapped)))),
  )
    .sort((a, b) => a - b)
    .filter((lba) => isAtItsAngle(placementErrorMs(lab, meter, layout, lba)));
  const placedPercent = (100 * placed.length) / ANGLE_SAMPLES;
  return [check('mapped blocks at their angle', '%', 100, placedPercent, 100 - MIN_PLACED_PERCENT)];
}

function checkPredictions(lab: Lab, spin: Spin, data: LayoutData, seek: SeekData | undefined): Check[] {
  const meter = new AngleMeter(lab, spin);
  const angles = checkAngles(lab, meter, new Layout(data), data);
  if (!seek) return angles;
  // Seeks can be timed without the angles, should those have changed.
  const layout = new Layout(
    angles.every(({ passed }) => passed) ? data : { ...data, unmapped: [data.range] },
  );
  // Long seeks show a change in the arm's speed best.
  const timer = new SeekTimer(lab, meter, layout);
  const pairs = times(SEEK_SAMPLES, () => randomPair(lab.random, layout, [data.range], 'any'));
  const curve = new SeekCurve(seek);
  const errorsMs = pairs
    .flatMap((pair) => (pair ? seekErrorMs(timer, layout, curve, pair) : []))
    .filter(Number.isFinite);
  return [
    ...angles,
    check('median seek error', 'ms', 0, errorsMs.length > 0 ? median(errorsMs) : null, SEEK_LIMIT_MS),
  ];
}

/** Holds a profile's predictions against its drive, in a few seconds. */
export function verifyProfile(lab: Lab, { rotation, layout, seek, chunk, drive }: Profile): Verification {
  lab.recordBlanks(layout?.blank ?? []);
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
