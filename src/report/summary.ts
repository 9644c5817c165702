import { type CacheSettings, capacityBytes, type DriveInfo, driveName } from '../disk/disk.js';
import { formatIncidents } from '../disk/incidents.js';
import type { DriveReport } from '../jobs/measuring.js';
import type { CacheBypass, Capabilities, ChunkData, Profile, Rotation } from '../profile/schema.js';
import type { HabitsData } from '../profile/seek-schema.js';
import { capitalised, onOrOff, yesOrNo } from '../text/strings.js';
import type { Fact } from '../text/table.js';
import {
  formatCapacity,
  formatCount,
  formatDuration,
  formatPercent,
  formatSize,
  MS_PER_MINUTE,
  MS_PER_SECOND,
} from '../units.js';
import { readCacheFacts } from './cache-summary.js';
import { layoutFacts, performanceFacts, seekFacts } from './layout-summary.js';

const MOST_BAD_BLOCKS_SHOWN = 8;

/** The ways past the cache, to follow "by". */
const BYPASS_NAMES: Record<CacheBypass, string> = {
  verify: 'VERIFY commands',
  fua: 'FUA reads',
  evict: 'reads after clearing the cache',
  rcd: 'reads with the cache turned off',
};

/** The keys of `notMeasured` whose last part does not say enough. */
const FIGURE_NAMES = new Map([
  ['cache', 'cache settings'],
  ['seek', 'seek times'],
  ['seek.headSwitchMs', 'head switch time'],
  ['layout.unmapped', 'part of the map'],
  ['layout.surfaces', 'number of surfaces'],
  ['readCache.segments', 'number of cache segments'],
  ['readCache.segmentBytes', 'size of a cache segment'],
  ['readCache.aheadOfRandomRead', 'read-ahead after some random reads'],
  ['readCache.aheadOfSequentialRun', 'read-ahead after some sequential runs'],
  ['readCache.readsOnArrival', 'read on arrival'],
]);

const ZONE_TEXTS = {
  'drive-managed': 'drive-managed (shingled): long runs of writes may stall',
  'host-aware': 'host-aware (shingled): writes out of order may stall',
  'host-managed': 'host-managed: vio will not write to it',
};

function figureName(key: string): string {
  const words = key.replace(/(Ms|Bytes)$/, '').replace(/\.|(?=[A-Z])/g, ' ');
  return FIGURE_NAMES.get(key) ?? words.toLowerCase();
}

/** One fact for each reason, with the figures that it explains. */
export function absenceFacts(notMeasured: Profile['notMeasured']): Fact[] {
  const entries = Object.entries(notMeasured);
  return [...new Set(Object.values(notMeasured))].map((reason) => {
    const names = entries.filter(([, other]) => other === reason).map(([key]) => figureName(key));
    return ['Not measured', `${capitalised(names.join(', '))}: ${reason}`];
  });
}

function badBlockText(lbas: readonly number[]): string {
  const more = lbas.length - MOST_BAD_BLOCKS_SHOWN;
  const rest = more > 0 ? ` and ${more} more ("vio export --table bad-blocks" lists all)` : '';
  return `${lbas.length} found, at LBA ${lbas.slice(0, MOST_BAD_BLOCKS_SHOWN).join(', ')}${rest}`;
}

function driveFacts(drive: DriveInfo): Fact[] {
  const physical =
    drive.physicalBlockBytes === drive.blockBytes ? '' : ` (${drive.physicalBlockBytes} physical)`;
  const facts: Fact[] = [
    ['Drive', driveName(drive) + (drive.firmware ? `, firmware ${drive.firmware}` : '')],
    [
      'Capacity',
      `${formatCapacity(capacityBytes(drive))}: ${formatCount(drive.blocks)} blocks of ${drive.blockBytes} bytes${physical}`,
    ],
  ];
  if (drive.designator) facts.push(['Logical unit', drive.designator]);
  if (drive.zoned) facts.push(['Zoned', ZONE_TEXTS[drive.zoned]]);
  if (drive.failurePrediction)
    facts.push([
      'Health',
      `The drive predicts its own failure (${drive.failurePrediction}). Back it up now.`,
      'red',
    ]);
  return facts;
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
    cacheBypass === null ? 'no rotation found' : `${measuredRpm} rpm, timed by ${BYPASS_NAMES[cacheBypass]}`;
  return [
    ['Device', `${device} (${accessText})`],
    ...driveFacts(drive),
    ['Largest transfer', formatSize(drive.maxTransferBytes)],
    ['Rotation', `${measured}; the drive claims ${claim}`],
    ['Cache', cache ? cacheText(cache) : 'not reported'],
    ...capabilityFacts(capabilities),
  ];
}

export function rotationText({ periodMs, uncertaintyMs, method }: Rotation): string {
  return `${periodMs.toFixed(4)} ± ${uncertaintyMs.toFixed(4)} ms (${(MS_PER_MINUTE / periodMs).toFixed(1)} rpm), by ${BYPASS_NAMES[method]}`;
}

export function chunkText({ minBytes, maxBytes, throughputMBps }: ChunkData): string {
  return `${formatSize(minBytes)} to ${formatSize(maxBytes)}, at ${throughputMBps.toFixed(1)} MB/s`;
}

function habitsText({ seekScatterMs, retryShare, chores }: HabitsData): string {
  return [
    seekScatterMs !== null && `seeks scatter by ${seekScatterMs.toFixed(2)} ms`,
    `${formatPercent(retryShare)} of seeks lose a turn`,
    chores && `a stall of ${Math.round(chores.durationMs)} ms about every ${formatDuration(chores.everyMs)}`,
  ]
    .filter(Boolean)
    .join('; ');
}

export function profileFacts(profile: Profile): Fact[] {
  const { source, drive, rotation, layout, seek, habits, cache, readCache, badBlocks } = profile;
  const incidents = formatIncidents(profile.incidents);
  const device = source.simulated ? `${source.device} (simulated)` : source.device;
  const facts: (Fact | undefined)[] = [
    ...driveFacts(drive),
    [
      'Measured',
      `${device}, ${source.measuredAt.slice(0, 10)}, in ${formatDuration(source.driveSeconds * MS_PER_SECOND)} of drive time`,
    ],
    ...performanceFacts(profile),
    rotation && ['Rotation', rotationText(rotation)],
    ...(layout ? layoutFacts(layout, drive.blocks) : []),
    ...(seek ? seekFacts(seek, profile) : []),
    habits && ['Habits', habitsText(habits)],
    ['Optimal chunk', chunkText(profile.chunk)],
    cache && ['Cache', cacheText(cache)],
    ...(readCache ? readCacheFacts(readCache) : []),
    badBlocks.length > 0 ? ['Bad blocks', badBlockText(badBlocks), 'yellow'] : undefined,
    incidents ? ['Incidents', incidents, 'yellow'] : undefined,
    ...absenceFacts(profile.notMeasured),
  ];
  return facts.filter((fact) => fact !== undefined);
}
