// A simulated drive with the mechanics that a profile records. docs/twin.md has the rules for what it does not.
import { blocksPerSector } from '../disk/disk.js';
import { badInput } from '../errors.js';
import { mappedShare } from '../profile/layout.js';
import type { Profile } from '../profile/schema.js';
import type { Attachment, DriveSpec, Flash, Mechanics } from '../simulator/spec.js';
import { formatPercent, MS_PER_MINUTE, megabytesPerSecond, transferMs } from '../units.js';
import { twinCache } from './cache.js';
import { TwinPlatters } from './platters.js';
import { twinSeeks } from './seeks.js';

/** Profiling never writes, so this is not measured. */
const WRITE_SETTLE_MS = 0.4;
const QUEUE_DEPTH = 32;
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

function mechanicsOf(profile: Profile, overheadMs: number): Mechanics | undefined {
  const { drive, rotation, layout, seek } = profile;
  if (!rotation || !layout || !seek) return undefined;
  return {
    platters: new TwinPlatters(drive, layout),
    ...twinSeeks(seek, overheadMs, rotation.periodMs),
    ...twinCache(profile),
    periodMs: rotation.periodMs,
    wanderPpm: (rotation.uncertaintyMs / rotation.periodMs) * PARTS_PER_MILLION,
    writeSettleMs: WRITE_SETTLE_MS,
    seekScatterMs: seek.uncertaintyMs,
  };
}

function flashOf({ drive, rotation, notMeasured }: Profile, path: string): Flash {
  if (!rotation && !drive.nominalRpm)
    return { sectors: Math.ceil(drive.blocks / blocksPerSector(drive)), accessMs: 0 };
  const reason = notMeasured.rotation ?? notMeasured.layout ?? notMeasured.seek;
  throw badInput(
    `${path} has no seek curve${reason ? ` (${reason.replace(/\.$/, '')})` : ''}, so it cannot make a twin. Profile the drive again.`,
  );
}

/** Without platters, all the time of the largest read that is not overhead goes to the transfer. */
function flashRateMBps({ chunk }: Profile): number {
  const { maxBytes, throughputMBps, overheadMs, samples } = chunk;
  const rateMBps = samples.find(([sizeBytes]) => sizeBytes === maxBytes)?.[1] || throughputMBps;
  return megabytesPerSecond(maxBytes, transferMs(maxBytes, rateMBps) - overheadMs) || rateMBps;
}

/** `path` names the profile in messages. */
export function twinSpec(profile: Profile, path: string): DriveSpec {
  const { drive, chunk, rotation } = profile;
  const busMBps = rotation ? (chunk.busMBps ?? Number.POSITIVE_INFINITY) : flashRateMBps(profile);
  const overheadMs = Math.max(chunk.overheadMs - transferMs(drive.physicalBlockBytes, busMBps), 0);
  return {
    model: drive.model,
    serial: drive.serial ?? '',
    seed: 1,
    nominalRpm: drive.nominalRpm || (rotation ? Math.round(MS_PER_MINUTE / rotation.periodMs) : 0),
    blockBytes: drive.blockBytes,
    blocksPerSector: blocksPerSector(drive),
    attachment: attachmentOf(profile),
    medium: mechanicsOf(profile, overheadMs) ?? flashOf(profile, path),
    commandOverheadMs: overheadMs,
    busMBps,
    writeCache: profile.cache?.writeCache ?? true,
  };
}

/** What the twin makes up because this profile lacks it, though another might not. */
export function twinGaps({ drive, layout, readCache }: Profile): string[] {
  if (!layout)
    return ["The profile shows no rotation, so the twin has only the device's overhead and sequential rate."];
  const share = mappedShare(layout, drive.blocks);
  const gaps = [];
  if (share < WHOLE_MAP_SHARE)
    gaps.push(
      `The profile maps ${formatPercent(share)} of the drive. The twin has regular tracks in the rest.`,
    );
  if (!readCache)
    gaps.push("The profile does not describe the read cache, so the twin's is a guess. A new profile would.");
  return gaps;
}
