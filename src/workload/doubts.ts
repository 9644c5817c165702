// Reasons not to trust a run's figures, each with what to do about it.
import { incidentWarning, sumOfIncidents } from '../disk/incidents.js';
import { blocksIn } from '../profile/ranges.js';
import type { Profile } from '../profile/schema.js';
import { formatCount, formatPercent, formatSize, MIB } from '../units.js';
import { areaOf } from './arrival.js';
import { LEAST_QUEUE_TURNOVERS } from './plans.js';
import { type RunResult, runLabel } from './result.js';
import { SAMPLES_FOR_P99, weightOfPauses } from './statistics.js';
import { isPaced, isRandom, type Workload } from './workload.js';

/** Generous figures, for a profile that does not describe the cache. */
const ASSUMED_CACHE = { segments: 64, segmentBytes: 2 * MIB };
/** No seek and few turns take this long. */
const LEAST_STALL_MS = 100;
/** As much as mode auto may cost by default, so that a stall could pass for that cost. */
const DECISIVE_SHARE = 0.05;
/** Random requests in an area of this many caches find a tenth of their data there. */
const SMALL_AREA_CACHES = 10;

function runLonger({ replay }: Workload): string {
  return replay ? 'Replay a longer trace, or more of it.' : 'Run for longer, with --runtime or --count.';
}

function fewUrgent(runs: readonly RunResult[], workload: Workload): string | undefined {
  const fewest = Math.min(...runs.map(({ urgent }) => urgent.count).filter((count) => count > 0));
  if (fewest >= SAMPLES_FOR_P99) return undefined;
  return `A p99 needs ${SAMPLES_FOR_P99} urgent requests, and a run had only ${fewest}: its p99 is just the slowest. ${runLonger(workload)}`;
}

function shallowQueue(runs: readonly RunResult[], workload: Workload): string | undefined {
  if (isPaced(workload)) return undefined;
  const run = runs.find(({ depth = 1, requests }) => depth > 1 && requests < LEAST_QUEUE_TURNOVERS * depth);
  if (!run) return undefined;
  return `With ${formatCount(run.requests)} requests at depth ${run.depth}, the queue is draining for much of the run, which lowers the throughput. ${runLonger(workload)}`;
}

function stall(run: RunResult): string | undefined {
  const { longestPauseMs: pauseMs = 0, elapsedMs, urgent } = run;
  const share = weightOfPauses(
    { totalMs: pauseMs, squaresMs2: pauseMs ** 2 },
    elapsedMs,
    urgent.responseMs.mean,
  );
  if (pauseMs < LEAST_STALL_MS || share < DECISIVE_SHARE) return undefined;
  return `One stall of ${formatCount(pauseMs)} ms weighs on the figures of ${runLabel(run)}. The drive may have been retrying or asleep, or the host busy. Run it again.`;
}

/** A run records the size of bulk requests alone, but all of a trace may be urgent. */
function workloadBytes({ requests, sizeBytes, urgent }: RunResult, { replay }: Workload): number {
  if (!replay) return requests * sizeBytes;
  const { reads, writes, readBytes, writtenBytes } = replay.trace.summary;
  const replayedShare = Math.min((requests + urgent.count) / (reads + writes), 1);
  return replayedShare * (readBytes + writtenBytes);
}

function cacheMatters(runs: readonly RunResult[], profile: Profile, workload: Workload): string | undefined {
  if (!profile.rotation) return undefined;
  const { readCache } = profile;
  const segments = readCache?.segments ?? ASSUMED_CACHE.segments;
  const cacheBytes = segments * (readCache?.segmentBytes ?? ASSUMED_CACHE.segmentBytes);
  const fits = readCache?.segments && readCache.segmentBytes ? 'fits' : 'may fit';
  const small = runs.find(
    (run) => workloadBytes(run, workload) <= cacheBytes && (run.requests <= segments || !isRandom(workload)),
  );
  if (small) {
    return `A workload of ${formatSize(workloadBytes(small, workload))} ${fits} in the drive's cache, so these figures may not hold for a longer one. ${runLonger(workload)}`;
  }
  const { firstLba, endLba, blockBytes } = areaOf(profile);
  const areaBytes = (endLba - firstLba) * blockBytes;
  if (workload.replay || areaBytes > SMALL_AREA_CACHES * cacheBytes) return undefined;
  return `Requests stay within the ${formatSize(areaBytes)} that were profiled, much of which ${fits} in the drive's cache. Profile a larger range.`;
}

function blankBlocks({ layout }: Profile): string | undefined {
  if (!layout?.blank?.length) return undefined;
  const share = formatPercent(blocksIn(layout.blank) / blocksIn([layout.range]));
  return `When it was profiled, the drive answered ${share} of its blocks without reading the medium, as they had never been written. Reads there flatter every mode. Profile only the written part, with --range.`;
}

function cachedWrites(runs: readonly RunResult[], { rotation, cache }: Profile): string | undefined {
  if (!rotation || cache?.writeCache === false) return undefined;
  if (!runs.some(({ writes, mode, urgent }) => writes && mode !== 'native' && urgent.count === 0))
    return undefined;
  return 'The expected wait is too low for writes, since the drive goes on writing its cache after a command has ended. Judge them by the response of urgent reads, with "vio run --urgent-rate".';
}

export function doubtsAbout(runs: readonly RunResult[], profile: Profile, workload: Workload): string[] {
  return [
    incidentWarning(sumOfIncidents(runs.map(({ incidents }) => incidents))),
    blankBlocks(profile),
    cachedWrites(runs, profile),
    cacheMatters(runs, profile, workload),
    shallowQueue(runs, workload),
    fewUrgent(runs, workload),
    ...runs.map(stall),
  ].filter((doubt) => doubt !== undefined);
}
