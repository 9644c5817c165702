// What does the read cache hold after a read? That decides how a request can be cut into commands without
// losing a turn. Each trial reads fresh blocks, leaves the drive time to read ahead, parks the arm far away, and
// asks for one sector: a hit is quick, and a miss costs a long seek. The figures are those that Diskbench and
// DIXtrac extract, and each is confirmed on other blocks before it is kept.
import { at, times } from '../../numbers.js';
import { commonRanges } from '../../profile/ranges.js';
import type { ReadCacheData } from '../../profile/read-cache-schema.js';
import type { BlockRange } from '../../profile/schema.js';
import { KIB } from '../../units.js';
import type { Lab } from '../lab.js';
import { CacheProbe } from './probe.js';
import { ReachMeter, type Reading, sequentialRun } from './reach.js';
import { FreshReader, Inconclusive } from './reader.js';
import { countSegments } from './segments.js';

const RANDOM_READS_BYTES = [8, 32, 128, 512].map((sizeKiB) => sizeKiB * KIB);
const RUNS_BYTES = [8, 32, 128, 512, 2048, 8192].map((sizeKiB) => sizeKiB * KIB);
/** Once a run is this long, read-ahead that has stopped growing is taken to have reached its limit. */
const LONG_RUN_BYTES = 512 * KIB;
const ARRIVAL_TRIALS = 8;
/** A sector that starts its track, or that the head comes down on, has nothing before it. */
const ARRIVAL_EXCEPTIONS = 2;

type Points = ReadCacheData['aheadOfRandomRead'];

export interface CacheFindings {
  readCache?: ReadCacheData;
  /** As in a profile: the reason for each absent figure. */
  notMeasured: Record<string, string>;
}

function readsOnArrival(probe: CacheProbe): boolean {
  const { reader } = probe;
  const keepsSectorBefore = (): boolean | undefined => {
    const lba = reader.take(0);
    reader.readMs(lba);
    probe.park();
    return probe.holds(lba - reader.lab.sectorBlocks);
  };
  const kept = times(ARRIVAL_TRIALS, () => reader.settle(keepsSectorBefore)).filter(Boolean).length;
  if (kept <= ARRIVAL_EXCEPTIONS) return false;
  if (kept >= ARRIVAL_TRIALS - ARRIVAL_EXCEPTIONS) return true;
  throw new Inconclusive('The sector before a read was kept only some of the time.');
}

/** Measures each figure of the read cache, and notes why where one cannot be had. */
class CacheExperiment {
  readonly notMeasured: Record<string, string> = {};

  constructor(private readonly probe: CacheProbe) {}

  run(onProgress: (share: number) => void): ReadCacheData {
    const { probe } = this;
    const meter = new ReachMeter(probe);
    // This comes first because it also pushes out whatever else the cache holds.
    const segments = this.figure('segments', () => countSegments(probe));
    if (segments === 1)
      throw new Inconclusive('The cache keeps one place at most, so that looking into it empties it.');
    onProgress(0.2);
    const aheadOfRandomRead = this.randomReadPoints(meter);
    onProgress(0.5);
    const aheadOfSequentialRun = this.sequentialRunPoints(meter);
    onProgress(0.8);
    const arrival = this.figure('readsOnArrival', () => readsOnArrival(probe));
    const segmentBytes = this.figure('segmentBytes', () => {
      if (aheadOfSequentialRun.length === 0) throw new Inconclusive('It needs the read-ahead of a run.');
      const aheadBytes = Math.max(
        ...[...aheadOfRandomRead, ...aheadOfSequentialRun].map(([, ahead]) => ahead),
      );
      return Math.max(aheadBytes, meter.behindBytes(aheadBytes), probe.reader.sectorBytes);
    });
    return { segments, segmentBytes, aheadOfRandomRead, aheadOfSequentialRun, readsOnArrival: arrival };
  }

  private randomReadPoints(meter: ReachMeter): Points {
    const { physicalBlockBytes, maxTransferBytes } = this.probe.reader.lab.disk.info;
    const larger = RANDOM_READS_BYTES.filter((size) => size > physicalBlockBytes && size <= maxTransferBytes);
    return [physicalBlockBytes, ...larger].flatMap((sizeBytes) =>
      this.point('aheadOfRandomRead', meter, { totalBytes: sizeBytes, eachBytes: sizeBytes }),
    );
  }

  private sequentialRunPoints(meter: ReachMeter): Points {
    const points: Points = [];
    for (const runBytes of RUNS_BYTES.filter((size) => size >= 2 * this.probe.reader.sectorBytes)) {
      points.push(...this.point('aheadOfSequentialRun', meter, sequentialRun(runBytes)));
      if (runBytes >= LONG_RUN_BYTES && points.at(-1)?.[1] === points.at(-2)?.[1]) break;
    }
    return points;
  }

  /** One point, or none. */
  private point(name: keyof ReadCacheData, meter: ReachMeter, reading: Reading): Points {
    const aheadBytes = this.figure(name, () => meter.aheadBytes(reading));
    return aheadBytes === null ? [] : [[reading.totalBytes, aheadBytes]];
  }

  private figure<T>(name: keyof ReadCacheData, measure: () => T): T | null {
    try {
      return measure();
    } catch (error) {
      if (!(error instanceof Inconclusive)) throw error;
      this.notMeasured[`readCache.${name}`] ??= error.message;
      return null;
    }
  }
}

/** The drive's settings must be as the executor will find them. `periodMs` is undefined if nothing rotates. */
export function measureReadCache(
  lab: Lab,
  periodMs: number | undefined,
  onProgress: (share: number) => void,
  actuators = lab.disk.info.actuators,
): CacheFindings {
  if (periodMs === undefined) return { notMeasured: { readCache: 'It needs rotation.' } };
  const whole: BlockRange[] = [[lab.firstLba, lab.endLba]];
  // Only a seek of the same arm stops its read-ahead, and each arm may have a cache of its own.
  const ranges = commonRanges(actuators ?? whole, whole);
  const findings = ranges.map((range, index): CacheFindings => {
    try {
      if (commonRanges(lab.written, [range]).length === 0) throw new Inconclusive('It needs written blocks.');
      const reader = new FreshReader(lab, range, 1 / (ranges.length - index));
      const experiment = new CacheExperiment(new CacheProbe(reader, periodMs));
      const readCache = experiment.run((share) => onProgress((index + share) / ranges.length));
      return { readCache, notMeasured: experiment.notMeasured };
    } catch (error) {
      if (!(error instanceof Inconclusive)) throw error;
      return { notMeasured: { readCache: error.message } };
    }
  });
  const first = findings.find(({ readCache }) => readCache) ?? at(findings, 0);
  if (!first.readCache || findings.length === 1) return first;
  const otherReason = findings.flatMap((own) => (own === first ? [] : Object.values(own.notMeasured)))[0];
  return {
    readCache: { ...first.readCache, byActuator: findings.map(({ readCache }) => readCache ?? null) },
    notMeasured: { ...first.notMeasured, ...(otherReason && { 'readCache.byActuator': otherReason }) },
  };
}
