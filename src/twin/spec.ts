// Lets a workload be tried without its drive. The twin is the simulator, with the layout, seeks, cache and habits
// that a profile records in place of a design. docs/twin.md has the rules for what a profile cannot tell.
import { linearRegression } from 'simple-statistics';
import { blocksPerSector } from '../disk/disk.js';
import { badInput } from '../errors.js';
import { clamp } from '../numbers.js';
import { mappedShare } from '../profile/layout.js';
import type { Profile } from '../profile/schema.js';
import type { Attachment, DriveSpec } from '../simulator/spec.js';
import { formatPercent, MS_PER_MINUTE, megabytesPerSecond, transferMs } from '../units.js';
import { twinCache } from './cache.js';
import { TwinPlatters } from './platters.js';
import { twinSeeks } from './seeks.js';

/** Profiling never writes, so these are assumed. */
const WRITE_SETTLE_MS = 0.4;
const WRITE_SLOTS = 128;
const QUEUE_DEPTH = 32;
const FITTED_SAMPLES = 10;
const PARTS_PER_MILLION = 1e6;
/** Above this, what is missing from the map cannot show in a result. */
const WHOLE_MAP_SHARE = 0.999;

function attachmentOf({ capabilities, drive, rotation, layout }: Profile): Attachment {
  return {
    seek: capabilities.seekMovesArm ? 'moves' : 'ignored',
    verifyReachesMedium: capabilities.verifyReachesMedium,
    fuaReadReachesMedium: capabilities.fuaReachesMedium,
    readCacheChangeable: rotation?.method === 'rcd',
    translatesAddresses: layout?.method === 'translate' && mappedShare(layout, drive.blocks) === 1,
    describesItself: true,
    descriptorSense: false,
    maxTransferBytes: drive.maxTransferBytes,
    frameMs: 0,
    queueDepth: QUEUE_DEPTH,
  };
}

type Timing = Pick<DriveSpec, 'medium' | 'commandOverheadMs' | 'busMBps' | 'host'>;

function spinningTiming(profile: Profile): Timing | undefined {
  const { drive, chunk, rotation, layout, seek, habits } = profile;
  if (!rotation || !layout || !seek) return undefined;
  const busMBps = chunk.busMBps ?? Number.POSITIVE_INFINITY;
  // The profile's overhead is the median time of a cached read, with its transfer and the host's random delay.
  const includedMs = transferMs(drive.physicalBlockBytes, busMBps) + Math.LN2 * rotation.jitterMs;
  const commandOverheadMs = Math.max(chunk.overheadMs - includedMs, 0);
  const medium = {
    platters: new TwinPlatters(drive, layout),
    ...twinSeeks(seek, commandOverheadMs, rotation.periodMs),
    ...twinCache(profile),
    periodMs: rotation.periodMs,
    wanderPpm: (rotation.uncertaintyMs / rotation.periodMs) * PARTS_PER_MILLION,
    writeSettleMs: WRITE_SETTLE_MS,
    writeSlots: WRITE_SLOTS,
    seekScatterMs: habits?.seekScatterMs ?? seek.uncertaintyMs,
    habits: { retryShare: habits?.retryShare, chores: habits?.chores },
  };
  return { medium, commandOverheadMs, busMBps, host: { jitterMs: rotation.jitterMs } };
}

/** A line through the times of the larger reads, and no read quicker than the smallest. */
function flashTiming({ drive, chunk, rotation }: Profile): Timing | undefined {
  if (rotation || drive.nominalRpm) return undefined;
  const points = chunk.samples
    .filter(([, rateMBps]) => rateMBps > 0)
    .slice(-FITTED_SAMPLES)
    .map(([sizeBytes, rateMBps]) => [sizeBytes, transferMs(sizeBytes, rateMBps)]);
  const { m: msPerByte, b: fixedMs } = linearRegression(points);
  const commandOverheadMs = clamp(fixedMs || 0, 0, chunk.overheadMs);
  return {
    medium: {
      sectors: Math.ceil(drive.blocks / blocksPerSector(drive)),
      accessMs: chunk.overheadMs - commandOverheadMs,
    },
    commandOverheadMs,
    busMBps: megabytesPerSecond(1, msPerByte) || chunk.throughputMBps,
  };
}

/** `path` names the profile in messages. */
export function twinSpec(profile: Profile, path: string): DriveSpec {
  const { drive, rotation } = profile;
  const timing = spinningTiming(profile) ?? flashTiming(profile);
  if (!timing) {
    throw badInput(
      `${path} has no seek curve, so it cannot make a twin. "vio show" says why it has none. Profile the drive again.`,
    );
  }
  return {
    ...timing,
    model: drive.model,
    serial: drive.serial ?? '',
    seed: 1,
    nominalRpm: drive.nominalRpm || (rotation ? Math.round(MS_PER_MINUTE / rotation.periodMs) : 0),
    blockBytes: drive.blockBytes,
    blocksPerSector: blocksPerSector(drive),
    attachment: attachmentOf(profile),
    writeCache: profile.cache?.writeCache ?? true,
  };
}

/** What the twin makes up, where that may show in a result. */
export function twinGaps({ drive, layout, cache, readCache }: Profile, isWritable: boolean): string[] {
  if (!layout)
    return ["The profile shows no rotation, so the twin has only the device's overhead and sequential rate."];
  const share = mappedShare(layout, drive.blocks);
  const gaps = [];
  if (share < WHOLE_MAP_SHARE)
    gaps.push(
      `The profile maps ${formatPercent(share)} of the drive. In the rest the twin's tracks and seeks are estimates.`,
    );
  if (!readCache)
    gaps.push("The profile does not describe the read cache, so the twin's is a guess. A new profile would.");
  if (isWritable && cache?.writeCache !== false)
    gaps.push(
      `Profiling never writes, so the size of the twin's write cache is assumed: ${WRITE_SLOTS} writes.`,
    );
  return gaps;
}
