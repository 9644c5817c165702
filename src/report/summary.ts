import { type CacheSettings, capacityBytes, type DriveInfo, driveName } from '../disk/disk.js';
import type { DriveReport } from '../jobs/measuring.js';
import { at } from '../numbers.js';
import { mappedShare } from '../profile/layout.js';
import type { Capabilities, ChunkData, LayoutData, Profile, Rotation, SeekData } from '../profile/schema.js';
import { SeekCurve } from '../profile/seek-curve.js';
import type { Fact } from '../terminal/table.js';
import { onOrOff, yesOrNo } from '../terminal/text.js';
import {
  formatCapacity,
  formatCount,
  formatDuration,
  formatPercent,
  formatSize,
  MS_PER_MINUTE,
  MS_PER_SECOND,
} from '../units.js';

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

function orderText({ order, surfaces, tracksPerBand }: LayoutData): string {
  const orderName =
    order === 'serpentine'
      ? `serpentine bands of about ${tracksPerBand} tracks`
      : (order ?? 'order not shown');
  return `${orderName}, ${surfaces ?? 'an unknown number of'} surface${surfaces === 1 ? '' : 's'}`;
}

function layoutFacts(layout: LayoutData, driveBlocks: number): Fact[] {
  const { zones, check, slips } = layout;
  const facts: Fact[] = [
    [
      'Map',
      `${formatPercent(mappedShare(layout, driveBlocks))} of the drive, by ${layout.method}; ${check.placed} of ${check.samples} random blocks there within ${check.toleranceMs} ms`,
    ],
    ['Layout', orderText(layout)],
  ];
  const [outer] = zones;
  if (outer) {
    const turn = (skew: number | null): string => (skew === null ? 'not shown' : `${skew} turn`);
    const between = layout.order === 'serpentine' ? 'band' : 'cylinder';
    facts.push(
      [
        'Zones',
        `${zones.length}, from ${Math.round(outer.sectorsPerTrack)} to ${Math.round(at(zones, -1).sectorsPerTrack)} blocks a track`,
      ],
      ['Skew, first zone', `track ${turn(outer.trackSkew)}, ${between} ${turn(outer.cylinderSkew)}`],
    );
  }
  return [...facts, ['Slips', `${formatCount(slips.length)} (defective or spare sectors)`]];
}

function seekText(seek: SeekData): string {
  const [stroke, fullMs] = at(seek.curve, -1);
  const thirdMs = new SeekCurve(seek).overMs(stroke / 3);
  const headSwitch = seek.headSwitchMs === null ? '' : `, head switch ${seek.headSwitchMs.toFixed(2)}`;
  return `next track ${at(seek.curve, 0)[1].toFixed(2)}, third of a stroke ${thirdMs.toFixed(2)}, full ${fullMs.toFixed(2)}${headSwitch} ms`;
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
