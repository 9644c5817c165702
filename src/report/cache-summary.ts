import { at } from '../numbers.js';
import type { ReadCacheData } from '../profile/read-cache-schema.js';
import { yesOrNo } from '../text/strings.js';
import { type Fact, type Table, tableOf } from '../text/table.js';
import { formatSize } from '../units.js';
import { factsByActuator } from './actuators.js';

type Points = ReadCacheData['aheadOfRandomRead'];

/** The first point, and the longest read-ahead if that is more. */
function aheadFacts(points: Points, what: string): Fact[] {
  if (points.length === 0) return [];
  const [readBytes, aheadBytes] = at(points, 0);
  const longestBytes = Math.max(...points.map(([, bytes]) => bytes));
  const start = `${aheadBytes ? formatSize(aheadBytes) : 'none'} after a ${what}`;
  const growth = ` of ${formatSize(readBytes)}, growing to ${formatSize(longestBytes)}`;
  return [['Read-ahead', longestBytes > aheadBytes ? start + growth : start]];
}

function actuatorCacheFacts(cache: ReadCacheData): Fact[] {
  const { segments, segmentBytes, readsOnArrival } = cache;
  const facts: Fact[] = [];
  if (segments !== null || segmentBytes !== null) {
    const size = segmentBytes === null ? '' : `, of about ${formatSize(segmentBytes)}`;
    facts.push(['Cache segments', `${segments ?? 'an unknown number'}${size}`]);
  }
  facts.push(
    ...aheadFacts(cache.aheadOfRandomRead, 'random read'),
    ...aheadFacts(cache.aheadOfSequentialRun, 'sequential run'),
  );
  if (readsOnArrival !== null) facts.push(['Reads on arrival', yesOrNo(readsOnArrival)]);
  return facts;
}

export function readCacheFacts(cache: ReadCacheData): Fact[] {
  return factsByActuator<ReadCacheData>(cache, actuatorCacheFacts);
}

export function aheadRecords(
  cache: ReadCacheData,
): { after: string; readBytes: number; aheadBytes: number }[] {
  const records = (after: string, points: Points) =>
    points.map(([readBytes, aheadBytes]) => ({ after, readBytes, aheadBytes }));
  return [
    ...records('random read', cache.aheadOfRandomRead),
    ...records('sequential run', cache.aheadOfSequentialRun),
  ];
}

/** A row for each amount read. What holds for the whole cache is repeated in each. */
export function cacheTable(cache: ReadCacheData): Table {
  const { segments, segmentBytes, readsOnArrival } = cache;
  return tableOf(
    aheadRecords(cache).map((record) => ({ ...record, segments, segmentBytes, readsOnArrival })),
    ['after', 'readBytes', 'aheadBytes', 'segments', 'segmentBytes', 'readsOnArrival'],
  );
}
