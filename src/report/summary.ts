import { type CacheSettings, capacityBytes, type DriveInfo, driveName } from '../disk/disk.js';
import type { DriveReport } from '../jobs/measuring.js';
import type { Capabilities, ChunkData, Profile, Rotation } from '../profile/schema.js';
import type { Fact } from '../terminal/table.js';
import { onOrOff, yesOrNo } from '../terminal/text.js';
import {
  formatCapacity,
  formatCount,
  formatDuration,
  formatSize,
  MS_PER_MINUTE,
  MS_PER_SECOND,
} from '../units.js';
import { layoutFacts, seekText } from './layout-summary.js';

function driveFacts(drive: DriveInfo): Fact[] {
  const physical =
    drive.physicalBlockBytes === drive.blockBytes ? '' : ` (${drive.physicalBlockBytes} physical)`;
  return [
    ['Drive', driveName(drive) + (drive.firmware ? `, firmware ${drive.firmware}` : '')],
    [
      'Capacity',
      `${formatCapacity(capacityBytes(drive))}: ${formatCount(drive.blocks)} blocks of ${drive.blockBytes} bytes${physical}`,
    ],
  ];
}

function cacheText({ readCache, readAhead, writeCache }: CacheSettings): string {
  return `read cache ${onOrOff(readCache)}, read-ahead ${onOrOff(readAhead)}, write cache ${onOrOff(writeCache)}`;
}

function capabilityFacts(capabilities: Capabilities): Fact[] {
  return [
    ['SEEK moves the arm', yesOrNo(capabilities.seekMovesArm)],
    ['VERIFY shows rotation', yesOrNo(capabilities.verifyReachesMedium)],
    ['FUA reads show rotation', yesOrNo(capabilities.fuaReachesMedium)],
    ['Translates addresses', yesOrNo(capabilities.translatesAddresses)],
  ];
}

export function infoFacts({
  device,
  access,
  drive,
  cache,
  capabilities,
  cacheBypass,
  measuredRpm,
}: DriveReport): Fact[] {
  const accessText = { 'sg-io': 'SG_IO', direct: 'O_DIRECT', simulator: 'simulated' }[access];
  const claim =
    drive.nominalRpm === null
      ? 'no speed'
      : `${drive.nominalRpm || 'no'} ${drive.nominalRpm ? 'rpm' : 'rotation'}`;
  const measured =
    measuredRpm === null ? 'no rotation found' : `${measuredRpm} rpm measured by ${cacheBypass}`;
  return [
    ['Device', `${device} (${accessText})`],
    ...driveFacts(drive),
    ['Largest transfer', formatSize(drive.maxTransferBytes)],
    ['Rotation', `${measured}; the drive claims ${claim}`],
    ['Cache', cache ? cacheText(cache) : 'not reported'],
    ...capabilityFacts(capabilities),
  ];
}

function rotationText({ periodMs, uncertaintyMs, method }: Rotation): string {
  return `${periodMs.toFixed(4)} ± ${uncertaintyMs.toFixed(4)} ms (${(MS_PER_MINUTE / periodMs).toFixed(1)} rpm), by ${method}`;
}

function chunkText({ minBytes, maxBytes, throughputMBps }: ChunkData): string {
  return `${formatSize(minBytes)} to ${formatSize(maxBytes)}, at ${throughputMBps} MB/s`;
}

export function profileFacts(profile: Profile): Fact[] {
  const { source, drive, rotation, layout, seek, cache, badBlocks } = profile;
  const device = source.simulated ? `${source.device} (simulated)` : source.device;
  const facts: (Fact | undefined)[] = [
    ...driveFacts(drive),
    [
      'Measured',
      `${device}, ${source.measuredAt.slice(0, 10)}, in ${formatDuration(source.driveSeconds * MS_PER_SECOND)} of drive time`,
    ],
    rotation && ['Rotation', rotationText(rotation)],
    ...(layout ? layoutFacts(layout, drive.blocks) : []),
    seek && ['Seek', seekText(seek)],
    ['Optimal chunk', chunkText(profile.chunk)],
    cache && ['Cache', cacheText(cache)],
    badBlocks.length > 0 ? ['Bad blocks', badBlocks.join(', ')] : undefined,
    ...Object.entries(profile.notMeasured).map(
      ([name, reason]): Fact => ['Not measured', `${name}: ${reason}`],
    ),
  ];
  return facts.filter((fact) => fact !== undefined);
}
